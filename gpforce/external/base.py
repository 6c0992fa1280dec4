"""What an external optimizer is, and what it is given."""

import importlib.util
import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from gpforce.external.threaded import in_a_thread
from gpforce.problems.replies import Replies
from gpforce.support.steps import Steps
from pso_core.inputs.errors import InputError
from pso_core.inputs.settings import Settings


@dataclass
class Cube:
    """The unit cube that an external optimizer searches."""

    dimensions: int
    rng: np.random.Generator
    start: np.ndarray | None
    """If there is one, it must be the first point evaluated."""
    bounds: np.ndarray
    """What the cube stands for: a row of lower and a row of upper bounds."""
    evaluations_left: int
    batch_size: int = 0
    """If it is not 0, each call of `evaluate` is charged for whole rounds of this many points."""
    levels: Any = None
    """For each variable, how many whole numbers have equal stretches of its side; 0 if it is not so divided."""
    choices: Any = None
    """Flags the variables whose whole numbers stand for options, in no order."""
    evaluate: Callable[[np.ndarray], np.ndarray] = field(init=False)
    """From points, one to a row, to finite values. When the budget is spent it raises, which ends the search."""
    replies: Replies | None = None
    """Those behind the latest values, if the objective returns `Evaluation`s."""
    recommended: np.ndarray | None = None
    """The point that the optimizer would return under noise."""

    def remaining(self) -> int:
        """For an optimizer that plans by its budget."""
        return self.evaluations_left

    def evaluate_start(self) -> None:
        if self.start is not None:
            self.evaluate(self.start[None])

    def after_start(self) -> Callable[[np.ndarray], np.ndarray]:
        """Evaluate the start, and give an `evaluate` that does not pay for it again when a library asks for it."""
        if self.start is None:
            return self.evaluate
        start, unused = self.start, [self.value_at(self.start)]

        def evaluate(points: np.ndarray) -> np.ndarray:
            same = np.flatnonzero(np.abs(points - start).max(axis=1) < 1e-12) if unused else np.empty(0, int)
            if not len(same):
                return self.evaluate(points)
            others = np.delete(points, same[0], axis=0)
            return np.insert(self.evaluate(others) if len(others) else np.empty(0), same[0], unused.pop())

        return evaluate

    def value_at(self, point: np.ndarray) -> float:
        return float(self.evaluate(point[None])[0])

    def first_point(self, restarts: int, margin: float = 0.0) -> np.ndarray:
        """The given start, and after a restart a random point at least `margin` inside the cube."""
        if restarts or self.start is None:
            return self.rng.uniform(margin, 1 - margin, self.dimensions)
        return self.start.copy()


class External(Settings):
    summary: ClassVar[str]
    library: ClassVar[str] = ""
    """The package that it comes from, whose version is recorded with its results."""
    extra: ClassVar[str] = ""
    """The extra of gpforce that installs that package."""
    is_slow: ClassVar[bool] = False
    """Whether it takes milliseconds for each evaluation."""
    needs_residuals: ClassVar[bool] = False
    has_absolute_tolerances: ClassVar[bool] = False
    """Whether it would stop early on an objective whose values are all small, which are then scaled up for it."""

    @property
    def is_installed(self) -> bool:
        return not self.extra or bool(importlib.util.find_spec(self.library))

    def require_installed(self, name: str) -> None:
        """Refuse, before any work starts, if the library is missing."""
        if not self.is_installed:
            raise InputError(f"{name} needs the extra '{self.extra}'. In a checkout: pip install '.[{self.extra}]'")

    def least_generation(self, dimensions: int) -> int:
        """Evaluations that make a generation, however they are split into calls."""
        return 1

    def search(self, cube: Cube) -> None:
        """Call `cube.evaluate` until it raises. By default, that is by one descent after another."""
        for restarts in itertools.count():
            self.descend(cube, cube.first_point(restarts))

    def descend(self, cube: Cube, start: np.ndarray) -> None:
        raise NotImplementedError

    def offers(self, cube: Cube) -> Steps:
        """The same search as a generator, which yields points and is sent their scores."""

        def search(evaluate: Callable[[np.ndarray], np.ndarray]) -> None:
            cube.evaluate = evaluate
            self.search(cube)

        return in_a_thread(search, self.has_absolute_tolerances)


class Stepped(External):
    """A searcher of gpforce's own, written as a generator. Each file in `searchers/` has one, as `SEARCHER`."""

    def steps(self, dimensions: int, rng: np.random.Generator, batch_size: int) -> Steps:
        """Yield points of the unit cube, one to a row, and be sent their values. `batch_size` is 0 if there is none."""
        raise NotImplementedError

    def offers(self, cube: Cube) -> Steps:
        if cube.start is not None:
            yield cube.start[None]
        yield from self.steps(cube.dimensions, cube.rng, cube.batch_size)
