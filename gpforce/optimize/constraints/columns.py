"""A problem's constraints side by side, as the columns of one table, and what their first values reveal."""

import numpy as np

from gpforce.optimize.constraints.repair import excess
from gpforce.problems.constraints import Constraint
from gpforce.problems.space import Space
from pso_core.optimizers.penalties import FAR

_SURVEYED = 25
"""The first points, from which it is judged whether sampling can meet the constraints."""
_NARROW = 0.02
"""A band is narrow if it is less than this share of the spread of its function's values."""
_DIFFERENCE = 1e-6
"""The relative step of a finite difference."""


class Columns:
    """The arrays have an entry for each column, and exist once `values` has been called."""

    low: np.ndarray
    high: np.ndarray
    is_declared_linear: np.ndarray
    is_linear: np.ndarray
    is_repaired: np.ndarray

    def __init__(self, constraints: tuple[Constraint, ...], variables: Space, in_batches: bool) -> None:
        self._in_batches, self.repairs_all = in_batches, False
        self._constraints, self._variables = constraints, variables
        self._widths: list[int] = []
        self._sample: list[tuple[np.ndarray, np.ndarray]] | None = []

    def values(self, points: np.ndarray, is_surveyed: bool = True) -> np.ndarray:
        tables = [each.values(points) for each in self._constraints]
        if (widths := [table.shape[1] for table in tables]) != self._widths:
            self._lay_out(widths)
        values = np.hstack(tables)
        if np.isinf(values).any():  # An infinite margin is met, and must not keep the others from being repaired.
            values = np.where((values == self.low) | (values == self.high), np.clip(values, -FAR, FAR), values)
        if self._sample is not None and is_surveyed:
            self._sample.append((points.copy(), values.copy()))
        return values

    def _lay_out(self, widths: list[int]) -> None:
        self._sample = None if self._widths else self._sample
        self._widths, pairs = widths, list(zip(self._constraints, widths, strict=True))
        self.low = np.concatenate([np.resize(each.low, width) for each, width in pairs])
        self.high = np.concatenate([np.resize(each.high, width) for each, width in pairs])
        self.is_declared_linear = np.repeat([each.matrix is not None for each in self._constraints], widths)
        blank = np.zeros((max(widths), len(self._variables)))
        self._matrix = np.vstack([blank[:width] if each.matrix is None else each.matrix for each, width in pairs])
        self.is_linear = self.is_declared_linear.copy()
        with np.errstate(all="ignore"):
            self._choose_repaired(np.abs(self._matrix) @ (self._variables.high - self._variables.low))

    def _choose_repaired(self, spreads: np.ndarray, is_rarely_met: bool = False) -> None:
        """Inequalities are repaired only if that is needed, and costs no differences that are not taken anyway."""
        is_narrow = self.high - self.low <= _NARROW * np.nan_to_num(spreads)
        is_narrow &= self._in_batches | self.is_linear | (self.low == self.high)
        self.is_repaired = is_narrow | (self.is_linear & (is_narrow.any() or is_rarely_met))
        self.is_repaired |= (is_narrow & ~self.is_linear).any() or self.repairs_all

    def survey(self) -> None:
        """Once there are points enough, find the functions that are linear and the bands that are narrow."""
        free = self._variables.free
        if self._sample is None or sum(len(points) for points, _ in self._sample) < max(_SURVEYED, 4 * len(free) + 8):
            return
        points, values = (np.vstack(tables) for tables in zip(*self._sample, strict=True))
        self._sample, is_finite = None, np.isfinite(values).all(axis=0)
        is_rarely_met = excess(values[:_SURVEYED], self.low, self.high).any(axis=1).all()
        with np.errstate(all="ignore"):
            values = np.where(is_finite, values, 0.0)
            scales = np.ptp(points[:, free], axis=0)
            design, centred = (points[:, free] - points[0, free]) / scales, values - values[0]
            if design.size and np.isfinite(design).all() and np.isfinite(centred).all():
                slopes, _, rank, _ = np.linalg.lstsq(design, centred)
                is_fitted = np.abs(design @ slopes - centred).max(axis=0) < 1e-11 * np.ptp(values, axis=0)
                found = is_fitted & ~self.is_linear & (rank == free.sum())
                self._matrix[np.ix_(found, free)] = (slopes.T / scales)[found]
                self.is_linear |= found
            spreads = np.subtract(*np.percentile(values, [90, 10], axis=0))
            widths = np.abs(self._matrix) @ (self._variables.high - self._variables.low)
            self._choose_repaired(np.where(self.is_linear, widths, spreads), bool(is_rarely_met))

    def doubt_linearity(self) -> None:
        """A function that looked linear may bend where the first points did not reach."""
        self.is_linear = self.is_declared_linear.copy()

    def slopes(self, points: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Of each column at each point. Differences stay within the bounds, and keep whole numbers whole."""
        slopes, variables = np.tile(self._matrix, (len(points), 1, 1)), self._variables
        if not (self.is_repaired & ~self.is_linear).any():
            return slopes
        columns, places = np.flatnonzero(variables.free), np.arange(variables.free.sum())
        steps = _DIFFERENCE * np.maximum(np.abs(points), 1e-3 * variables.scales(points))
        steps = np.where(variables.whole, 1.0, steps)
        shifted = variables.nearest(np.where(points + steps <= variables.high, points + steps, points - steps))
        trials = np.repeat(points[:, None, :], len(columns), axis=1)
        trials[:, places, columns] = shifted[:, columns]
        tried = self.values(trials.reshape(-1, len(variables))).reshape(len(points), len(columns), values.shape[1])
        with np.errstate(all="ignore"):
            found = (tried - values[:, None, :]) / (shifted - points)[:, columns, None]
        found = np.where(np.isfinite(found), found, 0.0).transpose(0, 2, 1)
        slopes[:, :, columns] = np.where(self.is_linear[:, None], slopes[:, :, columns], found)
        return slopes
