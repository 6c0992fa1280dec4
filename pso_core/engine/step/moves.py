"""The hand-designed moves and the boundary rules. Each writes one vector of particles to `next_x` and `next_v`."""

import math

from pso_core.engine.runtime import draws
from pso_core.engine.runtime.compiling import inline, kernel
from pso_core.engine.runtime.draws import normals, signed_uniforms, stream, uniforms
from pso_core.engine.runtime.maths import clip
from pso_core.engine.runtime.simd import Vector, any_lane, exp, filled, greater, load, other_lanes, store, where
from pso_core.engine.state import choices
from pso_core.engine.state.swarm import Swarm


@inline
def _guide(swarm: Swarm, coordinate: int, at: int) -> Vector:
    return load(swarm.x_s, at) if swarm.rules.neighbourhood or swarm.groups > 1 else filled(swarm.leader_x[coordinate])


@inline
def _between(own: Vector, guide: Vector, key: int, at: int) -> Vector:
    return 0.5 * (own + guide) + abs(own - guide) * normals(key, at)


@kernel
def move_by_velocity(swarm: Swarm, lane: int) -> None:
    rules, seed, step = swarm.rules, swarm.seed, swarm.step
    own_key, social_key = stream(seed, step, draws.COGNITIVE), stream(seed, step, draws.SOCIAL)
    inertia = rules.inertia + (rules.final_inertia - rules.inertia) * swarm.progress
    for coordinate in range(swarm.dimensions):
        at = coordinate * swarm.lanes + lane
        x, own, guide = load(swarm.x, at), load(swarm.x_p, at), _guide(swarm, coordinate, at)
        pull = rules.cognitive * uniforms(own_key, at) * (own - x)
        pull += rules.social * uniforms(social_key, at) * (guide - x)
        if rules.leader:
            pull += rules.leader * uniforms(stream(seed, step, draws.LEADER_PULL), at) * (load(swarm.leaders, at) - x)
        velocity = clip(rules.kappa * (inertia * load(swarm.v, at) + pull), rules.speed_limit)
        x += velocity
        if rules.bare_bones_share:
            is_sampled = uniforms(stream(seed, step, draws.COIN), at) < rules.bare_bones_share
            x = where(is_sampled, _between(own, guide, stream(seed, step, draws.SAMPLE), at), x)
        store(swarm.next_v, at, velocity)
        store(swarm.next_x, at, x)


@kernel
def move_by_gaussian(swarm: Swarm, lane: int) -> None:
    own_key, social_key = stream(swarm.seed, swarm.step, draws.COGNITIVE), stream(swarm.seed, swarm.step, draws.SOCIAL)
    for coordinate in range(swarm.dimensions):
        at = coordinate * swarm.lanes + lane
        x = load(swarm.x, at)
        pull = abs(normals(own_key, at)) * (load(swarm.x_p, at) - x)
        pull += abs(normals(social_key, at)) * (_guide(swarm, coordinate, at) - x)
        velocity = clip(pull, swarm.rules.speed_limit)
        store(swarm.next_v, at, velocity)
        store(swarm.next_x, at, x + velocity)


@kernel
def move_by_bare_bones(swarm: Swarm, lane: int) -> None:
    key = stream(swarm.seed, swarm.step, draws.SAMPLE)
    for coordinate in range(swarm.dimensions):
        at = coordinate * swarm.lanes + lane
        store(swarm.next_x, at, _between(load(swarm.x_p, at), _guide(swarm, coordinate, at), key, at))


@kernel
def breed(swarm: Swarm, lane: int) -> None:
    """Evolutionary programming's children. The velocity arrays hold the step sizes."""
    seed, step = swarm.seed, swarm.step
    key, own_key = stream(seed, step, draws.SAMPLE), stream(seed, step, draws.STEP_OWN)
    shared = normals(stream(seed, step, draws.STEP_SHARED), lane) / math.sqrt(2.0 * swarm.dimensions)
    own_rate = 1.0 / math.sqrt(2.0 * math.sqrt(swarm.dimensions))
    for at in range(lane, swarm.dimensions * swarm.lanes, swarm.lanes):
        size = load(swarm.v, at)
        store(swarm.next_x, at, load(swarm.x, at) + size * normals(key, at))
        store(swarm.next_v, at, greater(size * exp(shared + own_rate * normals(own_key, at)), swarm.rules.least_step))


@kernel
def confine(swarm: Swarm, lane: int) -> None:
    rule, bound = swarm.rules.boundary, swarm.half_width
    if rule == choices.UNBOUNDED:
        return
    for coordinate in range(swarm.dimensions):
        at = coordinate * swarm.lanes + lane
        x = load(swarm.next_x, at)
        is_inside = abs(x) <= bound
        if not any_lane(other_lanes(is_inside)):
            continue
        if rule == choices.REDRAW:
            x = where(is_inside, x, bound * signed_uniforms(stream(swarm.seed, swarm.step, draws.BOUNDARY), at))
        elif rule == choices.REVERT:
            x = where(is_inside, x, load(swarm.x_p, at))
        elif rule == choices.REFLECT:
            x = 2.0 * clip(x, bound) - x
        elif rule == choices.STOP:
            store(swarm.next_v, at, where(is_inside, load(swarm.next_v, at), 0.0))
        store(swarm.next_x, at, clip(x, bound))
