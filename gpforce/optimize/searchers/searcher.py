"""A searcher knows only a box. It offers some positions, is told their scores, and offers the next."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpforce.optimize.constraints.feasibility import Feasibility
from gpforce.problems.replies import Replies
from gpforce.problems.space import shares_of
from gpforce.support.steps import Steps, resumed
from pso_core.solving.outcome import Goal


class Setup(NamedTuple):
    """What a searcher begins with."""

    low: np.ndarray
    high: np.ndarray
    goal: Goal
    seed: int
    first: np.ndarray | None = None
    """Positions to offer first, one to a row. It takes as many as it can."""
    whole: np.ndarray | None = None
    """Flags the variables that will be rounded."""
    shape: np.ndarray | None = None
    """A first covariance, in the unit cube."""
    feasibility: Feasibility | None = None
    """The stated constraints. Whatever it offers is judged by them anyway."""
    check_time: Callable[[], object] = bool
    """Raises once the time is up."""
    rounded: Callable[[np.ndarray], np.ndarray] = np.asarray
    """The positions at which these will really be evaluated."""
    inferred: tuple[np.ndarray, np.ndarray] | None = None
    """Positions that were never evaluated, and the residuals that past jobs show them to have."""
    choices: np.ndarray | None = None
    """Flags the whole variables that stand for options."""


class Searcher:
    offered = 0
    """How many positions wait for scores: 0 once it has finished."""
    spent = 0
    """The scores that it has been told, or has absorbed."""
    generation = 0
    """Rises when a generation ends, however many offers that took."""
    population_size = 10
    threshold = -np.inf
    """It needs no score after the first finite one below this."""
    movable = range(0)
    """The rows of the offer that `replace` may change."""
    is_local = False
    """Whether the offer is that of a local search."""
    is_settled = True
    """False while it is at work on a fit that it expects to improve. No stall ends the search then."""
    bare_swarm: Any = None
    """The swarm, if it would only pass plain values on to one. That takes them as a list too, with their failures."""
    is_faulty = False
    """Whether its force ever gave NaN or overflowed."""
    remark = ""
    """For the result's message."""

    def ask(self) -> np.ndarray:
        """The positions on offer, one to a row."""
        raise NotImplementedError

    def tell(self, scores: np.ndarray, replies: Replies | None = None) -> None:
        """`replies` are those behind the scores, if the objective returns `Evaluation`s."""
        raise NotImplementedError

    def replace(self, rows: np.ndarray, positions: np.ndarray) -> None:
        """These movable rows were rounded or repaired. It takes the new positions for its own."""
        raise NotImplementedError

    def absorb(self, positions: np.ndarray, scores: np.ndarray, replies: Replies | None = None) -> None:
        """Trials that it did not offer. They count against its budget."""
        self.spent += len(scores)

    def recommend(self) -> np.ndarray | None:
        """Under noise: its own estimate of the best position, if it has one."""
        return None

    def counts(self) -> dict[str, Any]:
        """The fields of an `Outcome` that only it knows, such as its restarts."""
        return {}

    def close(self) -> None:
        """End any thread that it runs."""


Begin = Callable[[Setup], Searcher]


class Batch(Searcher):
    """One offer of given positions."""

    def __init__(self, positions: np.ndarray) -> None:
        self._positions, self.offered, self.scores = positions, len(positions), np.full(len(positions), np.inf)

    def ask(self) -> np.ndarray:
        return self._positions.copy()

    def tell(self, scores: np.ndarray, replies: Replies | None = None) -> None:
        self.scores, self.offered, self.generation = scores, 0, 1


class Stepping(Searcher):
    """A searcher that is written as a generator. It sees each free variable's range as [-half_width, half_width]."""

    def __init__(self, setup: Setup, half_width: float = 1.0) -> None:
        low, high, self.budget = setup.low, setup.high, setup.goal.budget
        self._low, self._high, self._free, self._half_width = low, high, low < high, half_width
        # Each bound is scaled before they are combined, so that the widest bounds do not overflow.
        self._middle = (0.5 * low + 0.5 * high)[self._free]
        self._unit = (0.5 / half_width * high - 0.5 / half_width * low)[self._free]
        self.dimensions = len(self._unit)
        self.replies: Replies | None = None
        """Those behind the latest scores."""

    def follow(self, steps: Steps, first: np.ndarray | None = None) -> None:
        """The first offers are known to begin with `first`, which is then not rounded by the way back."""
        self._steps, self._given = steps, np.empty((0, len(self._low))) if first is None else first
        self._offer(resumed(steps))

    def to_cube(self, positions: np.ndarray) -> np.ndarray:
        free = self._free
        return self._half_width * (2 * shares_of(positions[:, free], self._low[free], self._high[free]) - 1)

    def from_cube(self, cube: np.ndarray) -> np.ndarray:
        positions = free = self._middle + self._unit * cube
        if self.dimensions < len(self._low):
            positions = np.repeat(self._low[None], len(cube), axis=0)
            positions[:, self._free] = free
        return np.minimum(np.maximum(positions, self._low), self._high)

    def _offer(self, cube: np.ndarray | None) -> None:
        self.offered = 0 if cube is None else min(len(cube), self.budget - self.spent)
        if cube is not None:
            self.cube, self._positions = cube, self.from_cube(cube[: self.offered])
        if self.offered and len(self._given):
            given, self._given = self._given[: self.offered], self._given[self.offered :]
            self._positions[: len(given)] = given

    def ask(self) -> np.ndarray:
        return self._positions.copy()

    def replace(self, rows: np.ndarray, positions: np.ndarray) -> None:
        self._positions[rows], self.cube[rows] = positions, self.to_cube(positions)

    def tell(self, scores: np.ndarray, replies: Replies | None = None) -> None:
        self.spent, self.generation, self.replies = self.spent + len(scores), self.generation + 1, replies
        self._offer(resumed(self._steps, scores) if self.spent < self.budget else None)

    def close(self) -> None:
        self._steps.close()


class InUnitCube(Stepping):
    """Its generator sees each free variable's range as [0, 1], and is given only the first of the first positions."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.bounds = np.array([setup.low, setup.high])[:, self._free]
        self._guess = None if setup.first is None else setup.first[:1]
        self.guess = None if self._guess is None else (0.5 + self.to_cube(self._guess) / 2).clip(0, 1)

    def search(self, steps: Steps) -> None:
        def centred() -> Steps:
            shares = resumed(steps)
            while shares is not None:
                shares = resumed(steps, (yield 2 * shares - 1))

        self.follow(centred(), self._guess)
