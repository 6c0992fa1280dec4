"""Run an optimizer: over a compiled landscape, or by handing points to Python and taking values back."""

import contextlib
import functools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from pso_core.errors import InputError, shown
from pso_core.force import FORCE_HALF_WIDTH, MOST_GROWTH
from pso_core.kernels import choices, driving
from pso_core.kernels.simd import WIDTH
from pso_core.kernels.state import Swarm
from pso_core.kernels.terrain import Probe
from pso_core.landscape import Landscape
from pso_core.language.expression import count_draws, symbols_in, tokens
from pso_core.language.parser import parse
from pso_core.memory import Arena, set_rules, swarm_pieces
from pso_core.outcome import Goal, Outcome
from pso_core.parts import ForceMove, Optimizer
from pso_core.recorder import Recorder
from pso_core.settings import require_memory

_EVALUATIONS_PER_CALL = 200_000
"""Python sees Ctrl-C only between calls of a kernel."""


@functools.lru_cache(maxsize=1024)
def _formula(text: str) -> tuple[np.ndarray, set[str], int, int]:
    expression = parse(text)
    return np.frombuffer(tokens(expression)), symbols_in(expression), len(expression), count_draws(expression)


class _Flight:
    """A swarm, ready for its first offer, in the box [-half_width, half_width]."""

    def __init__(
        self, optimizer: Optimizer, dimensions: int, half_width: float, goal: Goal, seed: int, window: int
    ) -> None:
        self.swarm = swarm = Swarm(dimensions=dimensions, groups=optimizer.sub_swarms, half_width=half_width, seed=seed)
        rules = swarm.rules
        set_rules(rules, optimizer, half_width)
        rules.window = window if optimizer.updating == "immediate" else 0
        swarm.size = rules.first_size = max(1, min(optimizer.size(dimensions), goal.budget) // optimizer.sub_swarms)
        may_grow = optimizer.restart_patience and optimizer.restart_growth > 1
        rules.largest_size = min(swarm.size * (MOST_GROWTH if may_grow else 1), goal.budget)
        move = optimizer.move
        formula, *extent = _formula(move.formula if isinstance(move, ForceMove) else "x")
        purpose = f"a swarm of {swarm.groups * rules.largest_size:,} particles in {dimensions:,} dimensions"
        self.arena = Arena(swarm_pieces(swarm, *extent), purpose)  # type: ignore[arg-type]
        driving.load_formula(swarm.address, formula.ctypes.data, len(formula) // 2)
        self.recorder = Recorder(goal, swarm.trace)
        self.start_in(-half_width, half_width)

    def vector(self, address: int) -> np.ndarray:
        return self.arena.view(address, self.swarm.dimensions)

    def start_in(self, low: Any, high: Any) -> None:
        self.vector(self.swarm.start_low)[:], self.vector(self.swarm.start_high)[:] = low, high

    def outcome_at(self, best_x: np.ndarray, generations: int) -> Outcome:
        return self.recorder.outcome(best_x, generations, bool(self.swarm.faulty))


class _CompiledFlight(_Flight):
    def __init__(self, optimizer: Optimizer, landscape: Landscape, goal: Goal, seed: int) -> None:
        # The hand-designed optimizers' published step sizes are in the problem's own units.
        half_width = FORCE_HALF_WIDTH if optimizer.move.kind == "force" else landscape.half_width
        super().__init__(optimizer, landscape.dimensions, half_width, goal, seed, WIDTH)
        self.terrain, self.scale = landscape.terrain, landscape.half_width / half_width
        self.probe = Probe(scale=self.scale, offsets=self.swarm.point, z=self.swarm.turned)
        if landscape.start is not None:
            self.start_in(*(np.divide(edge, self.scale) for edge in landscape.start))
        if not landscape.bounded:
            self.swarm.rules.boundary = choices.UNBOUNDED

    def advance(self, evaluations: int) -> bool:
        pause_at = self.recorder.evaluations + evaluations
        return driving.fly(self.swarm.address, self.terrain.address, self.probe.address, pause_at)


def fly(optimizer: Optimizer, landscape: Landscape, goal: Goal, seed: int, *, strict: bool = False) -> Outcome:
    """One run, all compiled. `seed` is below 2^63. If `strict`, the run ends where the force stops being finite."""
    flight = _CompiledFlight(optimizer, landscape, goal, seed)
    flight.swarm.rules.strict = strict
    while flight.advance(_EVALUATIONS_PER_CALL):
        pass
    return flight.outcome_at(flight.vector(flight.swarm.record_x) * flight.scale, flight.swarm.step)


def trajectory(optimizer: Optimizer, landscape: Landscape, goal: Goal, seed: int) -> Iterator[np.ndarray]:
    """The points that `fly` evaluates, one offer at a time and one point to a row."""
    flight = _CompiledFlight(optimizer, landscape, goal, seed)
    swarm = flight.swarm
    while True:
        first, spent = swarm.first, flight.recorder.evaluations
        if not flight.advance(1):
            return
        plane = flight.arena.view(swarm.next_x, swarm.dimensions * swarm.lanes).reshape(-1, swarm.lanes)
        yield plane.T[first : first + flight.recorder.evaluations - spent] * flight.scale


class GuidedFlight(_Flight):
    """A run whose values come from Python. Variables with equal bounds are fixed; at least one must be free."""

    def __init__(
        self,
        optimizer: Optimizer,
        low: np.ndarray,
        high: np.ndarray,
        goal: Goal,
        seed: int,
        x0: np.ndarray | None = None,
    ) -> None:
        columns = np.flatnonzero(low < high).astype(np.int64)
        super().__init__(optimizer, len(columns), FORCE_HALF_WIDTH, goal, seed, 4 * WIDTH)
        most = self.swarm.groups * self.swarm.rules.largest_size
        require_memory(8 * most * len(low), f"{most:,} points of {len(low):,} variables")
        self._rows = np.tile(low, (most, 1)).astype(float)
        self._values, self._best_x = np.empty(most), np.empty(len(low))
        self._tables = columns, np.array(low, dtype=float), np.array(high, dtype=float)
        counter = driving.Counter(swarm=self.swarm.address, width=len(low), stretch=0.5 / FORCE_HALF_WIDTH)
        counter.columns, counter.low, counter.high = (table.ctypes.data for table in self._tables)
        counter.rows, counter.values = self._rows.ctypes.data, self._values.ctypes.data
        counter.best_row = self._best_x.ctypes.data
        self._counter, self._address = counter, counter.address
        self._arrival = goal.arrival
        if x0 is not None:
            share = (x0 / 2 - low / 2)[columns] / (high / 2 - low / 2)[columns]
            self.vector(self.swarm.guess)[:], self.swarm.has_guess = FORCE_HALF_WIDTH * (2 * share - 1), True
        self.offered = driving.exchange(self._address, 0)
        """How many points wait for values: 0 when the run is over."""
        if x0 is not None:
            self._rows[0] = x0  # Exactly, not rounded by the way to the engine's box and back.
        self._best_x[:] = self._rows[0]

    @property
    def threshold(self) -> float:
        """The first finite value below this ends the offer: it beats the leader, or reaches the target."""
        return max(self._counter.threshold, self._arrival)

    def ask(self) -> np.ndarray:
        """The points on offer, one to a row."""
        return self._rows[: self.offered].copy()

    def tell(self, values: np.ndarray) -> None:
        """The values of all points on offer, or of those up to the first below `threshold`."""
        self._values[: len(values)] = values
        self.offered = driving.exchange(self._address, len(values))

    def evaluate_each(self, fun: Callable[[np.ndarray], Any]) -> None:
        """Answer the offer by calling `fun` on one point at a time, each a copy."""
        values, threshold, replies = self._values.data, self.threshold, 0
        for point in self.ask():
            value = fun(point)
            if not isinstance(value, float):
                value = as_number(value)
            values[replies] = value  # type: ignore[call-overload]
            replies += 1
            if value < threshold and value > -math.inf:
                break
        self.offered = driving.exchange(self._address, replies)

    def outcome(self) -> Outcome:
        """The run so far. The generation that is on offer does not count."""
        return self.outcome_at(self._best_x, self.swarm.step - bool(self.offered))


def as_number(value: Any) -> float:
    """An objective's reply as a float. An array of one element will do, as in SciPy."""
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        array = np.asarray(value)
        if array.dtype.kind in "biufO":
            return float(array.item())
    raise InputError(f"the objective must return one real number, not {shown(value)}")
