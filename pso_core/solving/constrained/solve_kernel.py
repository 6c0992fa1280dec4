"""A swarm on a constrained problem, with the forgiveness and the descents that its force asks for."""

import math

from llvmlite import ir
from numba import types

from pso_core.engine.runtime.compiling import entry, kernel
from pso_core.engine.runtime.matrices import copy
from pso_core.engine.runtime.simd import Pointer, address_of, doubles_at, primitive
from pso_core.engine.runtime.structs import Doubles, Struct, opener, struct
from pso_core.engine.state.rows import count_places, value_at_place
from pso_core.engine.state.swarm import Swarm, swarm_at
from pso_core.engine.state.trace import is_over, observe
from pso_core.engine.step.linked_cycle import offer, take_values
from pso_core.optimizers.penalties import INFEASIBLE, LEAST_VIOLATION, MOST_VIOLATION, TOLERANCE
from pso_core.solving.constrained.sqp import advance_descent, violation_of
from pso_core.solving.constrained.state import (
    DONE,
    MEASURING,
    PAUSED,
    SQP_SPACING,
    STARTING,
    Sqp,
    is_equality,
    point_of,
    slopes_of,
)


@struct
class Constrained(Struct):
    """Its points are in the unit cube. A row holds the value, the inequalities and the equalities."""

    simulation: int  # the address of a C function of the point, the parameters and the row to fill
    parameters: int  # the first of them is the number of variables
    low: Doubles
    high: Doubles
    whole: Doubles
    point: Doubles  # in the problem's own units
    x: Doubles  # the point to simulate
    row: Doubles
    scores: Doubles  # of the swarm's offer
    forgiven: Doubles  # pairs of a value that the swarm was told, and the penalty that it stands for
    forgiven_count: int
    has_start: int  # whether there is a best point that no descent has begun from
    start_x: Doubles
    start_row: Doubles
    origin: Doubles  # where the descent began, and so the values of the variables that it does not move
    score_before: float
    descent: Sqp


state_at = opener(Constrained)


@primitive(types.void, types.int64, types.int64, types.int64, types.int64)
def _call(builder: ir.IRBuilder, address: ir.Value, *arguments: ir.Value) -> None:
    signature = ir.FunctionType(ir.VoidType(), [each.type for each in arguments])
    builder.call(builder.inttoptr(address, signature.as_pointer()), arguments)


@kernel
def _simulate(swarm: Swarm, state: Constrained, row: Pointer) -> float:
    """Fill the row for `x`, and return its score."""
    for axis in range(swarm.dimensions):
        low, high = state.low[axis], state.high[axis]
        place = min(max((1 - state.x[axis]) * low + state.x[axis] * high, low), high)
        state.point[axis] = min(math.floor(place + 0.5), high - 0.5) if state.whole[axis] else place
    _call(state.simulation, address_of(state.point), state.parameters, address_of(row))
    total = 0.0
    for at in range(state.descent.count):
        broken = violation_of(state.descent, at, row[1 + at])
        total += 0.0 if is_equality(state.descent, at) and broken <= TOLERANCE else min(broken, MOST_VIOLATION)
    if total > 0:
        return max(total / LEAST_VIOLATION, 1.0) * INFEASIBLE
    return row[0] if abs(row[0]) < math.inf else math.inf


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
            state.x[axis] = 0.5 + swarm.next_x[axis * swarm.lanes + lane] / (2 * swarm.half_width)
        state.scores[lane] = _simulate(swarm, state, state.row)
        swarm.next_value[lane] = state.row[0]
        if state.scores[lane] < state.descent.best_score:
            state.descent.best_score, state.has_start = state.scores[lane], 1
            copy(state.start_x, state.x, swarm.dimensions)
            copy(state.start_row, state.row, state.descent.count + 1)
    if not swarm.local.violation_unit:
        _set_violation_unit(swarm, state, count)
    _forgive(swarm, state, count)


@kernel
def _simulate_for_descent(swarm: Swarm, state: Constrained, row: Pointer) -> None:
    """Beyond the budget it is not recorded, so that an iteration can simply run to its end."""
    copy(state.x, state.origin, swarm.dimensions)
    for at in range(state.descent.size):
        state.x[swarm.local.axes[at]] = point_of(state.descent, state.descent.asked)[at]
    state.scores[0] = _simulate(swarm, state, row)
    if not is_over(swarm.trace):
        state.descent.best_score = min(state.descent.best_score, state.scores[0])
        swarm.local.descent_credit -= 1
        if observe(swarm.trace, state.scores, 1) == 0:
            for axis in range(swarm.dimensions):
                swarm.record_x[axis] = swarm.half_width * (2 * state.x[axis] - 1)


@kernel
def _measure(swarm: Swarm, state: Constrained) -> None:
    descent, point = state.descent, point_of(state.descent, state.descent.asked)
    for at in range(descent.size):
        place, offset = point[at], SQP_SPACING if point[at] + SQP_SPACING <= 1 else -SQP_SPACING
        point[at] += offset
        _simulate_for_descent(swarm, state, state.row)
        point[at] = place
        for column in range(descent.count + 1):
            slope = (state.row[column] - descent.asked[column]) / offset
            slopes_of(descent, descent.asked, column)[at] = slope if abs(slope) < math.inf else 0.0


@kernel
def _begin_descent(swarm: Swarm, state: Constrained) -> bool:
    """A best point that no descent has seen goes before any other start."""
    local, descent = swarm.local, state.descent
    if descent.size == 0 or not (state.has_start or local.may_start):
        return False
    copy(state.origin, state.start_x, swarm.dimensions)
    copy(descent.asked, state.start_row, descent.count + 1)
    for axis in range(0 if state.has_start else swarm.dimensions):
        place = 0.5 + doubles_at(swarm.program.descent_start)[axis * swarm.lanes] / (2 * swarm.half_width)
        state.origin[axis] = 0.5 if math.isnan(place) else min(max(place, 0.0), 1.0)
    for at in range(descent.size):
        point_of(descent, descent.asked)[at] = state.origin[local.axes[at]]
    state.score_before, descent.phase = descent.best_score, STARTING
    if not state.has_start:
        local.may_start = 0
        _simulate_for_descent(swarm, state, descent.asked)
    state.has_start = 0
    return True


@kernel
def _spend_credit(swarm: Swarm, state: Constrained) -> None:
    """Credit is looked at between iterations."""
    descent = state.descent
    while swarm.local.descent_credit > 0 and not is_over(swarm.trace):
        if descent.phase == DONE and not _begin_descent(swarm, state):
            swarm.local.descent_credit = 0.0
            return
        while advance_descent(descent) < PAUSED:
            if descent.phase == MEASURING:
                _measure(swarm, state)
            else:
                _simulate_for_descent(swarm, state, descent.asked)
        if descent.phase == DONE:
            swarm.local.descent_won = 1.0 if descent.best_score < state.score_before else 0.0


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
