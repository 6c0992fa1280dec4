"""Plan the plain solves that spend a budget. Mostly there is one; more follow if it leaves some of the budget.

Positions are points of the search box, before `Variables.decode`. Scores are what an optimizer is told.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from gpforce.optimize.scheduling.record import Record
from gpforce.optimize.scheduling.searchers import Batch, Begin, Searcher
from gpforce.problems.variables import Variables
from gpforce.support.seeds import rng_for, seed_for
from pso_core.solving.outcome import Goal

_MOST_REPEATS = 1_000
"""A solve ends once it has offered this many points in a row that were tried before."""
_GRID_BATCH = 100


@dataclass(frozen=True)
class FirstPoints:
    """The points that a search begins with."""

    points: np.ndarray
    """One to a row."""
    is_complete: bool = False
    """Whether every one is evaluated, even if the optimizer's population is smaller."""
    is_guess: bool = False
    """Whether the best of them deserves a closer look if the optimizer cannot improve it."""


class Stages:
    """Its generators yield the solve whose offer is next, once for each offer."""

    def __init__(self, begin: Begin, variables: Variables, budgets: list[int], seed: int, batch_size: int) -> None:
        """Each of `budgets` extends a search that was finished with the one before."""
        self.variables, self.budgets, self.limit = variables, budgets, budgets[0]
        self.scores = Record(Goal(budgets[-1]))
        self.known: dict[bytes, float] = {}
        """The scores of positions that a solve is about to offer again."""
        self.pending = 0
        """Points that were handed out, and whose values have not come."""
        self.repeats = 0
        """Points in a row that cost nothing, since they had been tried."""
        self._latest: Searcher | None = None
        self._was_faulty, self._first_remark = False, ""
        self.rng = rng_for(seed, "stages")
        self._begin, self._batch_size = begin, batch_size
        self._seeds = itertools.chain([seed], (seed_for(seed, "stage", number) for number in itertools.count()))

    @property
    def spent(self) -> int:
        return self.scores.evaluations + self.pending

    @property
    def remaining(self) -> int:
        return max(self.limit - self.spent, 0)

    @property
    def remark(self) -> str:
        """That of the first solve, which had the whole budget."""
        return self._first_remark or (self._latest.remark if self._latest else "")

    @property
    def is_faulty(self) -> bool:
        """Whether the force ever gave NaN or overflowed."""
        return self._was_faulty or bool(self._latest and self._latest.is_faulty)

    def begin(
        self, first: np.ndarray | None, scores: np.ndarray | None = None, box: np.ndarray | None = None
    ) -> Searcher:
        """A solve of what remains. It is not charged for the first positions, whose `scores` are known."""
        low, high = (self.variables.search_low, self.variables.search_high) if box is None else box
        known = {} if first is None or scores is None else dict(zip(map(bytes, first), scores, strict=False))
        self.known, self.repeats, self._was_faulty = known, 0, self.is_faulty
        self._first_remark = self.remark
        goal = Goal(max(self.remaining + len(known), 1), batch_size=self._batch_size)
        self.close()
        self._latest = solve = self._begin(low, high, goal, next(self._seeds), first, whole=self.variables.whole)
        return solve

    def close(self) -> None:
        if self._latest:
            self._latest.close()

    def run(self, solve: Searcher, should_stop: Callable[[], bool] = lambda: False) -> Iterator[Searcher]:
        while solve.offered and self.remaining and self.repeats < _MOST_REPEATS and not should_stop():
            yield solve

    def from_best(self, count: int) -> Searcher:
        positions, scores = (each[:count] for each in self.scores.population())
        return self.begin(positions, scores) if len(scores) else self.begin(None)

    def spend_the_rest(self) -> Iterator[Searcher]:
        """Start afresh while that finds new points."""
        while self.remaining:
            spent, solve = self.scores.evaluations, self.from_best(1)
            yield from self.run(solve)
            if self.scores.evaluations - spent <= 0.05 * solve.recorder.evaluations + 1:
                break
        if self.remaining and 1 < self.variables.count_of_points < np.inf:
            yield from self._untried_points()

    def _untried_points(self) -> Iterator[Searcher]:
        """Of a grid: all of it in a random order if it is small, and otherwise a sample."""
        variables, count = self.variables, int(self.variables.count_of_points)
        if count <= min(10 * self.limit, 10**7):
            order, sizes = self.rng.permutation(count), (variables.high - variables.low + 1)[variables.free]
            for first in range(0, count, _GRID_BATCH):
                numbers = order[first : first + _GRID_BATCH]
                points = np.tile(variables.low, (len(numbers), 1))
                points[:, variables.free] += np.transpose(np.unravel_index(numbers, sizes.astype(int)))
                self.repeats = 0
                yield from self.run(Batch(variables.encode(points)))
            return
        self.repeats = 0
        while self.remaining and self.repeats < _MOST_REPEATS:
            positions = self.rng.uniform(variables.search_low, variables.search_high, (_GRID_BATCH, len(variables)))
            yield from self.run(Batch(positions))
