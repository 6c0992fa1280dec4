"""With a batch size, every offer is a full round, which the searchers share.

A descent comes first, since each of its steps waits on the last, and then a scan. The swarm takes the slots that are
left, so one of its steps may span several rounds. Slots that nobody can use until values are known get fillers.
"""

import math

from pso_core.engine.runtime.compiling import inline, kernel
from pso_core.engine.runtime.draws import FILLER, pick, stream, uniform
from pso_core.engine.runtime.simd import ahead
from pso_core.engine.state.choices import START
from pso_core.engine.state.swarm import Swarm
from pso_core.engine.state.trace import is_over, observe
from pso_core.engine.step import cycle
from pso_core.engine.step.local_search import offer_search, take_search, wants_to_search
from pso_core.optimizers.fillers import DIFFERENCE_SHARE, SHARED_DRAWS, SHORTEST_STEP


@kernel
def _write_filler(swarm: Swarm, lane: int, number: int) -> None:
    """The compiled form of `pso_core.optimizers.fillers.fillers`, among the personal bests."""
    key, dimensions = stream(swarm.seed, swarm.trace.evaluations, FILLER), swarm.dimensions
    at, bound = number * (SHARED_DRAWS + 2 * dimensions), swarm.half_width
    one, other, axis = pick(key, at, swarm.count), pick(key, at + 1, swarm.count), pick(key, at + 2, dimensions)
    share, size = uniform(key, at + 3), uniform(key, at + 4)
    is_difference = uniform(key, at + 5) < DIFFERENCE_SHARE and one != other
    for coordinate in range(dimensions):
        row, own = coordinate * swarm.lanes, at + SHARED_DRAWS + coordinate
        step = bound * SHORTEST_STEP**size * (2 * uniform(key, own + dimensions) - 1)
        if is_difference:
            step = (0.3 + 0.6 * size) * (swarm.x_p[row + one] - swarm.x_p[row + other])
        x = swarm.record_x[coordinate] if swarm.trace.best < math.inf else swarm.x_p[row + one]
        x += step if coordinate == axis or uniform(key, own) < share else 0.0
        swarm.rounds.points[coordinate * swarm.rounds.lanes + lane] = min(max(x, -bound), bound)


@inline
def _next_offer_of_the_swarm(swarm: Swarm) -> None:
    if swarm.phase == START:
        swarm.local.may_start = 0
    cycle.offer(swarm)
    swarm.rounds.next_lane, swarm.rounds.best_before = 0, swarm.trace.best


@kernel
def offer(swarm: Swarm) -> int:
    """Put the next round in `rounds.points`. Returns its size: 0 when the run is over."""
    rounds, trace, count = swarm.rounds, swarm.trace, 0
    if is_over(trace) or (swarm.faulty and swarm.rules.strict):
        return 0
    if swarm.count == 0:
        _next_offer_of_the_swarm(swarm)
    if wants_to_search(swarm, swarm.local.descents):
        count = offer_search(swarm, swarm.local.descents, rounds.points, rounds.lanes, rounds.size)
    rounds.descent_end = count
    if wants_to_search(swarm, swarm.local.scans):
        count += offer_search(swarm, swarm.local.scans, ahead(rounds.points, count), rounds.lanes, rounds.size - count)
    rounds.scan_end, rounds.swarm_end = count, min(count + swarm.last - rounds.next_lane, rounds.size)
    for coordinate in range(swarm.dimensions):
        own = ahead(swarm.next_x, coordinate * swarm.lanes + rounds.next_lane - count)
        for lane in range(count, rounds.swarm_end):
            rounds.points[coordinate * rounds.lanes + lane] = own[lane]
    for lane in range(rounds.swarm_end, rounds.size):
        _write_filler(swarm, lane, lane - rounds.swarm_end)
    return min(rounds.size, trace.budget - trace.evaluations)


@kernel
def take_values(swarm: Swarm, count: int) -> int:
    """Learn from the values in `rounds.values`. Returns which of them is a new record, or -1."""
    rounds, values = swarm.rounds, swarm.rounds.values
    for lane in range(count):
        values[lane] = values[lane] if abs(values[lane]) < math.inf else math.inf
    record = observe(swarm.trace, values, count)
    for coordinate in range(swarm.dimensions if record >= 0 else 0):
        swarm.record_x[coordinate] = rounds.points[coordinate * rounds.lanes + record]
    if is_over(swarm.trace):
        return record
    if 0 <= record < rounds.descent_end:
        swarm.local.polished = swarm.trace.best
    for lane in range(rounds.scan_end, rounds.swarm_end):
        swarm.next_value[rounds.next_lane] = values[lane]
        rounds.next_lane += 1
    if rounds.next_lane == swarm.last:
        lowest = math.inf
        for lane in range(swarm.last):
            lowest = min(lowest, swarm.next_value[lane])
        cycle.learn(swarm, 0, swarm.last, lowest < rounds.best_before)
        _next_offer_of_the_swarm(swarm)
    first = rounds.descent_end
    if first:
        take_search(swarm, swarm.local.descents, rounds.points, values, first)
    if rounds.scan_end > first:
        take_search(
            swarm, swarm.local.scans, ahead(rounds.points, first), ahead(values, first), rounds.scan_end - first
        )
    return record
