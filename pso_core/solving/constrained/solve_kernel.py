"""A swarm on a constrained problem, with the forgiveness and the descents that its force asks for."""

import math

from pso_core.engine.runtime.compiling import entry, kernel
from pso_core.engine.runtime.matrices import copy
from pso_core.engine.runtime.simd import doubles_at
from pso_core.engine.runtime.structs import opener
from pso_core.engine.state.rows import count_places, value_at_place
from pso_core.engine.state.swarm import Swarm, swarm_at
from pso_core.engine.state.trace import is_over
from pso_core.optimizers.penalties import INFEASIBLE, LEAST_VIOLATION
from pso_core.solving.constrained.sqp import descend
from pso_core.solving.constrained.state import Constrained, simulate, simulate_for_descent
from pso_core.solving.linked_cycle import offer, take_values

state_at = opener(Constrained)


@kernel
def _set_violation_unit(swarm: Swarm, state: Constrained, count: int) -> None:
    broken, places = 0, swarm.value_places
    for lane in range(count):
        swarm.keys[broken] = state.scores[lane]
        broken += INFEASIBLE <= state.scores[lane] < math.inf
    if broken:
        count_places(swarm.keys, broken, places)
        middle = value_at_place(swarm.keys, places, broken // 2) + value_at_place(swarm.keys, places, (broken - 1) // 2)
        swarm.local.violation_unit = middle / 2 / INFEASIBLE * LEAST_VIOLATION


@kernel
def _forgive(swarm: Swarm, state: Constrained, count: int) -> None:
    """`next_value` holds the offer's values, and gets its scores wherever the violation is not forgiven."""
    share = doubles_at(swarm.program.forgive)[0] if swarm.program.forgive else 0.0
    allowed, kept, pairs = share * swarm.local.violation_unit / LEAST_VIOLATION * INFEASIBLE, 0, state.forgiven
    for pair in range(state.forgiven_count):
        value, score = pairs[2 * pair], pairs[2 * pair + 1]
        now, is_held = value if score <= allowed else score, swarm.trace.best == value
        swarm.trace.best = now if is_held else swarm.trace.best
        swarm.leader_value[0] = now if swarm.leader_value[0] == value else swarm.leader_value[0]
        for lane in range(swarm.count):
            if swarm.best_value[lane] == value:
                swarm.best_value[lane], is_held = now, True
        pairs[2 * kept], pairs[2 * kept + 1] = value, score
        kept += is_held and now == value and kept <= swarm.rules.largest_size
    for lane in range(count):
        if INFEASIBLE <= state.scores[lane] <= allowed and abs(swarm.next_value[lane]) < INFEASIBLE / 1e4:
            pairs[2 * kept], pairs[2 * kept + 1], kept = swarm.next_value[lane], state.scores[lane], kept + 1
        else:
            swarm.next_value[lane] = state.scores[lane]
    state.forgiven_count = kept


@kernel
def _evaluate_offer(swarm: Swarm, state: Constrained, count: int) -> None:
    for lane in range(count):
        for axis in range(swarm.dimensions):
            state.trial_x[axis] = 0.5 + swarm.next_x[axis * swarm.lanes + lane] / (2 * swarm.half_width)
        state.scores[lane] = simulate(swarm, state, state.trial_x, state.trial_row)
        swarm.next_value[lane] = state.trial_row[0]
        if state.scores[lane] < state.best_score:
            state.best_score, state.has_start = state.scores[lane], 1
            copy(state.start_x, state.trial_x, swarm.dimensions)
            copy(state.start_row, state.trial_row, state.count + 2)
    if not swarm.local.violation_unit:
        _set_violation_unit(swarm, state, count)
    _forgive(swarm, state, count)


@kernel
def _choose_start(swarm: Swarm, state: Constrained) -> bool:
    """A best point that no descent has seen goes before any other start."""
    local = swarm.local
    if local.axis_count == 0 or not (state.has_start or local.may_start):
        return False
    if state.has_start:
        copy(state.x, state.start_x, swarm.dimensions)
        copy(state.row, state.start_row, state.count + 2)
    else:
        for axis in range(swarm.dimensions):
            place = 0.5 + doubles_at(swarm.program.descent_start)[axis * swarm.lanes] / (2 * swarm.half_width)
            state.x[axis] = 0.5 if math.isnan(place) else min(max(place, 0.0), 1.0)
        local.may_start = 0
        simulate_for_descent(swarm, state, state.x, state.row)
    state.has_start, state.score_before = 0, state.best_score
    return True


@kernel
def _spend_credit(swarm: Swarm, state: Constrained) -> None:
    while swarm.local.descent_credit > 0 and not is_over(swarm.trace):
        if state.is_paused or _choose_start(swarm, state):
            state.is_paused = descend(swarm, state)
            if not state.is_paused:
                swarm.local.descent_won = 1.0 if state.best_score < state.score_before else 0.0
        else:
            swarm.local.descent_credit = 0.0


@entry
def solve_constrained(swarm_address: int, state_address: int) -> None:
    swarm, state = swarm_at(swarm_address), state_at(state_address)
    swarm.local.defers_descents = 1
    count = offer(swarm)
    while count:
        _evaluate_offer(swarm, state, count)
        take_values(swarm, count)
        count = offer(swarm)
        _spend_credit(swarm, state)
        count = min(count, swarm.trace.budget - swarm.trace.evaluations)
