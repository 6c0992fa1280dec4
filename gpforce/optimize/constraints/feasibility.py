"""Judge points by the stated constraints, before the objective is called.

Sampling never meets an equality, and seldom a narrow band. So points are first moved onto those by Newton's method.
"""

import numpy as np

from gpforce.optimize.constraints.columns import Columns
from gpforce.optimize.constraints.repair import LinearModel, excess, newton_step
from gpforce.problems.constraints import Constraint
from gpforce.problems.replies import penalties_of
from gpforce.problems.space import Space
from pso_core.optimizers.penalties import TOLERANCE

_ROUNDING = 1e-13
"""As a share of the size of an equality's terms. No tolerance is smaller."""
_EXACT = 1e-15
"""At this share of the size of its terms, nothing more can be gained."""
_MOST_STEPS, _MOST_SETBACKS = 40, 3


class Feasibility:
    def __init__(self, constraints: tuple[Constraint, ...], variables: Space, in_batches: bool) -> None:
        """Unless points come `in_batches`, repairing them onto a nonlinear band would take too long."""
        self._variables, self._columns = variables, Columns(constraints, variables, in_batches)
        self._rng = np.random.default_rng(0)  # It only breaks ties.
        self.has_equalities = any(each.has_equality for each in constraints)

    def repair_all(self) -> None:
        """From now on, a point that breaks any constraint is moved onto it."""
        self._columns.repairs_all = True

    def judge(self, points: np.ndarray, may_move: bool = True, inset: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """Repair `points` in place. Returns their penalties and their largest violations."""
        columns = self._columns
        values = columns.values(points, is_surveyed=may_move and not inset)
        most_steps = _MOST_STEPS * may_move
        tolerances = self._repair(points, values, most_steps, inset) if columns.is_repaired.any() else 0.0
        beyond = excess(values, columns.low, columns.high)
        columns.survey()
        return penalties_of(np.where(beyond > tolerances, beyond, 0.0)), beyond.max(axis=1, initial=0.0)

    def repaired(self, positions: np.ndarray, inset: float) -> np.ndarray:
        """The nearest feasible positions that Newton's method finds."""
        points = self._variables.decode(positions)
        self.judge(moved := points.copy(), inset=inset)
        return np.where(moved != points, self._variables.encode(moved), positions)

    def margins(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As an `Evaluation` would hold them: the inequalities, and the equalities."""
        values = self._columns.values(self._variables.decode(positions), is_surveyed=False)
        low, high = self._columns.low, self._columns.high
        has_floor, has_ceiling = (np.isfinite(edge) & (low < high) for edge in (low, high))
        ineq = np.hstack([(values - low)[:, has_floor], (high - values)[:, has_ceiling]])
        return ineq, (values - low)[:, low == high]

    def _repair(self, points: np.ndarray, values: np.ndarray, most_steps: int, inset: float) -> np.ndarray:
        """Update `points` and their `values`. Returns the violation that each value is allowed."""
        columns, chosen = self._columns, self._columns.is_repaired
        low, high = columns.low[chosen], columns.high[chosen]
        tolerances, least = np.zeros_like(values), np.full(len(points), np.inf)
        setbacks, is_stale = np.zeros(len(points)), np.ones(len(points), dtype=bool)
        slopes = np.zeros((len(points), len(low), points.shape[1]))
        rows = np.arange(len(points))
        for step in range(most_steps + 1):
            beyond = excess(values[rows][:, chosen], low, high)
            is_hopeful = np.isfinite(values[rows][:, chosen]).all(axis=1) & beyond.any(axis=1)
            rows, beyond = rows[is_hopeful], beyond[is_hopeful]
            if not len(rows):
                break
            errors = beyond.max(axis=1, initial=0.0)
            is_stale[rows] |= errors > 0.01 * least[rows]  # While the error falls fast, the old slopes will do.
            is_stale[rows] &= (beyond > tolerances[rows][:, chosen]).any(axis=1)
            if len(stale := rows[is_stale[rows]]):
                slopes[stale], is_stale[stale] = columns.slopes(points[stale], values[stale])[:, chosen], False
            model = LinearModel(points[rows], values[rows][:, chosen], slopes[rows], low, high)
            with np.errstate(all="ignore"):
                tolerances[np.ix_(rows, chosen)] = allowed = self._tolerances(model, chosen, bool(most_steps))
                is_exact = (beyond <= _EXACT * model.sizes() * (low == high)).all(axis=1)
            is_met = (beyond <= allowed).all(axis=1)
            setbacks[rows] += errors > 0.9 * least[rows]
            least[rows] = np.minimum(least[rows], errors)
            goes_on = ~is_exact & (setbacks[rows] < np.where(is_met, 1, _MOST_SETBACKS)) & (step < most_steps)
            if not len(rows := rows[goes_on]):
                break
            model = model.rows(goes_on)
            if columns.is_linear[chosen].all() and self._variables.count_of_points < np.inf:
                setbacks[rows] = _MOST_SETBACKS  # The whole steps have done all that they can.
            with np.errstate(all="ignore"):
                points[rows] = newton_step(model, self._variables, self._rng, inset)
            values[rows] = columns.values(points[rows])
            self._check_linearity(model, points[rows], values[rows][:, chosen], chosen)
        return tolerances

    def _tolerances(self, model: LinearModel, chosen: np.ndarray, is_moved: bool) -> np.ndarray:
        """Tighter than `TOLERANCE` for a function whose values are all small. An inequality has none."""
        spreads = np.einsum("pcv,pv->pc", np.abs(model.slopes), self._variables.scales(model.points))
        is_exact = self._columns.is_declared_linear[chosen] & is_moved
        stated = np.where(is_exact, 0.0, TOLERANCE * np.fmin(spreads, 1.0))
        return np.where(model.low == model.high, np.fmax(stated, _ROUNDING * model.sizes()), 0.0)

    def _check_linearity(self, model: LinearModel, moved: np.ndarray, values: np.ndarray, chosen: np.ndarray) -> None:
        assumed = (self._columns.is_linear & ~self._columns.is_declared_linear)[chosen]
        if assumed.any() and (np.abs(model.at(moved) - values) > 1e-6 * (model.sizes() + 1e-6))[:, assumed].any():
            self._columns.doubt_linearity()
