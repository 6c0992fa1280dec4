"""Drive an external optimizer: map its unit cube to the box, record what it evaluates, and stop it in time."""

from collections.abc import Callable

import numpy as np

from gpforce.external.base import Cube, External
from gpforce.problems.evaluating import Evaluate
from gpforce.support.huge_values import compressed
from pso_core.solving.box import Box
from pso_core.solving.outcome import Goal, Outcome
from pso_core.solving.recorder import Recorder

_WORST = 1e150
"""The most that the libraries are told of any value, finite or not; its square is still a number."""
_HUGE = 1e99
"""Penalties for broken constraints lie above this."""


class _Stop(BaseException):
    """Not an Exception, so that it passes through the libraries untouched, as does the `error` that it may carry."""

    def __init__(self, error: Exception | None = None) -> None:
        self.error = error


class ExternalSolve:
    def __init__(
        self,
        optimizer: External,
        low: np.ndarray,
        high: np.ndarray,
        goal: Goal,
        seed: int,
        x0: np.ndarray | None = None,
    ) -> None:
        self.recorder = Recorder(goal)
        self._optimizer, self._box, self._seed, self._x0 = optimizer, Box(low, high, 1.0), seed, x0
        self._bounds = np.array([low, high], dtype=float)[:, low < high]
        self.generations, self._generation_began = -1, 0
        self._doublings: int | None = None
        self.table: np.ndarray | None = None
        self.recommended: np.ndarray | None = None
        self.population_size = max(optimizer.least_generation(self._box.dimensions), 10)

    def search(self, evaluate: Evaluate, should_stop: Callable[[], bool] = lambda: False) -> None:
        """`should_stop` is asked after each generation. `evaluate` may leave off at a value that reaches the target."""

        def in_unit_cube(shares: np.ndarray) -> np.ndarray:
            try:
                points = self._in_box(shares[: self.recorder.remaining])
                values = evaluate(points.copy())
                self.recorder.observe(points, values)
                if idle := min(-len(values) % (self.recorder.goal.batch_size or 1), self.recorder.remaining):
                    self.recorder.observe(np.broadcast_to(points[0], (idle, points.shape[1])), np.full(idle, np.inf))
                if (self._ends_generation() and should_stop()) or not self.recorder.remaining:
                    raise _Stop
            except Exception as error:
                raise _Stop(error) from None
            if self._optimizer.has_absolute_tolerances:
                values = self._magnified(values)
            if len(values) == 1 and abs(values[0]) < _WORST / 1e3:  # Much quicker, for one point at a time.
                return values
            return np.where(np.isfinite(values), compressed(values, _WORST / 1e3), _WORST)

        start = None if self._x0 is None else np.clip(0.5 + self._box.to_cube(self._x0) / 2, 0, 1)
        rng, error = np.random.default_rng(self._seed), None
        try:
            known = rng, start, lambda: self.recorder.remaining, self._bounds, self.recorder.goal.batch_size
            self._optimizer.search(
                Cube(in_unit_cube, self._box.dimensions, *known, lambda: self.table, self._recommend)
            )
        except _Stop as stop:
            error = stop.error
        if error is not None:
            raise error

    def _recommend(self, shares: np.ndarray) -> None:
        self.recommended = self._box.from_cube(2 * shares[None] - 1)[0]

    def _magnified(self, values: np.ndarray) -> np.ndarray:
        """If the first values are below 1, all are scaled by the power of two that brings those to about 1,000."""
        if self._doublings is None and len(sizes := np.abs(values[(values != 0) & (np.abs(values) < _HUGE)])):
            self._doublings = 10 - int(np.frexp(sizes.max())[1]) if sizes.max() < 1 else 0
        if not self._doublings:
            return values
        with np.errstate(over="ignore"):
            return np.where(np.abs(values) < _HUGE, np.ldexp(values, self._doublings).clip(-_HUGE, _HUGE), values)

    def _in_box(self, shares: np.ndarray) -> np.ndarray:
        points = self._box.from_cube(2 * shares - 1)
        if self._x0 is not None and not self.recorder.evaluations:
            points[0] = self._x0  # Exactly, not rounded by the way to the cube and back.
        return points

    def _ends_generation(self) -> bool:
        spent = self.recorder.evaluations
        if self.recorder.remaining and spent - self._generation_began < self._optimizer.least_generation(
            self._box.dimensions
        ):
            return False
        self.generations, self._generation_began = self.generations + 1, spent
        return True

    def outcome(self) -> Outcome:
        return self.recorder.outcome(generations=self.generations)
