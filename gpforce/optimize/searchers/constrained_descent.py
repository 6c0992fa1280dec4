"""Supply the constrained descent of `pso_core/solving/constrained/` with the values and slopes that it asks for.

The objective is never called where a stated constraint is broken. So with those, each point is first repaired, and
slopes are fitted to the differences that were really taken.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpforce.optimize.constraints.feasibility import Feasibility
from gpforce.optimize.searchers.searcher import Setup
from gpforce.problems.replies import Replies
from gpforce.problems.space import at_shares, shares_of
from gpforce.support.steps import Steps
from pso_core.optimizers.penalties import FAR
from pso_core.solving.constrained.memory import DescentMemory
from pso_core.solving.constrained.state import DONE, MEASURING, PAUSED, SQP_SPACING, STARTING

_INSET = 2 * SQP_SPACING
"""A repaired point lies this far inside, so that its own differences are feasible."""


class ConstrainedDescent:
    def __init__(self, setup: Setup, stated: Feasibility | None, best_score: Callable[[], float]) -> None:
        is_real = setup.low < setup.high if setup.whole is None else (setup.low < setup.high) & ~setup.whole
        self.axes = np.flatnonzero(is_real)
        self._low, self._high = setup.low[is_real], setup.high[is_real]
        self._stated, self._best_score = stated, best_score
        self._is_eager = setup.goal.batch_size > len(self.axes)
        self._memory: Any = None

    def _positions(self, shares: np.ndarray) -> np.ndarray:
        moved = np.minimum(np.maximum(at_shares(shares, self._low, self._high), self._low), self._high)
        if len(self.axes) == len(self._origin):
            return moved
        positions = np.tile(self._origin, (len(shares), 1))
        positions[:, self.axes] = moved
        return positions

    def _shares(self, positions: np.ndarray) -> np.ndarray:
        return shares_of(positions[:, self.axes], self._low, self._high)

    def _inside(self, shares: np.ndarray) -> np.ndarray:
        return self._shares(self._stated.repaired(self._positions(shares), _INSET)) if self._stated else shares

    def _table(self, shares: np.ndarray, replies: Any) -> np.ndarray:
        """For each point: the value, the inequalities and the equalities."""
        ineq, eq = [np.minimum(replies.ineq, FAR)], [replies.eq] if replies.form and replies.form[1] else []
        if self._stated:
            stated_ineq, stated_eq = self._stated.margins(self._positions(shares))
            ineq, eq = [*ineq, stated_ineq], [*eq, stated_eq]
        self._equalities = sum([each.shape[1] for each in eq])
        return np.concatenate([replies.values[:, None], *ineq, *eq], axis=1)

    def steps(self, position: np.ndarray, reply: Replies | None) -> Steps:
        """It yields positions, and is sent their replies. An empty offer marks the end of an iteration."""
        self._origin = position
        x = self._shares(position[None])
        if reply and reply.form and reply.parts.size and np.isnan(reply.parts).all():  # Known by its value alone.
            x, reply = x + np.where(x < 0.5, SQP_SPACING, -SQP_SPACING), None
        if reply is None:
            x = self._inside(x)
        row = self._table(x, reply or (yield self._positions(x)))[0]
        memory = self._memory = self._memory or DescentMemory(len(self.axes), len(row) - 1, self._equalities)
        memory.x[:], memory.row[:], memory.state.phase, memory.state.is_eager = x[0], row, STARTING, self._is_eager
        while (phase := memory.advance(self._best_score())) != DONE:
            if phase == PAUSED:
                yield np.empty(0)
            elif phase == MEASURING or self._is_eager:
                yield from self._measure(memory, with_centre=phase != MEASURING)
            else:
                memory.x[:] = x = self._inside(memory.x[None])
                memory.row[:] = self._table(x, (yield self._positions(x)))[0]

    def _measure(self, memory: Any, with_centre: bool) -> Steps:
        x = memory.x[:] = self._inside(memory.x[None])[0] if with_centre else memory.x
        offsets = np.where(x + SQP_SPACING <= 1, SQP_SPACING, -SQP_SPACING)
        wanted = x + np.diag(offsets)
        taken = self._inside(wanted)
        replies: Any = yield self._positions(np.vstack([x, taken]) if with_centre else taken)
        if with_centre:
            memory.row[:], replies = self._table(x[None], replies[:1])[0], replies[1:]
        changes = self._table(wanted, replies) - memory.row
        slopes = changes / offsets[:, None]
        if self._stated:
            ineq, eq = replies.ineq.shape[1], replies.eq.shape[1]
            returned = np.r_[: 1 + ineq, len(memory.row) - self._equalities + np.arange(eq)]
            usable = np.isfinite(changes[:, returned]).all(axis=1)
            slopes[:, returned] = np.linalg.lstsq((taken - x)[usable], changes[usable][:, returned], rcond=1e-4)[0]
        memory.slopes[:] = np.where(np.isfinite(slopes), slopes, 0.0).T  # A slope that cannot be measured counts as 0.
