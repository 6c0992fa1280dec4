"""Sums, fills, copies and orderings of stretches of lanes."""

from pso_core.engine.runtime.compiling import inline, kernel
from pso_core.engine.runtime.simd import (
    BLOCK,
    WIDTH,
    Mask,
    Pointer,
    ahead,
    filled,
    first_lanes,
    lane_sum,
    load,
    other_lanes,
    store,
    store_where,
    where,
)
from pso_core.engine.state.swarm import Swarm


@inline
def vector_start(lane: int) -> int:
    return lane & -WIDTH


@inline
def lanes_between(vector: int, first: int, last: int) -> Mask:
    """Which lanes of the vector that starts at `vector` lie in [first, last)."""
    return first_lanes(last - vector) & other_lanes(first_lanes(first - vector))


@inline
def total(row: Pointer, at: int, count: int) -> float:
    sums, done = filled(0.0), 0
    while done + WIDTH < count:
        sums += load(row, at + done)
        done += WIDTH
    return lane_sum(sums + where(first_lanes(count - done), load(row, at + done), 0.0))


@inline
def fill(row: Pointer, at: int, count: int, value: float) -> None:
    done = 0
    while done + WIDTH < count:
        store(row, at + done, filled(value))
        done += WIDTH
    store_where(first_lanes(count - done), row, at + done, filled(value))


@inline
def fill_group(swarm: Swarm, array: Pointer, coordinate: int, group: int, value: float) -> None:
    """Whole vectors are quicker to store, but run on past the group. So fill an array from its start to its end."""
    at = coordinate * swarm.lanes + group * swarm.size
    end = at + swarm.size
    while at < end:
        store(array, at, filled(value))
        at += WIDTH


@inline
def further_on(lane: int, gap: int, first: int, size: int) -> int:
    """The lane `gap` places later, round the group that begins at `first`."""
    return lane + gap if lane + gap < first + size else lane + gap - size


@kernel
def set_number(swarm: Swarm, array: Pointer, value: float) -> None:
    """Give all particles one number. A lone swarm's formulas read it from a single block."""
    for at in range(0, BLOCK if swarm.groups == 1 else swarm.dimensions * swarm.lanes, WIDTH):
        store(array, at, filled(value))


@kernel
def read_point(swarm: Swarm, point: Pointer, array: Pointer, lane: int) -> None:
    for coordinate in range(swarm.dimensions):
        point[coordinate] = array[coordinate * swarm.lanes + lane]


@kernel
def copy_lane(swarm: Swarm, target: Pointer, into: int, source: Pointer, lane: int) -> None:
    for row in range(0, swarm.dimensions * swarm.lanes, swarm.lanes):
        target[row + into] = source[row + lane]


@kernel
def copy_array(swarm: Swarm, target: Pointer, source: Pointer) -> None:
    for at in range(0, swarm.dimensions * swarm.lanes, WIDTH):
        store(target, at, load(source, at))


@kernel
def repeat_row(swarm: Swarm, array: Pointer, row: Pointer) -> None:
    """Give every coordinate of a particle the same value."""
    lanes, dimensions = swarm.lanes, swarm.dimensions
    for lane in range(0, lanes, WIDTH):
        vector = load(row, lane)
        for coordinate in range(dimensions):
            store(array, coordinate * lanes + lane, vector)


@kernel
def spread(swarm: Swarm, array: Pointer, vectors: Pointer) -> None:
    """Give every particle its group's vector."""
    dimensions = swarm.dimensions
    for coordinate in range(dimensions):
        for group in range(swarm.groups):
            fill_group(swarm, array, coordinate, group, vectors[group * dimensions + coordinate])


@kernel
def spread_mean(swarm: Swarm, array: Pointer, source: Pointer) -> None:
    """Give every particle its group's mean of `source`."""
    lanes, size, share = swarm.lanes, swarm.size, 1.0 / swarm.size
    for coordinate in range(swarm.dimensions):
        for group in range(swarm.groups):
            fill_group(swarm, array, coordinate, group, total(source, coordinate * lanes + group * size, size) * share)


@kernel
def average_row(swarm: Swarm, array: Pointer, row: Pointer) -> None:
    """Give every coordinate of every particle its group's mean of one row."""
    size, share = swarm.size, 1.0 / swarm.size
    if swarm.groups == 1:
        set_number(swarm, array, total(row, 0, size) * share)
        return
    for group in range(swarm.groups):
        fill_group(swarm, array, 0, group, total(row, group * size, size) * share)
    repeat_row(swarm, array, array)


@kernel
def gather(swarm: Swarm, array: Pointer, source: Pointer) -> None:
    """Give each particle the vector of the particle that `chosen` names for it."""
    chosen, count, lanes, dimensions = swarm.chosen, swarm.count, swarm.lanes, swarm.dimensions
    for coordinate in range(0, dimensions, 2):  # Two rows share each look-up.
        first, second = coordinate * lanes, min(coordinate + 1, dimensions - 1) * lanes
        into, also_into = ahead(array, first), ahead(array, second)
        row, other_row = ahead(source, first), ahead(source, second)
        for lane in range(count):
            donor = chosen[lane]
            into[lane], also_into[lane] = row[donor], other_row[donor]


@kernel
def count_places(keys: Pointer, count: int, places: Pointer) -> None:
    """The place of each key in ascending order, from 0; ties keep their order.

    Counting has no branch to mispredict, and beats sorting at the size of a swarm.
    """
    for vector in range(0, count, WIDTH):
        own, place = load(keys, vector), filled(0.0)
        for other in range(vector):
            place += where(keys[other] <= own, 1.0, 0.0)
        for other in range(vector, min(vector + WIDTH, count)):
            tied_and_earlier = (keys[other] == own) & other_lanes(first_lanes(other - vector + 1))
            place += where((keys[other] < own) | tied_and_earlier, 1.0, 0.0)
        for other in range(vector + WIDTH, count):
            place += where(keys[other] < own, 1.0, 0.0)
        store_where(first_lanes(count - vector), places, vector, place)


@kernel
def value_at_place(keys: Pointer, places: Pointer, place: int) -> float:
    """The key that `count_places` put at this place. No key may be NaN."""
    at = 0
    while places[at] != place:
        at += 1
    return keys[at]
