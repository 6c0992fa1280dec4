"""A descent that follows constraints: sequential quadratic programming (Nocedal and Wright, 2006, chapter 18).

One set of finite differences gives the slopes of the objective and of every constraint. The Hessian is Powell's damped
BFGS, and steps are judged by his penalty function. A step that ends outside is pulled back with the slopes at hand,
at one evaluation a try, so that feasible points are found on the way and not only at the end.
"""

from collections.abc import Callable

import numpy as np

from gpforce.optimize.scheduling.quadratic import quadratic_step
from gpforce.problems.evaluation import violations_of
from gpforce.support.steps import Steps
from pso_core.optimizers.sqp_settings import (
    FIRST_STEP,
    INSIDE,
    MOST_BACKTRACKS,
    MOST_PULLS,
    NEAR,
    SETTLED,
    SQP_HOPE,
    SQP_SPACING,
)


class ConstrainedDescent:
    """In the unit cube. It yields points, and is sent their rows. An empty array marks the end of an iteration."""

    def __init__(
        self, x: np.ndarray, row: np.ndarray, axes: np.ndarray, best_value: Callable[[], float], batch_size: int = 0
    ) -> None:
        """Only the coordinates in `axes` move."""
        self._is_eager = batch_size > len(axes)
        """Whether a trial point's differences fit into its round. Taking them at once saves the next round."""
        self._measured: dict[bytes, np.ndarray] = {}
        self.x, self.row, self._axes, self._best_value = x, row, axes, best_value
        self._equalities, self._weights = int(row[1]), np.zeros(len(row) - 2)
        self._hessian: np.ndarray = np.eye(len(axes))

    def _try(self, x: np.ndarray, step: np.ndarray) -> Steps:
        moved = x.copy()
        moved[self._axes] = (moved[self._axes] + step).clip(0, 1)
        if not self._is_eager:
            return moved, (yield moved[None])[0]
        table = yield np.vstack([moved, self._differences(moved)[0]])
        self._measured[bytes(moved)] = table[1:]
        return moved, table[0]

    def _differences(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Their points, and the offset of each."""
        offsets = np.where(x[self._axes] + SQP_SPACING <= 1, SQP_SPACING, -SQP_SPACING)
        return x + np.eye(len(x))[self._axes] * offsets[:, None], offsets

    def _merit(self, row: np.ndarray) -> float:
        return row[0] + self._weights @ violations_of(row[None])[0] if np.isfinite(row).all() else np.inf

    def _slopes_at(self, x: np.ndarray, row: np.ndarray, table: np.ndarray) -> np.ndarray:
        """From the rows of its differences. A slope that cannot be measured counts as 0."""
        slopes = (table - row).T / self._differences(x)[1]
        slopes[~np.isfinite(slopes)] = 0.0
        return slopes

    def _measure(self) -> Steps:
        table, self._measured = self._measured.get(bytes(self.x)), {}
        slopes = self._slopes_at(self.x, self.row, (yield self._differences(self.x)[0]) if table is None else table)
        self._gradient, self._slopes = slopes[0], slopes[2:]

    def _step_from(
        self, x: np.ndarray, row: np.ndarray, gradient: np.ndarray, slopes: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        margins = INSIDE * abs(slopes).sum(axis=1)
        margins[len(margins) - self._equalities :] = 0.0
        box = np.array([-x[self._axes], 1 - x[self._axes]])
        return quadratic_step(self._hessian, gradient, slopes, margins - row[2:], self._equalities, box)

    def _pulled_back(self, x: np.ndarray, row: np.ndarray) -> Steps:
        table = self._measured.get(bytes(x))
        slopes = self._slopes if table is None else self._slopes_at(x, row, table)[2:]
        return self._try(x, self._step_from(x, row, np.zeros(len(self._axes)), slopes)[0])

    def _search_line(self, step: np.ndarray, promise: float) -> Steps:
        """Returns whether a step was taken."""
        start, length = self._merit(self.row), 1.0
        for attempt in range(MOST_BACKTRACKS):
            x, row = yield from self._try(self.x, length * step)
            merit, wanted = self._merit(row), start - 1e-4 * length * promise
            if not attempt and row[0] < wanted < merit < np.inf:  # The constraints' curvature may be all that is wrong.
                pulled = yield from self._pulled_back(x, row)
                x, row = pulled if self._merit(pulled[1]) < merit else (x, row)
            if self._merit(row) <= wanted:
                self.x, self.row = x, row
                return True
            length *= np.clip(promise * length / (2 * (merit - start + promise * length)), 0.1, 0.5)
        return False

    def _become_feasible(self) -> Steps:
        """Only while each pull removes most of what is left."""
        x, row, violation = self.x, self.row, violations_of(self.row[None]).max(initial=0.0)
        for _ in range(MOST_PULLS):
            if violation <= 1e-9 * bool(self._equalities) and row[2 : len(row) - self._equalities].min(initial=0) >= 0:
                break
            x, row = yield from self._pulled_back(x, row)
            if not (left := violations_of(row[None]).max(initial=0.0)) < 0.3 * violation:
                break
            violation = left
            if self._merit(row) <= self._merit(self.row):
                self.x, self.row = x, row

    def _learn(self, step: np.ndarray, change: np.ndarray, is_first: bool) -> None:
        if is_first and step @ change > 0:
            self._hessian = np.eye(len(step)) * np.clip(
                step @ change / (step @ step), *self._hessian[0, 0] * np.array([0.03, 100])
            )
        product = self._hessian @ step
        if (bend := step @ product) > 0:
            share = min(1.0, 0.8 * bend / (bend - step @ change)) if step @ change < bend else 1.0
            change = share * change + (1 - share) * product
            self._hessian += np.outer(change, change / (step @ change)) - np.outer(product, product / bend)

    def steps(self) -> Steps:
        yield from self._measure()
        scale, pace = float(np.hypot.reduce(self._gradient, initial=0)) or 1.0, np.inf
        first_hessian = np.eye(len(self._axes)) * scale / FIRST_STEP
        self._hessian, updates = first_hessian.copy(), 0
        while True:
            try:
                step, multipliers = self._step_from(self.x, self.row, self._gradient, self._slopes)
            except np.linalg.LinAlgError:
                return
            self._weights = np.maximum(1.1 * abs(multipliers), (self._weights + abs(multipliers)) / 2)
            expected = self.row + np.concatenate([[self._gradient @ step, 0], self._slopes @ step])
            x, before = self.x, self._merit(self.row)
            promise, size = before - self._merit(expected), min(scale, abs(self.row[0]) + 1e-6 * scale)
            has_moved = promise > SETTLED * size and (yield from self._search_line(step, promise))
            if not has_moved or promise < NEAR * size:
                yield from self._become_feasible()
            pace = max(before - self._merit(self.row), 0.5 * pace if pace < np.inf else 0.0)
            is_hopeless = self._merit(self.row) - self._best_value() > SQP_HOPE * pace and updates > 1
            if is_hopeless or not promise > SETTLED * size or not (has_moved or updates) or pace < SETTLED * size:
                return
            if not has_moved:
                self._hessian, updates = first_hessian.copy(), 0
                continue
            yield np.empty((0, len(x)))
            slope = self._gradient - multipliers @ self._slopes
            yield from self._measure()
            self._learn((self.x - x)[self._axes], self._gradient - multipliers @ self._slopes - slope, not updates)
            updates += 1
