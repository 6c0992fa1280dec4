"""Keep the record of a run in the engine's own form."""

import math

import numpy as np

from pso_core.engine.state.trace import OPPOSITION_BINS, Trace, close_trace, observe_values
from pso_core.solving.outcome import Goal, Outcome


class Recorder:
    def __init__(self, goal: Goal, trace: Trace | None = None) -> None:
        self.goal = goal
        self._trace = trace = Trace() if trace is None else trace
        self._grid = goal.grid
        self._tables = np.zeros(len(self._grid) + 2 * OPPOSITION_BINS)
        trace.budget, trace.optimum, (trace.least_error, trace.most_error) = goal.budget, goal.optimum, goal.clip
        trace.target, trace.stop_at_target, trace.best = goal.target, goal.stop_at_target, math.inf
        trace.grid, trace.grid_size = self._grid.ctypes.data, len(self._grid)
        trace.mirrored = self._tables.ctypes.data
        trace.good_mirrored = trace.mirrored + 8 * OPPOSITION_BINS
        trace.curve = trace.good_mirrored + 8 * OPPOSITION_BINS

    @property
    def evaluations(self) -> int:
        return self._trace.evaluations

    @property
    def best_value(self) -> float:
        return self._trace.best

    def observe(self, values: np.ndarray) -> int:
        """Record evaluations that the engine has not seen. Returns the row of a new best among them, or -1."""
        values = np.ascontiguousarray(values, dtype=float)
        return observe_values(self._trace.address, values.ctypes.data, len(values))

    def outcome(self, best_x: np.ndarray, generations: int = 0, faulty: bool = False) -> Outcome:
        """The run so far, as if it ended now."""
        closed = Trace.from_buffer_copy(self._trace)
        close_trace(closed.address)
        mirrored, good = self._tables[:OPPOSITION_BINS], self._tables[OPPOSITION_BINS : 2 * OPPOSITION_BINS]
        return Outcome(
            best_value=closed.best,
            best_x=np.array(best_x),
            evaluations=closed.evaluations,
            aocc=closed.area / closed.budget,
            evaluations_to_target=closed.target_at or None,
            curve=self._tables[2 * OPPOSITION_BINS :].copy(),
            generations=generations,
            restarts=closed.restarts,
            jumps=closed.jumps,
            good_jumps=closed.good_jumps,
            opposition_rates=good / np.where(mirrored > 0, mirrored, np.nan) if mirrored.any() else None,
            faulty=faulty,
        )
