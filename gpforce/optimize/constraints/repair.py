"""One Newton step towards the constraints: the shortest move, within the bounds, that meets their linear model."""

from typing import NamedTuple

import numpy as np

from gpforce.problems.space import Space

_RIDGE = 1e-13
"""Lets constraints repeat or contradict each other."""
_MARGIN = 1e-13
"""A broken inequality is aimed at this far inside, as a share of its terms' size, so that rounding keeps it."""
_STEP_PATIENCE, _BARRED_STEPS = 12, 4
"""Whole steps that may pass without a gain, and during which a step may not be undone."""


class LinearModel(NamedTuple):
    """The constraints near each of some points."""

    points: np.ndarray
    values: np.ndarray  # (points, components)
    slopes: np.ndarray  # (points, components, variables)
    low: np.ndarray
    high: np.ndarray

    def rows(self, chosen: np.ndarray) -> "LinearModel":
        return LinearModel(self.points[chosen], self.values[chosen], self.slopes[chosen], self.low, self.high)

    def at(self, moved: np.ndarray) -> np.ndarray:
        return self.values + np.einsum("pcv,pv->pc", self.slopes, moved - self.points)

    def sizes(self) -> np.ndarray:
        """Of the terms that each value sums, which set its rounding error."""
        return np.einsum("pcv,pv->pc", np.abs(self.slopes), np.abs(self.points)) + np.abs(self.values)


def excess(values: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """How far each value is beyond its limits. NaN is infinitely far."""
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(np.isnan(values), np.inf, np.fmax(np.fmax(low - values, values - high), 0.0))


def newton_step(model: LinearModel, variables: Space, rng: np.random.Generator, inset: float) -> np.ndarray:
    """Integer variables move only where the others cannot do the work alone.

    A broken inequality is aimed at `inset` inside, as a share of the box.
    """
    moved = _Projection(model, variables, variables.free & ~variables.whole, inset).settle()
    if (variables.whole & variables.free).any():
        left = (excess(model.at(moved), model.low, model.high) > 1e-9 * model.sizes()).any(axis=1)
        if left.any():
            broken = model.rows(left)
            rounded = variables.nearest(_Projection(broken, variables, variables.free).settle())
            stepped = _whole_steps(broken, rounded, variables, rng)
            model = broken._replace(points=stepped, values=broken.at(stepped))
            moved[left] = _Projection(model, variables, variables.free & ~variables.whole).settle()
    return moved


def _whole_steps(model: LinearModel, points: np.ndarray, variables: Space, rng: np.random.Generator) -> np.ndarray:
    """Step one integer variable at a time, by the move that leaves the least violation (Minton et al., 1992).

    A step may lose ground, and is not undone at once, so that a point can cross a plateau. The limits are widened by
    what the other variables can make up for.
    """
    columns, others = np.flatnonzero(variables.whole & variables.free), variables.free & ~variables.whole
    reach = [model.slopes * ((edge - points) * others)[:, None, :] for edge in (variables.low, variables.high)]
    slack = 1e-12 * model.sizes()
    low, high = model.low - np.maximum(*reach).sum(axis=2) - slack, model.high - np.minimum(*reach).sum(axis=2) + slack
    moves, signs = np.tile(columns, 2), np.repeat([1.0, -1.0], len(columns))
    changes = model.slopes[:, :, moves] * signs
    units = np.abs(changes).max(axis=2)
    weights = np.where(units > 0, 1 / units, 0.0)
    values, best, points = model.at(points), points.copy(), points.copy()
    least, barred_until = (excess(values, low, high) * weights).sum(axis=1), np.zeros((len(points), len(moves)))
    gained_at = np.zeros(len(points))
    for step in range(4 * len(columns) + _STEP_PATIENCE):
        if not len(rows := np.flatnonzero((least > 0) & (step - gained_at < _STEP_PATIENCE))):
            break
        beyond = excess(values[rows, :, None] + changes[rows], low[rows, :, None], high[rows, :, None])
        costs, reached = np.einsum("pcm,pc->pm", beyond, weights[rows]), points[rows][:, moves] + signs
        costs[(reached < variables.low[moves]) | (reached > variables.high[moves])] = np.inf
        handicaps = 1e6 * ((barred_until[rows] > step) & (costs > 0)) + 1e-9 * rng.random(costs.shape)
        chosen = (costs + handicaps).argmin(axis=1)
        points[rows, moves[chosen]] += signs[chosen]
        values[rows] += changes[rows, :, chosen]
        barred_until[rows, (chosen + len(columns)) % len(moves)] = step + _BARRED_STEPS
        costs = costs[np.arange(len(rows)), chosen]
        gains = rows[is_better := costs < least[rows]]
        best[gains], least[gains], gained_at[gains] = points[gains], costs[is_better], step
    return best


class _Projection:
    """An active-set method that never lets go: a variable stays on a bound, and a constraint on a limit, once there."""

    def __init__(self, model: LinearModel, variables: Space, movable: np.ndarray, inset: float = 0.0) -> None:
        self._model, self._variables, self._scales = model, variables, variables.scales(model.points)
        self.moved, self.movable = model.points.copy(), np.tile(movable, (len(model.points), 1))
        margin = _MARGIN * model.sizes() + inset * np.einsum("pcv,pv->pc", np.abs(model.slopes), self._scales)
        self._margin = np.minimum(margin, (model.high - model.low) / 2)
        self._aims = np.tile(np.where(model.low == model.high, model.low, np.nan), (len(model.points), 1))

    def settle(self) -> np.ndarray:
        model, variables, quiet_rounds = self._model, self._variables, 0
        while quiet_rounds < 2:  # The second removes the error that the ridge leaves.
            values, is_open = model.at(self.moved), np.isnan(self._aims)
            below, above = is_open & (values < model.low), is_open & (values > model.high)
            self._aims[below], self._aims[above] = (model.low + self._margin)[below], (model.high - self._margin)[above]
            wanted = self.moved + self._shortest_move(self._aims - values)
            self.moved = np.minimum(np.maximum(wanted, variables.low), variables.high)
            stopped = self.movable & (self.moved != wanted)
            self.movable &= ~stopped
            quiet_rounds = 0 if stopped.any() or below.any() or above.any() else quiet_rounds + 1
        return self.moved

    def _shortest_move(self, gaps: np.ndarray) -> np.ndarray:
        """`gaps` are NaN for the constraints that are not held on a limit."""
        is_held, scales = np.isfinite(gaps), self._scales * self.movable
        rows = self._model.slopes * scales[:, None, :] * is_held[:, :, None]
        lengths = np.abs(rows).max(axis=2)
        is_held &= lengths > 0
        lengths[~is_held] = 1.0
        rows /= lengths[:, :, None]
        products = rows @ rows.transpose(0, 2, 1) + _RIDGE * rows.shape[2] * np.eye(rows.shape[1])
        weights = np.linalg.solve(products, np.where(is_held, gaps / lengths, 0.0)[:, :, None])
        return np.nan_to_num((weights * rows).sum(axis=1) * scales)
