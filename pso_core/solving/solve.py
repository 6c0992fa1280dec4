"""Set a swarm up, and run it on a compiled problem."""

import math
from typing import Any

import numpy as np

from pso_core.engine.runtime.arena import Arena, whole_vectors
from pso_core.engine.runtime.simd import BLOCK, WIDTH
from pso_core.engine.state import choices
from pso_core.engine.state.swarm import Swarm
from pso_core.engine.step import hand_designed
from pso_core.engine.step.inputs import terminal_addresses
from pso_core.engine.step.interpreter import NUMBER_SLOT
from pso_core.engine.step.linked_cycle import engine_address
from pso_core.engine.step.statements import STATEMENT_SIZE
from pso_core.force import FORCE_HALF_WIDTH, MOST_GROWTH, in_whole_rounds
from pso_core.language.symbols import GROW_TO, RESTART
from pso_core.optimizers.parts import ForceMove, Optimizer
from pso_core.problems.instance import CompiledInstance
from pso_core.problems.instance_kernel import Workspace
from pso_core.solving import solve_kernel
from pso_core.solving.compiling_ahead import searcher_addresses, start_helper
from pso_core.solving.layout import swarm_pieces
from pso_core.solving.lowering import Lowered, Token, lowered
from pso_core.solving.outcome import Goal, Outcome
from pso_core.solving.recorder import Recorder

EVALUATIONS_PER_CALL = 200_000
"""Python sees Ctrl-C only between calls of a kernel."""


def _formula_of(optimizer: Optimizer) -> str:
    return optimizer.move.formula if isinstance(optimizer.move, ForceMove) else "x"


def _force_of(optimizer: Optimizer) -> Lowered:
    return lowered(_formula_of(optimizer), optimizer.is_local)


def swarm_sizes(optimizer: Optimizer, dimensions: int, budget: int, batch_size: int) -> tuple[int, int]:
    """Of each sub-swarm: at first, and at most."""
    size = in_whole_rounds(optimizer.size(dimensions, budget), batch_size * (optimizer.sub_swarms == 1))
    size = max(1, min(size, budget) // optimizer.sub_swarms)
    roles = _force_of(optimizer).roles
    may_grow = GROW_TO in roles or (optimizer.restart_growth > 1 and (optimizer.restart_patience or RESTART in roles))
    return size, min(size * (MOST_GROWTH if may_grow else 1), budget)


class Solve:
    """A swarm, ready for its first offer, in the box [-half_width, half_width]."""

    def __init__(
        self,
        optimizer: Optimizer,
        dimensions: int,
        half_width: float,
        goal: Goal,
        seed: int,
        window: int,
        room: int = 0,
    ) -> None:
        """`room` is for a layout that later solves will take over: the most particles that they may have."""
        self.swarm = swarm = Swarm(dimensions=dimensions, groups=optimizer.sub_swarms, half_width=half_width, seed=seed)
        swarm.engine = engine_address(lambda: start_helper(_formula_of(optimizer)))
        swarm.rules = choices.rules_of(optimizer, half_width)
        rules = swarm.rules  # Its own copy.
        hand_designed.link(swarm)
        rules.window = window if optimizer.updating == "immediate" and not goal.batch_size else 0
        swarm.rounds.size, swarm.rounds.lanes = goal.batch_size, whole_vectors(goal.batch_size)
        sizes = (room, room) if room else swarm_sizes(optimizer, dimensions, goal.budget, goal.batch_size)
        force, (swarm.size, rules.largest_size), rules.first_size = _force_of(optimizer), sizes, sizes[0]
        self.recorder = Recorder(goal, swarm.trace)
        purpose = f"a swarm of {swarm.groups * rules.largest_size:,} particles in {dimensions:,} dimensions"
        extents = len(force.tokens) // 2, force.draws, force.arrays, force.numbers, len(force.statements)
        self.arena = Arena(swarm_pieces(swarm, force.terminals, force.roles, extents), purpose)
        self._load(force)
        self.start_in(-half_width, half_width)

    def _address_of(self, slot: Token) -> int:
        program, (kind, index) = self.swarm.program, slot
        start, size = (program.numbers, BLOCK) if kind == NUMBER_SLOT else (program.arrays, self.swarm.array_size)
        return start + 8 * size * int(index)

    def memories(self) -> dict[str, float]:
        """The value of each, for the first particle and coordinate."""
        return {name: self.arena.view(self._address_of(slot), 1).item() for name, slot in self._memories.items()}

    def _load(self, force: Lowered) -> None:
        swarm, program, local = self.swarm, self.swarm.program, self.swarm.local
        self.arena.integers(program.statements, len(force.statements))[:] = force.statements
        program.starts_end, program.updates_end = force.starts_end, force.updates_end
        program.end, program.array_count = len(force.statements) // STATEMENT_SIZE, force.arrays
        for name, slot in force.roles.items():
            setattr(program, name, self._address_of(slot))
        steady, random = (terminal_addresses(force.terminals, is_random) for is_random in (False, True))
        program.steady_end, program.terminal_count = len(steady), len(steady) + len(random)
        self.arena.integers(program.terminals, program.terminal_count)[:] = steady + random
        (local.descents, local.scans), self._memories = searcher_addresses(force), force.memories
        solve_kernel.load_program(swarm.address, force.tokens.ctypes.data, force.draws)
        local.polished, local.smooth, local.descent_won = math.inf, 1.0, 1.0
        self.search_along(np.arange(swarm.dimensions))

    def search_along(self, axes: np.ndarray) -> None:
        """Let descents and scans move only these coordinates. Whole-numbered ones have no slope or bend to measure."""
        self.arena.integers(self.swarm.local.axes, len(axes))[:], self.swarm.local.axis_count = axes, len(axes)

    def shape_from(self, covariance: np.ndarray) -> None:
        """Give the first swarm's `z_w` this covariance, in place of a sphere as wide as the swarm."""
        self._first_shape = np.ascontiguousarray(covariance, dtype=float)
        self.swarm.first_shape, self.swarm.given_shape = self._first_shape.ctypes.data, True

    @property
    def is_local(self) -> bool:
        """Whether the points on offer are the local search's, and not the swarm's own."""
        return self.swarm.phase in (choices.PROBE, choices.SCAN, choices.DESCEND) or bool(self.swarm.rounds.scan_end)

    def vector(self, address: int) -> np.ndarray:
        return self.arena.view(address, self.swarm.dimensions)

    def start_in(self, low: Any, high: Any) -> None:
        self.vector(self.swarm.start_low)[:], self.vector(self.swarm.start_high)[:] = low, high

    def start_from(self, points: np.ndarray) -> None:
        """Give the first swarm's first particles these positions, one to a row."""
        self.arena.view(self.swarm.first_points, points.size)[:] = points.ravel()
        self.swarm.given_points = len(points)

    def outcome_at(self, best_x: np.ndarray, generations: int) -> Outcome:
        return self.recorder.outcome(best_x, generations, bool(self.swarm.faulty))


class CompiledSolve(Solve):
    def __init__(self, optimizer: Optimizer, instance: CompiledInstance, goal: Goal, seed: int) -> None:
        # The hand-designed optimizers' published step sizes are in the problem's own units.
        half_width = FORCE_HALF_WIDTH if optimizer.move.kind == "force" else instance.half_width
        super().__init__(optimizer, instance.dimensions, half_width, goal, seed, WIDTH)
        self.data, self.scale = instance.data, instance.half_width / half_width
        self.workspace = Workspace(scale=self.scale, offsets=self.swarm.point, z=self.swarm.turned)
        if instance.start is not None:
            self.start_in(*(np.divide(edge, self.scale) for edge in instance.start))
        if not instance.bounded:
            self.swarm.rules.boundary = choices.UNBOUNDED

    def advance(self, evaluations: int) -> bool:
        pause_at = self.recorder.evaluations + evaluations
        return solve_kernel.advance(self.swarm.address, self.data.address, self.workspace.address, pause_at)


def solve(optimizer: Optimizer, instance: CompiledInstance, goal: Goal, seed: int, *, strict: bool = False) -> Outcome:
    """One run, all compiled. `seed` is below 2^63. If `strict`, the run ends where the force stops being finite."""
    run = CompiledSolve(optimizer, instance, goal, seed)
    run.swarm.rules.strict = strict
    while run.advance(EVALUATIONS_PER_CALL):
        pass
    return run.outcome_at(run.vector(run.swarm.record_x) * run.scale, run.swarm.step)
