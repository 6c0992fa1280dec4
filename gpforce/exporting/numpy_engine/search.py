"""A whole solve: swarms, restarts and probes, and the record that they share."""

from typing import Any

import numpy as np

from gpforce.exporting.numpy_engine.swarm import _Swarm
from pso_core.engine.step.local_search import MOST_RATE
from pso_core.force import FORCE_HALF_WIDTH, MOST_GROWTH, swarm_size


def _rate(own: Any, name: str, most: float) -> float:
    rate = float(np.ravel(getattr(own, name, 0))[0])
    return min(rate, most) if rate > 0 else 0.0


class _Search:
    """`program` holds the force's settings, terminals and formulas."""

    def __init__(self, objective: Any, program: Any, seed: int) -> None:
        self.objective, self.program, self.settings, self.seed = objective, program, program.settings, seed
        self.bound, self.budget, self.dimensions = FORCE_HALF_WIDTH, objective.budget, int(objective.free.sum())
        self.ring_width = self.settings.ring_width if self.settings.neighbourhood == "ring" else 0
        self.best_x, self.best_value, self.step = np.zeros(self.dimensions), np.inf, 0
        self.probe_credit, self.probe_won, self.descent_won, self.smooth = 0.0, 0.0, 1.0, 1.0
        self.axes, self.scan_won = np.flatnonzero(~objective.whole[objective.free]), 0.0
        self.scans = program.scans(self) if program.scans else None
        self.descents = program.descents(self) if program.descents else None
        self.tried: list[tuple[Any, Any]] = []
        """The swarms' points and values, for the archive."""
        self.callers_errors: Any = np.geterr()

    @property
    def spent(self) -> int:
        return self.objective.spent

    def evaluate(self, x: Any, exactly: bool = False) -> Any:
        with np.errstate(**self.callers_errors):
            values = self.objective(x, exactly)
        if values[best := values.argmin()] < self.best_value:
            self.best_x, self.best_value = x[best].copy(), float(values[best])
        return values

    def run(self, first_points: Any = None, first_shape: Any = None) -> int:
        """Spend the budget. Returns the count of steps."""
        size, growth = min(swarm_size(self.settings, self.dimensions, self.budget), self.budget), 1.0
        with np.errstate(all="ignore"):
            while True:
                self.run_swarm(_Swarm(self, min(int(size * growth), self.budget), first_points, first_shape))
                if self.spent >= self.budget:
                    return self.step
                first_points, first_shape = None, first_shape if self.best_value == np.inf else None
                if self.best_value < np.inf:
                    growth = min(growth * self.settings.restart_growth, MOST_GROWTH)
                self.step += 1

    def run_swarm(self, swarm: _Swarm) -> None:
        program, own = self.program, swarm.own
        if self.descents:
            self.descents.spend()
        while self.spent < self.budget and self.best_value < np.inf and not swarm.is_stalled():
            self.step += 1
            swarm.keep_time([*program.steady, *program.random])
            for name, compute in program.steady.items():
                setattr(swarm, name, compute(swarm))
            if swarm.age:
                program.update(swarm, own)
            for name, compute in program.random.items():
                setattr(swarm, name, compute(swarm))
            program.draw(swarm, own)
            if not swarm.age:
                program.start(swarm, own)
            swarm.move(program.move(swarm, own))
            self.search_locally(swarm)

    def inside(self, points: Any) -> Any:
        return np.where(np.isfinite(points), np.clip(points, -self.bound, self.bound), self.best_x)

    def search_locally(self, swarm: _Swarm) -> None:
        self.probe_credit += swarm.size * _rate(swarm.own, "probe_rate", 1.0)
        record, count = self.best_value, min(int(self.probe_credit), swarm.size)
        if count:
            self.evaluate(self.inside(np.broadcast_to(swarm.own.probe, swarm.x.shape)[:count]))
        self.probe_credit, self.probe_won = self.probe_credit - count, float(self.best_value < record)
        if self.scans:
            self.scans.credit += swarm.size * _rate(swarm.own, "scan_rate", MOST_RATE)
            self.scans.spend()
        if self.descents:
            self.descents.credit += swarm.size * _rate(swarm.own, "descent_rate", MOST_RATE)
            if hasattr(swarm.own, "descent_start"):
                self.descents.start = np.broadcast_to(swarm.own.descent_start, swarm.x.shape)[0]
            self.descents.spend()
