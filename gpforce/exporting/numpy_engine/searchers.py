"""A force's searchers, and the order in which they get their turn."""

from typing import Any

import numpy as np

from gpforce.exporting.numpy_engine.swarm import _Swarm, _uniforms
from gpforce.optimize.searchers.searcher import Setup, Stepping
from gpforce.support.steps import Steps, resumed
from pso_core.engine.runtime.draws import FILLER, GAMMA
from pso_core.engine.step.local_search import MOST_RATE
from pso_core.force import FORCE_HALF_WIDTH, MOST_GROWTH, in_whole_rounds, swarm_size
from pso_core.optimizers.fillers import SHARED_DRAWS, fillers


def _rate(own: Any, name: str, most: float) -> float:
    rate = float(np.ravel(getattr(own, name, 0))[0])
    return min(rate, most) if rate > 0 else 0.0


class _Lane:
    """One searcher's offer, which may take several rounds."""

    def __init__(self, begin: Any) -> None:
        self.begin, self.values = begin, list[float]()
        self.steps: Any = None
        self.points: Any = None

    def waiting(self) -> Any:
        if self.points is None:
            self.points = resumed(steps := self.begin())
            self.steps = steps
        return [] if self.points is None else self.points[len(self.values) :]

    def take(self, points: Any, values: Any) -> None:
        if len(values):
            self.points[len(self.values) :][: len(points)] = points
            self.values += values.tolist()
            if len(self.values) == len(self.points):
                self.points, self.values = resumed(self.steps, np.array(self.values)), []


class _Search(Stepping):
    """`program` holds the force's settings, terminals and formulas."""

    def __init__(self, program: Any, setup: Setup) -> None:
        super().__init__(setup, FORCE_HALF_WIDTH)
        low, high, goal, seed, first, whole, shape, *_ = setup
        self.program, self.settings, self.seed, self.batch_size = program, program.settings, seed, goal.batch_size
        self.bound = FORCE_HALF_WIDTH
        self.best_x, self.best_value, self.step = np.zeros(self.dimensions), np.inf, 0
        self.probe_credit, self.probe_won, self.descent_won, self.smooth, self.scan_won = 0.0, 0.0, 1.0, 1.0, 0.0
        self.axes = np.arange(self.dimensions) if whole is None else np.flatnonzero(~whole[low < high])
        self.scans = program.scans(self) if program.scans else None
        self.descents = program.descents(self) if program.descents else None
        self.tried: list[tuple[Any, Any]] = []
        """The swarms' points and values, for the archive."""
        self.absorbed: list[tuple[Any, float]] = []
        """Others, which the Gaussian process has yet to take."""
        self.descent_credit, self.may_start, self.defers_descents, self.signals = 0.0, False, False, self
        self.violation_unit, self.noise = 0.0, 0.0
        self.next_start: Any = None
        self.is_moving, self.descent_end, self.scan_end = False, 0, 0
        size = in_whole_rounds(swarm_size(self.settings, self.dimensions, self.budget), self.batch_size)
        self.population_size = size = min(size, self.budget)
        self.largest, first = min(size * MOST_GROWTH, self.budget), None if first is None else first[:size]
        shape = None if shape is None else shape * (2 * self.bound) ** 2
        steps = self.swarms(size, None if first is None else self.to_cube(first), shape)
        self.follow(self.rounds(steps) if self.batch_size else steps, first)

    @property
    def first_movable(self) -> int:
        return self.scan_end if self.is_moving else self.offered

    def keep_record(self, cube: Any, values: Any, descent_end: int = 0) -> None:
        if values[best := values.argmin()] < self.best_value:
            self.best_x, self.best_value = cube[best].copy(), float(values[best])
            if best < descent_end and self.descents:
                self.descents.polished = self.best_value

    def tell(self, values: Any, _: Any = None) -> None:
        values = np.where(np.isfinite(values), values, np.inf)
        self.keep_record(self.cube, values, self.descent_end)
        with np.errstate(all="ignore"):
            super().tell(values)
        self.generation = self.step

    def absorb(self, points: Any, values: Any, _: Any = None) -> None:
        self.keep_record(cube := self.to_cube(points), values)
        if "promising" in self.program.steady:
            self.absorbed += zip(cube[values < np.inf], values[values < np.inf], strict=True)
            self.tried.append((cube, values))
        super().absorb(points, values)

    def role(self, name: str) -> float | None:
        return float(np.ravel(getattr(self.swarm.own, name, 0))[0]) if name in self.program.roles else None

    def descent_start(self) -> Any:
        return self.from_cube(np.nan_to_num(self.next_start[None]))[0]

    def rescore(self, changes: dict[float, float]) -> None:
        self.swarm.best_value = np.array([changes.get(value, value) for value in self.swarm.best_value.tolist()])
        self.best_value = changes.get(self.best_value, self.best_value)

    def rounds(self, swarms: Steps) -> Steps:
        """A descent comes first, then a scan, then the swarm, and fillers take the slots that are left."""
        lanes = [_Lane(each.spend if each else lambda: (yield from ())) for each in (self.descents, self.scans)]
        lanes.append(_Lane(lambda: swarms))
        lanes[2].waiting()
        while True:
            cube, ends = np.empty((0, self.dimensions)), [0]
            for lane in lanes:
                cube = np.vstack([cube, *lane.waiting()[: self.batch_size - len(cube)]])
                ends.append(len(cube))
            self.descent_end, self.scan_end = ends[1:3]
            places = np.arange((self.batch_size - len(cube)) * (width := SHARED_DRAWS + 2 * self.dimensions))
            draws = _uniforms(self.seed, self.spent, FILLER, places.astype(np.uint64) * np.uint64(GAMMA))
            best = self.best_x if self.best_value < np.inf else None
            extra = fillers(best, self.swarm.x_p, self.bound, draws.reshape(-1, width))
            values = yield (cube := np.vstack([cube, extra.clip(-self.bound, self.bound)]))
            for at in (2, 0, 1):
                lanes[at].take(cube[ends[at] : ends[at + 1]], values[ends[at] : ends[at + 1]])

    def swarms(self, size: int, first_points: Any, first_shape: Any) -> Steps:
        """One after another, each until it stalls."""
        growth, largest = 1.0, self.largest
        while True:
            grown = min(in_whole_rounds(min(int(size * growth), largest), self.batch_size), largest)
            self.swarm = swarm = _Swarm(self, grown, first_points, first_shape)
            self.may_start &= not self.batch_size
            yield from swarm.begin()
            yield from self.search_locally()
            while self.best_value < np.inf and not swarm.is_stalled():
                yield from swarm.move(self.next_force(swarm))
                yield from self.probe(swarm)
                yield from self.search_locally()
            first_points, first_shape = None, first_shape if self.best_value == np.inf else None
            growth *= self.settings.restart_growth if self.best_value < np.inf and growth < MOST_GROWTH else 1
            self.step += 1

    def next_force(self, swarm: _Swarm) -> Any:
        program, own = self.program, swarm.own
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
        force = program.move(swarm, own)
        if hasattr(own, "descent_start"):
            self.next_start = np.broadcast_to(own.descent_start, swarm.x.shape)[0]
        return force

    def inside(self, points: Any) -> Any:
        return np.where(np.isfinite(points), np.clip(points, -self.bound, self.bound), self.best_x)

    def probe(self, swarm: _Swarm) -> Steps:
        """Each move of the swarm also earns the local search its credit."""
        if self.scans:
            self.scans.credit += swarm.size * _rate(swarm.own, "scan_rate", MOST_RATE)
        self.descent_credit += swarm.size * _rate(swarm.own, "descent_rate", MOST_RATE)
        self.may_start = self.next_start is not None
        self.probe_credit, self.probe_won = self.probe_credit + swarm.size * _rate(swarm.own, "probe_rate", 1.0), 0.0
        if self.probe_credit >= max(self.batch_size, 1):
            record, count = self.best_value, min(int(self.probe_credit), swarm.size)
            self.probe_credit -= count
            values = yield self.inside(np.broadcast_to(swarm.own.probe, swarm.x.shape)[:count])
            self.probe_won = float(values.min() < record)

    def search_locally(self) -> Steps:
        """Without a batch size, between the swarm's steps."""
        if self.scans and not self.batch_size:
            yield from self.scans.spend()
        if self.descents and not self.batch_size:
            self.descent_end = self.budget
            yield from self.descents.spend()
            self.descent_end = 0
