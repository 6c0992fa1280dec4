"""Which searcher has the next offer. Mostly one spends the whole budget, and more follow if it leaves some."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from gpforce.optimize.constraints.feasibility import Feasibility
from gpforce.optimize.searchers.searcher import Batch, Searcher, Setup
from gpforce.optimize.solve.ledger import Ledger, keys_of
from gpforce.optimize.solve.task import Task
from gpforce.support.seeds import rng_for, seed_for
from pso_core.solving.outcome import Goal

_MOST_REPEATS = 1_000
"""A searcher is left once it has offered this many points in a row that were tried before."""
_GRID_BATCH = 100

Turns = Iterator[Searcher]
"""Yields the searcher whose offer is next, once for each offer."""


class Plan:
    def __init__(self, task: Task, ledger: Ledger, check_time: Callable[[], object]) -> None:
        self.task, self.ledger, self.space, self.goal = task, ledger, task.space, task.goal
        self.feasibility = Feasibility(task.constraints, task.space, task.in_batches) if task.constraints else None
        self.searcher: Any = None
        """Whose offer is next; None once there is no other."""
        self.begun: list[Searcher] = []
        """The first and the latest of the optimizer's own."""
        self.latest_rows: Any = None
        """Those of the latest offer's trials, or -1 where it has none yet."""
        self.exact_points: dict[bytes, np.ndarray] = {}
        """For the positions of points that the user gave, which the way back through a logarithm would round."""
        self.free_rows: dict[bytes, int] = {}
        """The trials of positions that the searcher is about to offer again."""
        self.is_watched = False
        """Whether the ledger decides after each offer if this searcher goes on."""
        self.repeats = self.population_size = 0
        self.is_measuring, self.remark, self._check_time = False, "", check_time

    def start_over(self, seed: int) -> None:
        self.close()
        self.name, self.optimizer = self.task.pick(self.ledger.form)
        self.seed, self.limit, self.begun, self.is_measuring = seed, self.goal.budget, [], False
        self._seeds = itertools.chain([seed], (seed_for(seed, "stage", number) for number in itertools.count()))
        self._rng: np.random.Generator | None = None
        self.inferred: tuple[np.ndarray, np.ndarray] | None = None

    @property
    def rng(self) -> np.random.Generator:
        self._rng = self._rng or rng_for(self.seed, "stages")
        return self._rng

    @property
    def remaining(self) -> int:
        """The points that may still be asked for in this part of the budget."""
        return left if (left := self.limit - self.ledger.spent - self.ledger.out) > 0 else 0

    def begin(self, first: np.ndarray | None, free: Any = (), box: Any = None, history: Any = ()) -> Searcher:
        """A searcher for what remains. The `free` rows are trials of its first positions, and it absorbs `history`."""
        low, high = (self.space.search_low, self.space.search_high) if box is None else box
        ledger, self.repeats = self.ledger, 0
        self.free_rows = dict(zip(keys_of(ledger.positions[free]), free, strict=True)) if len(free) else {}
        self.budget = max(self.remaining + len(self.free_rows) + len(history), 1)
        goal = Goal(self.budget, batch_size=self.goal.batch_size, is_noisy=self.goal.is_noisy)
        self.close()
        setup = Setup(low, high, goal, next(self._seeds), first, self.space.whole, feasibility=self.feasibility)
        setup = setup._replace(check_time=self._check_time, rounded=self.space.rounded, inferred=self.inferred)
        searcher = (
            self.optimizer(setup._replace(choices=self.space.choices)) if (low < high).any() else Batch(low[None])
        )
        self.begun[1:] = [searcher]
        if len(history):
            searcher.absorb(ledger.positions[history], ledger.scores[history], ledger.replies_for_searchers(history))
        return searcher

    def close(self) -> None:
        for searcher in self.begun[-1:]:
            searcher.close()

    def run(self, searcher: Searcher, should_stop: Callable[[], bool] = bool) -> Turns:
        self.is_watched = should_stop is not bool
        while searcher.offered and self.remaining and self.repeats < _MOST_REPEATS and not should_stop():
            yield searcher

    def from_best(self, count: int) -> Searcher:
        rows = self.ledger.best_rows(count)
        return self.begin(self.ledger.positions[rows] if len(rows) else None, rows)

    def spend_the_rest(self) -> Turns:
        """Start afresh while that finds new points."""
        while self.remaining:
            spent, searcher = self.ledger.spent, self.from_best(1)
            yield from self.run(searcher)
            if self.ledger.spent - spent <= 0.05 * searcher.spent + 1:
                break
        if self.remaining and self.space.count_of_points > 1:
            yield from self._untried_points()

    def _untried_points(self) -> Turns:
        """All of a small grid in a random order, and otherwise a sample."""
        space, count, self.repeats = self.space, self.space.count_of_points, 0
        if count <= min(10 * self.limit, 10**7):
            order, sizes = self.rng.permutation(int(count)), (space.high - space.low + 1)[space.free].astype(int)
            for first in range(0, len(order), _GRID_BATCH):
                points = np.tile(space.low, (len(numbers := order[first : first + _GRID_BATCH]), 1))
                points[:, space.free] += np.transpose(np.unravel_index(numbers, sizes))
                self.repeats = 0
                yield from self.run(Batch(space.encode(points)))
            return
        while self.remaining and self.repeats < _MOST_REPEATS:
            yield from self.run(Batch(self.rng.uniform(space.search_low, space.search_high, (_GRID_BATCH, len(space)))))
