"""Ways out of a stall: jumps, mutation, opposition, mutation of the best, and restarts."""

import math

from pso_core.engine.runtime import draws
from pso_core.engine.runtime.compiling import inline, kernel
from pso_core.engine.runtime.draws import cauchys, normals, pick, signed_uniforms, stream, uniform, uniforms
from pso_core.engine.runtime.maths import clip
from pso_core.engine.runtime.simd import WIDTH, Vector, any_lane, doubles_at, load, store, store_where
from pso_core.engine.state import choices
from pso_core.engine.state.elite import elite_size
from pso_core.engine.state.rows import total
from pso_core.engine.state.swarm import Swarm
from pso_core.engine.state.trace import OPPOSITION_BINS

CONVERGED, HOPELESS = 1e-12, 0.01
"""A swarm with a `restart_patience` restarts once more than its elite is this near its leader's value: relative to that
value, or to the leader's lag behind the best of earlier starts."""


@inline
def _landing(swarm: Swarm, key: int, at: int) -> Vector:
    rules = swarm.rules
    if rules.jump_distribution == choices.BOX:
        return swarm.half_width * signed_uniforms(key, at)
    if rules.jump_distribution == choices.UNIT_CUBE:
        return uniforms(key, at)
    if rules.jump_distribution == choices.NORMAL_JUMP:
        step = rules.jump_scale * normals(key, at)
    else:
        limit = 1.0 if rules.jump_distribution == choices.BOUNDED_CAUCHY else math.inf
        step = rules.jump_scale * cauchys(key, at, limit)
    if rules.jump_form == choices.MULTIPLICATIVE:
        return load(swarm.x_p, at) * (1.0 + step)
    return load(swarm.x, at) + step


@kernel
def jump(swarm: Swarm, lane: int) -> None:
    """Stalled particles jump instead of making the move just computed."""
    is_stalled = load(swarm.stalls, lane) > swarm.rules.jump_patience
    if any_lane(is_stalled):
        key = stream(swarm.seed, swarm.step, draws.JUMP)
        for at in range(lane, swarm.dimensions * swarm.lanes, swarm.lanes):
            store_where(is_stalled, swarm.next_x, at, _landing(swarm, key, at))
            store_where(is_stalled, swarm.next_v, at, load(swarm.v, at))


@kernel
def count_stalls(swarm: Swarm, first: int, last: int) -> None:
    reset = swarm.rules.jump_reset
    for lane in range(first, last):
        has_improved = swarm.improved[lane] > 0
        if swarm.stalls[lane] > swarm.rules.jump_patience:
            swarm.trace.jumps += 1
            swarm.trace.good_jumps += has_improved
            # Cleared at a jump too, unless asked: otherwise a stalled particle wanders for ever.
            if reset != choices.RESET_AT_IMPROVEMENT:
                swarm.stalls[lane] = 0.0
        if not has_improved:
            swarm.stalls[lane] += 1.0
        elif reset != choices.RESET_AT_JUMP:
            swarm.stalls[lane] = 0.0


@kernel
def mutate(swarm: Swarm, first: int, last: int) -> None:
    """Some particles have one coordinate redrawn."""
    rules, key = swarm.rules, stream(swarm.seed, swarm.step, draws.MUTATE)
    chance = rules.mutation_first_chance + (rules.mutation_last_chance - rules.mutation_first_chance) * swarm.time
    for lane in range(first, last):
        if uniform(key, 3 * lane) < chance:
            at = pick(key, 3 * lane + 1, swarm.dimensions) * swarm.lanes + lane
            swarm.next_x[at] = swarm.half_width * (2.0 * uniform(key, 3 * lane + 2) - 1.0)


@kernel
def mirror(swarm: Swarm) -> None:
    """Each particle's image about the middle of the swarm's own bounding box."""
    for row in range(0, swarm.dimensions * swarm.lanes, swarm.lanes):
        lowest = highest = swarm.x[row]
        for at in range(row, row + swarm.count):
            lowest, highest = min(lowest, swarm.x[at]), max(highest, swarm.x[at])
        for at in range(row, row + swarm.count):
            swarm.next_x[at] = min(max(lowest + highest - swarm.x[at], lowest), highest)


@kernel
def count_better_images(swarm: Swarm) -> None:
    trace = swarm.trace
    period = (trace.evaluations - 1) * OPPOSITION_BINS // trace.budget
    trace.mirrored[period] += swarm.count
    for lane in range(swarm.count):
        trace.good_mirrored[period] += swarm.next_value[lane] < swarm.value[lane]


@kernel
def mutate_leader(swarm: Swarm) -> None:
    """A Cauchy step from the leader, scaled by the swarm's mean velocity. It is offered as particle 0."""
    key, bound = stream(swarm.seed, swarm.step, draws.MUTATE_BEST), swarm.half_width
    for coordinate in range(swarm.dimensions):
        row = coordinate * swarm.lanes
        weight = min(max(total(swarm.v, row, swarm.count) / swarm.count, -1.0), 1.0)
        trial = swarm.leader_x[coordinate] + weight * cauchys(key, coordinate * WIDTH, bound)
        store(swarm.next_x, row, clip(trial, bound))


@kernel
def keep_mutated_leader(swarm: Swarm) -> None:
    if swarm.next_value[0] < swarm.leader_value[0]:
        swarm.leader_value[0], swarm.idle = swarm.next_value[0], 0
        for coordinate in range(swarm.dimensions):
            swarm.leader_x[coordinate] = swarm.next_x[coordinate * swarm.lanes]


@kernel
def is_stalled(swarm: Swarm) -> bool:
    """The force says so, the leader has stood for too long, or the elite has settled."""
    if swarm.program.restart and swarm.age and doubles_at(swarm.program.restart)[0] > 0:
        return True
    patience, leader = swarm.rules.restart_patience, swarm.leader_value[0]
    if patience == 0 or swarm.age < patience:
        return False
    near = leader + max(CONVERGED * abs(leader), HOPELESS * (leader - swarm.trace.best))
    settled = 0
    for lane in range(swarm.count):
        settled += swarm.best_value[lane] <= near
    return swarm.idle >= patience or settled > elite_size(swarm)
