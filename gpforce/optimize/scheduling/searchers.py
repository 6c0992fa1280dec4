"""A searcher knows only a box. It offers some points, is told their values, and offers the next."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from gpforce.optimize.scheduling.record import Record
from gpforce.support.steps import Steps, resumed
from pso_core.solving.outcome import Goal, Outcome


class Searcher(Protocol):
    """`pso_core.solving.stepwise.StepwiseSolve` explains each member."""

    offered: int
    recorder: Any
    remark: str

    @property
    def threshold(self) -> float: ...

    @property
    def generation(self) -> int: ...

    @property
    def first_movable(self) -> int: ...

    @property
    def is_faulty(self) -> bool: ...

    def ask(self) -> np.ndarray: ...

    def replace(self, rows: np.ndarray, points: np.ndarray) -> None: ...

    def tell(self, values: np.ndarray) -> None: ...

    def absorb(self, points: np.ndarray, values: np.ndarray) -> None: ...

    def close(self) -> None: ...

    def outcome(self) -> Outcome: ...


class Offer(NamedTuple):
    """A row for each point that a searcher offers."""

    positions: np.ndarray
    points: np.ndarray
    scores: np.ndarray
    """As far as they are known without the objective."""
    charged: np.ndarray
    """The rows that count against the budget: all but the repeats."""
    asked: np.ndarray
    """Those of them that are feasible."""
    violations: np.ndarray


Begin = Callable[..., Searcher]
"""`begin(low, high, goal, seed, first_points, whole=None, shape=None)`: a searcher of that box.

`whole` flags the variables that will be rounded, and `shape` is a first covariance in the unit cube.
"""


def from_unit_cube(steps: Steps, first: np.ndarray | None = None) -> Steps:
    """The same steps in [-1, 1], after any `first` points."""
    if first is not None:
        yield first
    shares = resumed(steps)
    while shares is not None:
        shares = resumed(steps, (yield 2 * shares - 1))


class Stepping:
    """A searcher that is written as a generator. It sees each free variable's range as [-half_width, half_width]."""

    remark, is_faulty = "", False

    def __init__(self, low: np.ndarray, high: np.ndarray, goal: Goal, half_width: float = 1.0) -> None:
        self.recorder, self.threshold, self.generation, self.offered = Record(goal, 10), goal.arrival, 0, 0
        self._low, self._high, self._free, self._half_width = low, high, low < high, half_width
        # Each bound is scaled before they are combined, so that the widest bounds do not overflow.
        self._middle = (0.5 * low + 0.5 * high)[self._free]
        self._unit = (0.5 / half_width * high - 0.5 / half_width * low)[self._free]

    def follow(self, steps: Steps, first_points: np.ndarray | None = None) -> None:
        """The first offers are known to begin with `first_points`, which are then not rounded by the way back."""
        self._steps = steps
        self._given = np.empty((0, len(self._low))) if first_points is None else first_points
        self._offer(resumed(steps))

    def to_cube(self, points: np.ndarray) -> np.ndarray:
        low, high = self._low[self._free] / 2, self._high[self._free] / 2
        return self._half_width * (2 * ((points[:, self._free] / 2 - low) / (high - low)) - 1)

    def from_cube(self, cube: np.ndarray) -> np.ndarray:
        points = free = self._middle + self._unit * cube
        if len(self._unit) < len(self._low):
            points = np.repeat(self._low[None], len(cube), axis=0)
            points[:, self._free] = free
        return np.minimum(np.maximum(points, self._low), self._high)

    def _offer(self, cube: np.ndarray | None) -> None:
        self.offered = 0 if cube is None else min(len(cube), self.recorder.remaining)
        if cube is not None:
            self.cube, self._points = cube, self.from_cube(cube[: self.offered])
        if self.offered and len(self._given):
            given, self._given = self._given[: self.offered], self._given[self.offered :]
            self._points[: len(given)] = given

    @property
    def first_movable(self) -> int:
        return self.offered

    def ask(self) -> np.ndarray:
        return self._points.copy()

    def replace(self, rows: np.ndarray, points: np.ndarray) -> None:
        self._points[rows], self.cube[rows] = points, self.to_cube(points)

    def tell(self, values: np.ndarray) -> None:
        self.recorder.observe(self._points, values)
        self.generation += 1
        values = np.where(np.isfinite(values), values, np.inf)
        self._offer(resumed(self._steps, values) if self.recorder.remaining else None)

    def absorb(self, points: np.ndarray, values: np.ndarray) -> None:
        self.recorder.observe(points, values)

    def close(self) -> None:
        self._steps.close()

    def outcome(self) -> Outcome:
        return self.recorder.outcome(self._low, max(self.generation - 1, 0), self.is_faulty, self.remark)


class Batch(Stepping):
    """One offer of given points."""

    def __init__(self, points: np.ndarray) -> None:
        self._points, self.offered, self.generation, self.threshold = points, len(points), 0, -np.inf
        self.values, self.recorder = np.full(len(points), np.inf), Record(Goal(len(points)), 1)

    def tell(self, values: np.ndarray) -> None:
        self.values, self.offered, self.generation = values, 0, 1

    def absorb(self, points: np.ndarray, values: np.ndarray) -> None:
        """It has no use for them."""

    def close(self) -> None:
        """It runs nothing."""
