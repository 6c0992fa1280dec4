"""The least of a quadratic model under linearised constraints, through its dual problem.

The dual's weights are bounded, so where the constraints contradict each other the step is as near to feasible as it
can be. They are found by an active-set method.
"""

import math

from pso_core.engine.runtime.compiling import kernel
from pso_core.engine.runtime.matrices import add_scaled, cholesky, copy, dot, padded, scale, solve_lower, solve_upper
from pso_core.engine.runtime.simd import Pointer, ahead
from pso_core.solving.constrained.state import Sqp, is_equality, point_of, slopes_of

_INSIDE = 1e-11
"""The margin that inequalities are given, as a share of the box."""
_STEP_RIDGE = 1e-12
"""Lets constraints repeat or contradict each other."""
_ELASTIC = 1e4
"""The most that a constraint's multiplier may be, beside the other terms. Beyond that the constraint gives way."""


@kernel
def multiply(matrix: Pointer, vector: Pointer, product: Pointer, rows: int, size: int) -> None:
    for row in range(rows):
        product[row] = dot(ahead(matrix, row * size), vector, size)


@kernel
def _update_urges(state: Sqp, count: int) -> None:
    size = state.size
    for at in range(size):
        state.total[at] = 0.0
    for limit in range(count):
        if state.duals[limit]:
            add_scaled(state.total, ahead(state.limits, limit * size), state.duals[limit], size)
    multiply(state.limits, state.total, state.urges, count, size)
    scale(state.urges, -1.0, count)
    add_scaled(state.urges, state.gaps, 1.0, count)
    add_scaled(state.urges, state.duals, -_STEP_RIDGE, count)


@kernel
def _newton_change(state: Sqp, count: int) -> int:
    """Into `dual_step`, for the free weights. Returns how many those are."""
    size, free = state.size, 0
    for limit in range(count):
        if state.is_free[limit]:
            copy(ahead(state.free_limits, free * size), ahead(state.limits, limit * size), size)
            state.free[free], state.dual_step[free], free = limit, state.urges[limit], free + 1
    width = padded(free)
    for row in range(free):
        multiply(state.free_limits, ahead(state.free_limits, row * size), ahead(state.gram, row * width), row + 1, size)
        state.gram[row * width + row] += _STEP_RIDGE
    if not (free and cholesky(state.gram, state.gram, free)):
        return 0
    solve_lower(state.gram, state.dual_step, free)
    solve_upper(state.gram, state.dual_step, free, width)
    return free


@kernel
def _settle_free(state: Sqp, count: int) -> None:
    """Move the free weights to their optimum, and hold each one that meets an edge on the way."""
    first = 0
    while first >= 0:
        free, share, first = _newton_change(state, count), 1.0, -1
        for at in range(free):
            limit, change = state.free[at], state.dual_step[at]
            room = ((state.ceilings[limit] if change > 0 else state.floors[limit]) - state.duals[limit]) / change
            if change != 0 and room < share:
                share, first = room, at
        for at in range(free):
            state.duals[state.free[at]] += share * state.dual_step[at]
        if first >= 0:
            limit = state.free[first]
            state.duals[limit] = state.ceilings[limit] if state.dual_step[first] > 0 else state.floors[limit]
            state.is_free[limit] = 0.0
        _update_urges(state, count)


@kernel
def _solve_dual(state: Sqp, count: int) -> None:
    least = 0.0
    for limit in range(count):
        state.duals[limit], state.urges[limit] = 0.0, state.gaps[limit]
        state.is_free[limit] = 1.0 if state.floors[limit] < 0 else 0.0
        least = max(least, 1e-13 * abs(state.gaps[limit]))
    for _ in range(4 * count):
        _settle_free(state, count)
        strongest, chosen = least, -1
        for limit in range(count):
            urge = -state.urges[limit] if state.duals[limit] >= state.ceilings[limit] else state.urges[limit]
            if urge > strongest and not state.is_free[limit]:
                strongest, chosen = urge, limit
        if chosen < 0:
            return
        state.is_free[chosen] = 1.0


@kernel
def _write_limit(state: Sqp, sample: Pointer, sloped: Pointer, limit: int) -> None:
    size, own = state.size, ahead(state.limits, limit * state.size)
    if limit < state.count:
        copy(own, slopes_of(state, sloped, 1 + limit), size)
        gap = -sample[1 + limit]
        for at in range(0 if is_equality(state, limit) else size):
            gap += _INSIDE * abs(own[at])
    else:
        is_upper, axis = divmod(limit - state.count, size)
        for at in range(size):
            own[at] = 0.0
        own[axis], place = 1.0 - 2 * is_upper, point_of(state, sample)[axis]
        gap = place - 1 if is_upper else -place
    solve_lower(state.factor, own, size)
    length = math.sqrt(dot(own, own, size))
    state.lengths[limit] = length = length if length else math.inf
    scale(own, 1 / length, size)
    state.gaps[limit] = gap / length - dot(own, state.free_step, size)


@kernel
def quadratic_step(state: Sqp, sample: Pointer, is_pull: bool) -> bool:
    """Into `step` and `multipliers`; or with no gradient, into `pull`. False if the Hessian is not definite."""
    size, count, trace = state.size, state.count + 2 * state.size, 0.0
    step, sloped = (state.pull, sample) if is_pull else (state.step, state.model)
    if not cholesky(state.hessian, state.factor, size):
        return False
    for at in range(size):
        state.free_step[at] = 0.0 if is_pull else -slopes_of(state, sloped, 0)[at]
        trace += state.hessian[at * padded(size) + at]
    solve_lower(state.factor, state.free_step, size)
    reach = _ELASTIC * (math.sqrt(dot(state.free_step, state.free_step, size)) + math.sqrt(trace))
    for limit in range(count):
        _write_limit(state, sample, sloped, limit)
        state.ceilings[limit] = reach if limit < state.count else math.inf
        state.floors[limit] = -reach if limit < state.count and is_equality(state, limit) else 0.0
    _solve_dual(state, count)
    copy(step, state.free_step, size)
    add_scaled(step, state.total, 1.0, size)
    solve_upper(state.factor, step, size, padded(size))
    for at in range(size):
        place = point_of(state, sample)[at]
        step[at] = min(max(step[at], -place), 1 - place)
    for limit in range(0 if is_pull else state.count):
        state.multipliers[limit] = state.duals[limit] / state.lengths[limit]
    return True
