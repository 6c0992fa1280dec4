"""Where a swarm starts, and how it remembers: personal bests and each group's leader."""

import math

from pso_core.engine.runtime import draws
from pso_core.engine.runtime.compiling import inline, kernel
from pso_core.engine.runtime.draws import signed_uniforms, stream, uniforms
from pso_core.engine.runtime.simd import WIDTH, filled, first_lanes, lesser, load, store, store_where, where
from pso_core.engine.state.rows import copy_array, fill, lanes_between, vector_start
from pso_core.engine.state.swarm import Swarm


@kernel
def initialise(swarm: Swarm) -> None:
    """Draw first positions and velocities into `next_x` and `next_v`, and forget all bests."""
    swarm.count = swarm.groups * swarm.size
    swarm.lanes = vector_start((swarm.rules.largest_size if swarm.program.grow_to else swarm.count) + WIDTH - 1)
    swarm.age, swarm.idle, swarm.born_size, swarm.typical_change = 0, 0, swarm.size, 0.0
    key, speed_key = stream(swarm.seed, swarm.step, draws.START), stream(swarm.seed, swarm.step, draws.START_SPEED)
    for coordinate in range(swarm.dimensions):
        low, high = swarm.start_low[coordinate], swarm.start_high[coordinate]
        for at in range(coordinate * swarm.lanes, (coordinate + 1) * swarm.lanes, WIDTH):
            store(swarm.next_x, at, low + (high - low) * uniforms(key, at))
            if swarm.rules.start_moving:
                store(swarm.next_v, at, swarm.half_width * signed_uniforms(speed_key, at))
            else:
                store(swarm.next_v, at, filled(swarm.rules.first_step))
        for lane in range(swarm.given_points if swarm.step == 0 else 0):
            swarm.next_x[coordinate * swarm.lanes + lane] = swarm.first_points[lane * swarm.dimensions + coordinate]
    copy_array(swarm, swarm.x_p, swarm.next_x)
    copy_array(swarm, swarm.old_x_p, swarm.next_x)
    fill(swarm.best_value, 0, swarm.lanes, math.inf)
    fill(swarm.stalls, 0, swarm.lanes, 0.0)
    for group in range(swarm.groups):
        set_leader(swarm, group, group * swarm.size)


@inline
def set_leader(swarm: Swarm, group: int, lane: int) -> None:
    swarm.leader_lane[group], swarm.leader_value[group] = lane, swarm.best_value[lane]
    for coordinate in range(swarm.dimensions):
        swarm.leader_x[group * swarm.dimensions + coordinate] = swarm.x_p[coordinate * swarm.lanes + lane]


@kernel
def commit(swarm: Swarm, first: int, last: int) -> None:
    """The offered points become the particles' own."""
    if first == 0 and last == swarm.count:
        for lane in range(0, swarm.lanes, WIDTH):
            store_where(first_lanes(last - lane), swarm.value, lane, load(swarm.next_value, lane))
        copy_array(swarm, swarm.x, swarm.next_x)
        copy_array(swarm, swarm.v, swarm.next_v)
        return
    x, v, next_x, next_v, lanes = swarm.x, swarm.v, swarm.next_x, swarm.next_v, swarm.lanes
    end = swarm.dimensions * lanes
    for lane in range(vector_start(first), last, WIDTH):
        at, moved = lane, lanes_between(lane, first, last)
        store_where(moved, swarm.value, lane, load(swarm.next_value, lane))
        while at < end:
            store_where(moved, x, at, load(next_x, at))
            store_where(moved, v, at, load(next_v, at))
            at += lanes


@kernel
def keep_bests(swarm: Swarm, first: int, last: int) -> None:
    """A personal best gives way only to a strictly lower value."""
    x, x_p, lanes, end = swarm.x, swarm.x_p, swarm.lanes, swarm.dimensions * swarm.lanes
    old_x_p, keeps_old = swarm.old_x_p, swarm.uses.x_o
    for lane in range(vector_start(first), last, WIDTH):
        value, best = load(swarm.value, lane), load(swarm.best_value, lane)
        if lane < first or lane + WIDTH > last:
            value = where(lanes_between(lane, first, last), value, math.inf)
        store(swarm.old_best_value, lane, best)
        store(swarm.best_value, lane, lesser(value, best))
        store(swarm.improved, lane, where(value < best, 1.0, 0.0))
        at = lane
        while at < end:
            if keeps_old:
                store_where(value < best, old_x_p, at, load(x_p, at))
            store_where(value < best, x_p, at, load(x, at))
            at += lanes


@kernel
def elect_leaders(swarm: Swarm) -> None:
    values, size = swarm.best_value, swarm.size
    for group in range(swarm.groups):
        best, best_lane = swarm.leader_value[group], -1
        for lane in range(group * size, (group + 1) * size):
            if values[lane] < best:
                best, best_lane = values[lane], lane
        if best_lane >= 0:
            set_leader(swarm, group, best_lane)
            swarm.idle = 0


@kernel
def keep_first_bests(swarm: Swarm) -> None:
    keep_bests(swarm, 0, swarm.count)
    elect_leaders(swarm)
    fill(swarm.improved, 0, swarm.lanes, 0.0)  # Being born is no win.
