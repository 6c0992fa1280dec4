"""One optimizer's life, as offers of points and replies of values, whoever computes those.

Immediate updating is vectorised by speculation: a window of particles moves as if the leader will stand. The first
value that beats the leader ends the offer, and the particles after it move again, with the same draws.
"""

import math

from pso_core.engine.runtime import draws
from pso_core.engine.runtime.compiling import inline, kernel
from pso_core.engine.runtime.draws import stream, uniform
from pso_core.engine.runtime.simd import WIDTH, ahead, load, store, where
from pso_core.engine.state import choices
from pso_core.engine.state.choices import DESCEND, MIRROR, MOVE, MUTATE_LEADER, PROBE, SCAN, START
from pso_core.engine.state.rows import vector_start
from pso_core.engine.state.swarm import Swarm
from pso_core.engine.state.trace import is_over, observe
from pso_core.engine.step import escapes, hand_designed
from pso_core.engine.step.bests import commit, elect_leaders, initialise, keep_bests, keep_first_bests
from pso_core.engine.step.force_move import move_by_force
from pso_core.engine.step.local_search import grant_credit, offer_probes, offer_search, take_search, wants_to_search
from pso_core.engine.step.move_rules import pack_movers, undo_rejected_moves, unpack_movers
from pso_core.engine.step.moves import confine
from pso_core.engine.step.resizing import grow, shrink, whole_rounds
from pso_core.engine.terminals import archived


@inline
def _offer_moves(swarm: Swarm) -> None:
    if swarm.rules.window:
        swarm.last = min(swarm.count, vector_start(swarm.first) + swarm.rules.window)
        swarm.threshold = swarm.leader_value[0]
    if swarm.rules.move == choices.FORCE:
        move_by_force(swarm)
    if swarm.hand_designed_offer:
        hand_designed.offer(swarm)
    else:
        for lane in range(vector_start(swarm.first), swarm.last, WIDTH):
            confine(swarm, lane)
    if swarm.program.move_if:
        swarm.last = pack_movers(swarm)


@kernel
def offer(swarm: Swarm) -> int:
    """Put the next points in lanes [first, last) of `next_x`. Returns how many: 0 when the run is over."""
    if is_over(swarm.trace) or (swarm.faulty and swarm.rules.strict):
        return 0
    if swarm.phase == START:
        initialise(swarm)
    swarm.last, swarm.threshold = swarm.count, -math.inf
    if swarm.phase == MOVE:
        _offer_moves(swarm)
    elif swarm.phase in (MIRROR, MUTATE_LEADER):
        hand_designed.offer(swarm)
    elif swarm.phase == PROBE:
        swarm.last = offer_probes(swarm)
    elif swarm.phase in (SCAN, DESCEND):
        searcher = swarm.local.scans if swarm.phase == SCAN else swarm.local.descents
        swarm.last = offer_search(swarm, searcher, swarm.next_x, swarm.lanes, swarm.born_size)
    swarm.last = min(swarm.last, swarm.first + swarm.trace.budget - swarm.trace.evaluations)
    return swarm.last - swarm.first


@kernel
def _begin_generation(swarm: Swarm) -> None:
    rules, trace = swarm.rules, swarm.trace
    swarm.step += 1
    if trace.best == math.inf or escapes.is_stalled(swarm):  # With no finite value to follow, it draws new points.
        trace.restarts += trace.best < math.inf
        size = int(min(rules.first_size * rules.restart_growth**trace.restarts, rules.largest_size))
        swarm.size = min(whole_rounds(size, swarm.rounds.size * (swarm.groups == 1)), rules.largest_size)
        swarm.phase, swarm.born = START, trace.evaluations
        return
    swarm.idle += 1
    spent, allowed = trace.evaluations - swarm.born - swarm.count, trace.budget - swarm.born - swarm.count
    swarm.time, swarm.progress = spent / allowed, min(spent / max(allowed - swarm.count, 1), 1.0)
    if swarm.program.grow_to:
        grow(swarm)
    elif rules.shrink_to < 1:
        shrink(swarm)
    is_mirrored = uniform(stream(swarm.seed, swarm.step, draws.OPPOSE), 0) < rules.opposition_probability
    swarm.phase = MIRROR if is_mirrored else MOVE


@inline
def _take_moves(swarm: Swarm, first: int, last: int) -> None:
    if swarm.hand_designed_take:
        hand_designed.take(swarm, first, last)
    else:
        commit(swarm, first, last)
        keep_bests(swarm, first, last)
    if not swarm.rules.window or swarm.phase == MIRROR or swarm.value[last - 1] < swarm.threshold:
        elect_leaders(swarm)


@inline
def _end_of_offer(swarm: Swarm, replies: int) -> int:
    values = swarm.next_value
    for lane in range(vector_start(swarm.first), swarm.first + replies, WIDTH):
        store(values, lane, where(abs(load(values, lane)) < math.inf, load(values, lane), math.inf))
    if swarm.rules.window:
        for lane in range(swarm.first, swarm.first + replies):
            if values[lane] < swarm.threshold:
                return lane + 1
    return swarm.first + replies


@kernel
def take_values(swarm: Swarm, replies: int) -> int:
    """Learn from the first `replies` values in `next_value`. Returns which of them is a new record, or -1."""
    first, last = swarm.first, _end_of_offer(swarm, replies)
    record = observe(swarm.trace, ahead(swarm.next_value, first), last - first)
    if record >= 0:
        for coordinate in range(swarm.dimensions):
            swarm.record_x[coordinate] = swarm.next_x[coordinate * swarm.lanes + first + record]
    if not is_over(swarm.trace):
        learn(swarm, first, last, record >= 0)
    return record


@kernel
def learn(swarm: Swarm, first: int, last: int, has_record: bool) -> None:
    """From the values in these lanes of `next_value`, and then choose the next phase."""
    if swarm.uses.archived and swarm.phase in (START, MOVE):
        for lane in range(first, last):
            archived.add_point(swarm, ahead(swarm.next_x, lane), swarm.lanes, swarm.next_value[lane])
    if swarm.phase == MOVE and swarm.program.move_if:
        unpack_movers(swarm, last)
        last = swarm.count
    if swarm.phase == MOVE and swarm.program.accept_worse:
        undo_rejected_moves(swarm)
    if swarm.phase == START:
        commit(swarm, first, last)
        keep_first_bests(swarm)
    elif swarm.phase == MUTATE_LEADER:
        hand_designed.take(swarm, first, last)
    elif swarm.phase == PROBE:
        swarm.local.probe_won = 1.0 if has_record else 0.0
    elif swarm.phase == SCAN:
        take_search(swarm, swarm.local.scans, swarm.next_x, swarm.next_value, last)
    elif swarm.phase == DESCEND:
        if has_record:
            swarm.local.polished = swarm.trace.best
        take_search(swarm, swarm.local.descents, swarm.next_x, swarm.next_value, last)
    else:
        _take_moves(swarm, first, last)
        swarm.first = last if last < swarm.count else 0
        if swarm.first:
            return
        if swarm.phase == MOVE:
            swarm.age += 1
            grant_credit(swarm)
        if swarm.rules.mutate_best:
            swarm.phase = MUTATE_LEADER
            return
    if swarm.local.probe_credit >= max(swarm.rounds.size, 1):
        swarm.phase = PROBE
    elif swarm.rounds.size:  # Scans and descents then run beside the swarm, and not between its steps.
        _begin_generation(swarm)
    elif wants_to_search(swarm, swarm.local.scans):
        swarm.phase = SCAN
    elif wants_to_search(swarm, swarm.local.descents):
        swarm.phase = DESCEND
    else:
        _begin_generation(swarm)
