"""The constricted move that every force drives."""

import math

from pso_core.engine.runtime.compiling import kernel
from pso_core.engine.runtime.maths import clip
from pso_core.engine.runtime.simd import WIDTH, filled, first_lanes, lane_sum, load, store, where
from pso_core.engine.state.swarm import Swarm
from pso_core.engine.step import inputs
from pso_core.engine.step.interpreter import interpret
from pso_core.engine.step.statements import run_statements


@kernel
def move_by_formula(swarm: Swarm) -> None:
    """For a force without memory, whose terminals can all serve swarms side by side."""
    inputs.steady_terminals(swarm)
    inputs.random_terminals(swarm)
    inputs.compute_draws(swarm)
    if swarm.program.end:
        run_statements(swarm, 0, swarm.program.end)
    else:
        interpret(swarm, 0, swarm.program.length, swarm.acceleration, swarm.dimensions * swarm.lanes)
    _accelerate(swarm)


@kernel
def move_by_force(swarm: Swarm) -> None:
    """Updates see the values that the last move got, beside the draws that made that move."""
    program = swarm.program
    inputs.compute_terminals(swarm, 0, program.steady_end)
    if swarm.age:
        run_statements(swarm, program.starts_end, program.updates_end)
    inputs.compute_terminals(swarm, program.steady_end, program.terminal_count)
    inputs.compute_draws(swarm)
    if swarm.age == 0:
        run_statements(swarm, 0, program.starts_end)
    run_statements(swarm, program.updates_end, program.end)
    _accelerate(swarm)


@kernel
def _accelerate(swarm: Swarm) -> None:
    """`v <- clip(kappa (v + F))`, `x <- x + v`. Where F is not finite it counts as 0, and the swarm as faulty."""
    x, v, next_x, next_v, acceleration = swarm.x, swarm.v, swarm.next_x, swarm.next_v, swarm.acceleration
    kappa, limit, lanes, end = swarm.rules.kappa, swarm.rules.speed_limit, swarm.lanes, swarm.dimensions * swarm.lanes
    count, faults = swarm.count, filled(0.0)
    for lane in range(0, lanes, WIDTH):
        at, zeros = lane, filled(0.0)
        while at < end:
            force = load(acceleration, at)
            zeros += force - force  # NaN where the force is not finite.
            velocity = clip(kappa * (load(v, at) + where(abs(force) < math.inf, force, 0.0)), limit)
            store(next_v, at, velocity)
            store(next_x, at, load(x, at) + velocity)
            at += lanes
        faults += where(first_lanes(count - lane), zeros, 0.0)
    if lane_sum(faults) != 0.0:
        swarm.faulty = 1
