"""One swarm, from its start to its restart."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from gpforce.support.steps import Steps
from pso_core.engine.runtime.draws import BOUNDARY, GAMMA, MIXING, SECOND_DRAW, START
from pso_core.engine.runtime.simd import WIDTH
from pso_core.engine.state.elite import ELITE_SHARE
from pso_core.engine.step.escapes import CONVERGED, HOPELESS
from pso_core.engine.step.move_rules import CHANGE_RATE
from pso_core.force import LEAST_SIZE, in_whole_rounds

_ALL_BITS = 2**64 - 1


def _mixed(state: int) -> int:
    """SplitMix64's output function."""
    for shift, factor in MIXING:
        state = (state ^ state >> shift) * factor & _ALL_BITS
    return state ^ state >> 31


def _uniforms(seed: int, step: int, purpose: int, counters: Any, offset: int = 0) -> Any:
    """A draw depends on nothing but the seed, the step, its purpose and its place."""
    key = _mixed(_mixed(seed + step * GAMMA & _ALL_BITS) + purpose * GAMMA & _ALL_BITS)
    bits = counters + np.uint64(key + offset * GAMMA & _ALL_BITS)
    for shift, factor in MIXING:
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(factor)
    return ((bits ^ bits >> np.uint64(31)) >> np.uint64(12)) * 2.0**-52


class _Swarm(SimpleNamespace):
    """One particle to a row. Each terminal is an attribute, and the force's own values are in `own`."""

    def __init__(self, search: Any, size: int, first_points: Any, first_shape: Any) -> None:
        self.search, self.settings, self.bound = search, search.settings, search.bound
        self.size, self.born_size, self.dimensions, self.first_shape = size, size, search.dimensions, first_shape
        self.age, self.idle, self.born, self.time, self.leader = 0, 0, search.spent, 0.0, 0
        self.own = SimpleNamespace()
        self.kept: dict[str, Any] = {}
        room = search.largest if "grow_to" in search.program.roles else size
        places = np.arange(room)[:, None] + -(-room // WIDTH) * WIDTH * np.arange(self.dimensions)
        self.counters = places.astype(np.uint64) * np.uint64(GAMMA)
        self.x = self.bound * (2 * self.uniforms(START) - 1)
        if first_points is not None:
            self.x[: len(first_points)] = first_points[:size]
        self.v, self.x_p, self.old_x_p = np.zeros_like(self.x), self.x.copy(), self.x.copy()
        self.best_value, self.drawn_lengths = np.full(size, np.inf), np.ones(size)
        self.typical_change = 0.0

    def begin(self) -> Steps:
        self.remember((yield from self.evaluate(self.x)))
        self.improved[:] = False  # Being born is no win.

    @property
    def elite_size(self) -> int:
        return -(-self.size // ELITE_SHARE)

    def uniforms(self, purpose: int, per_particle: bool = False, offset: int = 0) -> Any:
        counters = self.counters[: self.size, : 1 if per_particle else None]
        return _uniforms(self.search.seed, self.search.step, purpose, counters, offset)

    def normals(self, purpose: int, per_particle: bool = False) -> Any:
        radius = np.sqrt(-2 * np.log(1 - self.uniforms(purpose, per_particle)))
        return radius * np.sin(np.pi * (self.uniforms(purpose, per_particle, SECOND_DRAW) - 0.5))

    def cauchys(self, purpose: int, per_particle: bool = False) -> Any:
        return np.tan(np.pi * (self.uniforms(purpose, per_particle) - 0.5))

    def picks(self, purpose: int, count: int) -> Any:
        """One of 0 to count - 1 for each particle."""
        return (self.uniforms(purpose, per_particle=True)[:, 0] * count).astype(int)

    def move(self, force: Any) -> Steps:
        """A force that is not finite counts as 0."""
        settings, bound = self.settings, self.bound
        pull = np.where(np.isfinite(force), force, 0.0)
        v = (settings.kappa * (self.v + pull)).clip(-settings.speed_limit, settings.speed_limit)
        x = self.x + v
        if (outside := np.abs(x) > bound).any():
            if settings.boundary == "redraw":
                x = np.where(outside, bound * (2 * self.uniforms(BOUNDARY) - 1), x)
            elif settings.boundary == "revert":
                x = np.where(outside, self.x_p, x)
            elif settings.boundary == "reflect":
                x = 2 * x.clip(-bound, bound) - x
            elif settings.boundary == "stop":
                v = np.where(outside, 0.0, v)
        x, values = x.clip(-bound, bound), self.value.copy()
        if hasattr(self.own, "move_if"):
            moves = np.broadcast_to(self.own.move_if > 0, (self.size, 1))[:, 0]
            x[~moves], v[~moves] = self.x[~moves], self.v[~moves]
            tried = yield from self.evaluate(moved := x[moves] if moves.any() else x[:1].copy())
            x[moves], values[moves] = moved[: moves.sum()], tried[: moves.sum()]
        else:
            values = yield from self.evaluate(x)
        if hasattr(self.own, "accept_worse"):
            back = self.is_rejected(values)
            x[back], v[back], values[back] = self.x[back], 0.0, self.value[back]
        self.x, self.v, self.age, self.idle = x, v, self.age + 1, self.idle + 1
        self.remember(values)

    def evaluate(self, x: Any) -> Steps:
        """Whole numbers and constraints may move a row of `x`, in place."""
        self.search.is_moving = True
        values = yield x
        self.search.is_moving = False
        if "archived" in self.search.program.steady:
            self.search.tried.append((x.copy(), values.copy()))
        return values

    def is_rejected(self, values: Any) -> Any:
        changes = np.abs(values - self.value)
        if len(changes := changes[(changes > 0) & (changes < np.inf)]):
            self.typical_change += (CHANGE_RATE if self.typical_change else 1) * (changes.mean() - self.typical_change)
        return values > self.value + np.ravel(self.own.accept_worse) * self.typical_change

    def remember(self, values: Any) -> None:
        """A best gives way only to a strictly lower value."""
        self.value, self.old_best_value = values, self.best_value
        self.improved = self.value < self.best_value
        self.old_x_p = np.where(self.improved[:, None], self.x_p, self.old_x_p)
        self.x_p = np.where(self.improved[:, None], self.x, self.x_p)
        if self.value.min() < self.best_value[self.leader]:
            self.leader, self.idle = int(self.value.argmin()), 0
        self.best_value = np.minimum(self.value, self.best_value)

    def is_stalled(self) -> bool:
        """The force says so, the leader has stood for too long, or the elite has settled."""
        patience, leader = self.settings.restart_patience, float(self.best_value[self.leader])
        if np.ravel(getattr(self.own, "restart", 0))[0] > 0:
            return True
        if patience == 0 or self.age < patience:
            return False
        near = leader + max(CONVERGED * abs(leader), HOPELESS * (leader - self.search.best_value))
        return self.idle >= patience or int(np.sum(self.best_value <= near)) > self.elite_size

    def keep_time(self, terminals: Any) -> None:
        """A swarm may grow by copies of its worst particle, or shrink as time passes. The last one fills each gap."""
        search = self.search
        self.time = (search.spent - self.born - self.size) / (search.budget - self.born - self.size)
        if "grow_to" in search.program.roles:
            if (asked := search.role("grow_to")) > self.size:
                wanted = min(in_whole_rounds(int(min(asked, search.largest)), search.batch_size), search.largest)
                self.keep(np.r_[: self.size, np.full(max(wanted - self.size, 0), self.worst())], terminals)
            return
        wanted = int(self.born_size * (1 + (self.settings.shrink_to - 1) * self.time) + 0.5)
        while self.size > in_whole_rounds(max(wanted, LEAST_SIZE), search.batch_size):
            worst, rows = self.worst(), np.arange(self.size - 1)
            self.keep(np.where(rows == worst, len(rows), rows), terminals)
            self.leader = worst if self.leader == self.size else self.leader

    def worst(self) -> int:
        return int(np.where(np.arange(self.size) == self.leader, -np.inf, self.best_value).argmax())

    def keep(self, rows: Any, terminals: Any) -> None:
        """These particles, with all that they remember."""
        self.size = len(rows)
        for name in ("value", "best_value", "old_best_value", "improved", "drawn_lengths"):
            vars(self)[name] = vars(self)[name][rows]
        for values in (vars(self), vars(self.own)):
            names = ["x", "v", "x_p", "old_x_p", *terminals] if values is vars(self) else [*values]
            values.update({name: values[name][rows] for name in names if np.ndim(values.get(name, 0)) == 2})
