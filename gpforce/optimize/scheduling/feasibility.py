"""Feasibility first: any feasible point beats any other, and those compete by their total violation.

Sampling never meets an equality, and seldom a narrow band. So points are first moved onto those by Newton's method.
"""

import numpy as np

from gpforce.optimize.scheduling.components import Components, Through
from gpforce.optimize.scheduling.repair import LinearModel, excess, newton_step
from gpforce.problems.constraints import Constraint
from gpforce.problems.evaluation import TOLERANCE, beyond_tolerance, violations_of
from gpforce.problems.variables import Variables
from gpforce.support.huge_values import compressed
from pso_core.optimizers.penalties import INFEASIBLE, LEAST_VIOLATION, MOST_VIOLATION

_ROUNDING = 1e-13
"""As a share of the size of an equality's terms. No tolerance is smaller."""
_EXACT = 1e-15
"""At this share of the size of its terms, nothing more can be gained."""
_MOST_STEPS, _MOST_SETBACKS = 40, 3


def feasible_scores(values: np.ndarray) -> np.ndarray:
    """In the order of `values`, and below every penalty."""
    return compressed(values, INFEASIBLE / 1e4)


def penalties_of(violations: np.ndarray) -> np.ndarray:
    """From [point, constraint]: 0 for a feasible point, and otherwise proportional to its total violation."""
    total = np.minimum(violations, MOST_VIOLATION).sum(axis=1)
    return np.where(total > 0, np.maximum(total / LEAST_VIOLATION, 1.0) * INFEASIBLE, 0.0)


def scores_in(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The scores and the largest violations of some `Evaluation`s."""
    largest, penalties = violations_of(table).max(axis=1, initial=0.0), penalties_of(beyond_tolerance(table))
    values = feasible_scores(np.where(np.isfinite(table[:, 0]), table[:, 0], np.inf))
    return np.where(np.isnan(table[:, 1]), np.inf, np.where(penalties > 0, penalties, values)), largest


class Feasibility:
    def __init__(
        self, constraints: tuple[Constraint, ...], variables: Variables, through: Through | None, in_batches: bool
    ) -> None:
        """Unless points come `in_batches`, repairing them onto a nonlinear band would take too long."""
        self._variables, self._components = variables, Components(constraints, variables, through, in_batches)
        self._rng = np.random.default_rng(0)  # It only breaks ties.

    def repair_all(self) -> None:
        """From now on, a point that breaks any constraint is moved onto it."""
        self._components.repairs_all = True

    def largest_violation(self, point: np.ndarray) -> float:
        components = self._components
        values = components.values(point[None], is_recorded=False)
        return float(excess(values, components.low, components.high).max(initial=0.0))

    def judge(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Repair `points` in place. Returns their penalties and their largest violations."""
        components = self._components
        values = components.values(points)
        tolerances = self._repair(points, values) if components.is_repaired.any() else 0.0
        beyond = excess(values, components.low, components.high)
        components.survey()
        return penalties_of(np.where(beyond > tolerances, beyond, 0.0)), beyond.max(axis=1, initial=0.0)

    def _repair(self, points: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Update `points` and their `values`. Returns the violation that each value is allowed."""
        components, chosen = self._components, self._components.is_repaired
        low, high = components.low[chosen], components.high[chosen]
        tolerances, least = np.zeros_like(values), np.full(len(points), np.inf)
        setbacks, is_stale = np.zeros(len(points)), np.ones(len(points), dtype=bool)
        slopes = np.zeros((len(points), len(low), points.shape[1]))
        rows = np.arange(len(points))
        for step in range(_MOST_STEPS + 1):
            beyond = excess(values[rows][:, chosen], low, high)
            is_hopeful = np.isfinite(values[rows][:, chosen]).all(axis=1) & beyond.any(axis=1)
            rows, beyond = rows[is_hopeful], beyond[is_hopeful]
            if not len(rows):
                break
            errors = beyond.max(axis=1, initial=0.0)
            is_stale[rows] |= errors > 0.01 * least[rows]  # While the error falls fast, the old slopes will do.
            is_stale[rows] &= (beyond > tolerances[rows][:, chosen]).any(axis=1)
            if len(stale := rows[is_stale[rows]]):
                slopes[stale], is_stale[stale] = components.slopes(points[stale], values[stale])[:, chosen], False
            model = LinearModel(points[rows], values[rows][:, chosen], slopes[rows], low, high)
            with np.errstate(all="ignore"):
                tolerances[np.ix_(rows, chosen)] = allowed = self._tolerances(model, chosen)
                is_exact = (beyond <= _EXACT * model.sizes() * (low == high)).all(axis=1)
            is_met = (beyond <= allowed).all(axis=1)
            setbacks[rows] += errors > 0.9 * least[rows]
            least[rows] = np.minimum(least[rows], errors)
            goes_on = ~is_exact & (setbacks[rows] < np.where(is_met, 1, _MOST_SETBACKS)) & (step < _MOST_STEPS)
            if not len(rows := rows[goes_on]):
                break
            model = model.rows(goes_on)
            if components.is_linear[chosen].all() and self._variables.count_of_points < np.inf:
                setbacks[rows] = _MOST_SETBACKS  # The whole steps have done all that they can.
            with np.errstate(all="ignore"):
                points[rows] = newton_step(model, self._variables, self._rng)
            values[rows] = components.values(points[rows])
            self._check_linearity(model, points[rows], values[rows][:, chosen], chosen)
        return tolerances

    def _tolerances(self, model: LinearModel, chosen: np.ndarray) -> np.ndarray:
        """Tighter than `TOLERANCE` for a function whose values are all small. An inequality has none."""
        spreads = np.einsum("pcv,pv->pc", np.abs(model.slopes), self._variables.scales(model.points))
        stated = np.where(self._components.is_declared_linear[chosen], 0.0, TOLERANCE * np.fmin(spreads, 1.0))
        return np.where(model.low == model.high, np.fmax(stated, _ROUNDING * model.sizes()), 0.0)

    def _check_linearity(self, model: LinearModel, moved: np.ndarray, values: np.ndarray, chosen: np.ndarray) -> None:
        assumed = (self._components.is_linear & ~self._components.is_declared_linear)[chosen]
        if assumed.any() and (np.abs(model.at(moved) - values) > 1e-6 * (model.sizes() + 1e-6))[:, assumed].any():
            self._components.doubt_linearity()
