"""The least of a quadratic model under linearised constraints, through its dual problem."""

import math

from pso_core.engine.runtime.compiling import kernel
from pso_core.engine.runtime.matrices import add_scaled, cholesky, dot, padded, scale, solve_lower, solve_upper
from pso_core.engine.runtime.simd import Pointer, ahead
from pso_core.engine.state.rows import fill
from pso_core.engine.state.swarm import Swarm
from pso_core.optimizers.sqp_settings import ELASTIC, INSIDE, STEP_RIDGE
from pso_core.solving.constrained.state import Constrained, Quadratic, is_equality


@kernel
def _update_urges(dual: Quadratic, count: int, size: int) -> None:
    """`total` becomes the weighted sum of the limits."""
    fill(dual.total, 0, size, 0.0)
    for limit in range(count):
        if dual.weights[limit]:
            add_scaled(dual.total, ahead(dual.limits, limit * size), dual.weights[limit], size)
    for limit in range(count):
        resisted = dot(ahead(dual.limits, limit * size), dual.total, size) + STEP_RIDGE * dual.weights[limit]
        dual.urges[limit] = dual.pull[limit] - resisted


@kernel
def _newton_change(dual: Quadratic, free: int, size: int) -> None:
    """For the free weights. A pivot that rounding has taken below the ridge is raised to it."""
    gram, width = dual.gram, padded(free)
    for row in range(free):
        own = ahead(dual.limits, dual.free[row] * size)
        for column in range(row + 1):
            rest = dot(own, ahead(dual.limits, dual.free[column] * size), size)
            rest -= dot(ahead(gram, row * width), ahead(gram, column * width), column)
            is_pivot = column == row
            gram[row * width + column] = (
                math.sqrt(max(rest, 0.0) + STEP_RIDGE) if is_pivot else rest / gram[column * width + column]
            )
        dual.change[row] = dual.urges[dual.free[row]]
    solve_lower(gram, dual.change, free)
    solve_upper(gram, dual.change, free, width)


@kernel
def _settle_free(dual: Quadratic, count: int, size: int) -> None:
    """Move the free weights to their optimum, and hold each one that meets an edge on the way."""
    first = 0
    while first >= 0:
        free, share, first = 0, 1.0, -1
        for limit in range(count):
            dual.free[free] = limit
            free += dual.is_free[limit]
        _newton_change(dual, free, size)
        for at in range(free):
            limit, change = dual.free[at], dual.change[at]
            room = ((dual.high[limit] if change > 0 else dual.low[limit]) - dual.weights[limit]) / change
            if change != 0 and room < share:
                share, first = room, at
        for at in range(free):
            dual.weights[dual.free[at]] += share * dual.change[at]
        if first >= 0:
            limit = dual.free[first]
            dual.weights[limit] = dual.high[limit] if dual.change[first] > 0 else dual.low[limit]
            dual.is_free[limit] = 0
        _update_urges(dual, count, size)


@kernel
def _least_in_box(dual: Quadratic, count: int, size: int) -> None:
    least = 0.0
    for limit in range(count):
        dual.weights[limit], dual.is_free[limit], dual.urges[limit] = 0.0, dual.low[limit] < 0, dual.pull[limit]
        least = max(least, 1e-13 * abs(dual.pull[limit]))
    for _ in range(4 * count):
        _settle_free(dual, count, size)
        strongest, chosen = least, -1
        for limit in range(count):
            urge = -dual.urges[limit] if dual.weights[limit] >= dual.high[limit] else dual.urges[limit]
            if urge > strongest and not dual.is_free[limit]:
                strongest, chosen = urge, limit
        if chosen < 0:
            return
        dual.is_free[chosen] = 1


@kernel
def _write_limit(swarm: Swarm, state: Constrained, x: Pointer, row: Pointer, limit: int) -> None:
    dual, size = state.quadratic, swarm.local.axis_count
    own = ahead(dual.limits, limit * size)
    fill(own, 0, size, 0.0)
    if limit < state.count:
        gap = -row[2 + limit]
        for at in range(size):
            own[at] = state.slopes[limit * size + at]
            gap += 0.0 if is_equality(state, limit) else INSIDE * abs(own[at])
    else:
        is_upper, at = divmod(limit - state.count, size)
        own[at], place = 1.0 - 2 * is_upper, x[swarm.local.axes[at]]
        gap = place - 1 if is_upper else -place
    solve_lower(dual.factor, own, size)
    length = math.sqrt(dot(own, own, size))
    dual.lengths[limit] = length = length if length else math.inf
    scale(own, 1 / length, size)
    dual.pull[limit] = gap / length - dot(own, dual.free_step, size)


@kernel
def quadratic_step(swarm: Swarm, state: Constrained, x: Pointer, row: Pointer, is_pull: bool) -> bool:
    """Into `step` and `multipliers`; or with no gradient, into `pull_step`. False if the Hessian is not definite."""
    dual, size, trace = state.quadratic, swarm.local.axis_count, 0.0
    step = state.pull_step if is_pull else state.step
    multipliers, count = state.unused_multipliers if is_pull else state.multipliers, state.count + 2 * size
    if not cholesky(state.hessian, dual.factor, size):
        return False
    for at in range(size):
        dual.free_step[at] = 0.0 if is_pull else -state.gradient[at]
        trace += state.hessian[at * padded(size) + at]
    solve_lower(dual.factor, dual.free_step, size)
    reach = ELASTIC * (math.sqrt(dot(dual.free_step, dual.free_step, size)) + math.sqrt(trace))
    for limit in range(count):
        _write_limit(swarm, state, x, row, limit)
        dual.high[limit] = reach if limit < state.count else math.inf
        dual.low[limit] = -reach if limit < state.count and is_equality(state, limit) else 0.0
    _least_in_box(dual, count, size)
    for at in range(size):
        step[at] = dual.free_step[at] + dual.total[at]
    solve_upper(dual.factor, step, size, padded(size))
    for at in range(size):
        place = x[swarm.local.axes[at]]
        step[at] = min(max(step[at], -place), 1 - place)
    for limit in range(state.count):
        multipliers[limit] = dual.weights[limit] / dual.lengths[limit]
    return True
