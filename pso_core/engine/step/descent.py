"""Quasi-Newton descents: BFGS within the box, with gradients by finite differences (Nocedal and Wright, 2006).

A gradient costs an evaluation for each variable, so a nearly exact line search is cheap beside it. Differences are
forward ones until those fail, then central ones, and then wider central ones, which see past noise and small steps.
"""

import math

from pso_core.engine.runtime.compiling import inline, kernel
from pso_core.engine.runtime.matrices import add_scaled, copy, dot, norm, padded
from pso_core.engine.runtime.simd import Pointer, ahead, doubles_at
from pso_core.engine.state import choices
from pso_core.engine.state.local_search import OFFER_POINTS, WANTS_TO_SEARCH, Descent
from pso_core.engine.state.rows import fill, read_point
from pso_core.engine.state.swarm import Swarm

IDLE, FIRST_POINT, GRADIENT, LINE = range(4)

SPACING, WIDENING, MOST_SPACING = 5e-8, 1000.0, 0.1
"""Of the differences, in a box that is 10 wide."""

FIRST_LENGTH = 2.0
"""Of the first step that is tried, in the same units."""

OPTIMISM = 30.0
"""The first inverse Hessian is this much larger than the first step suggests, since BFGS is slow to grow it."""

MOST_TRIALS, MOST_REFINEMENTS, CLOSE_ENOUGH = 14, 1, 0.15
"""A line search ends once the parabola's minimum is within the last of these shares of its best step."""

LADDER_SPAN, MOST_LADDERS = 200.0, 3
"""In a batch, steps are tried at once, the longest of them this many times the shortest."""

SHORT_STEP = 0.9
"""A step is too short if it gains more than this share of what the slope promised."""

HOPE = 30.0
"""A descent is given up once it would not reach the record in this many iterations at its present pace."""

NEGLIGIBLE = 1e-15
"""A gain below this share of the value is rounding."""

SMOOTHING = 0.15
"""How fast `smooth` follows the latest iteration."""


@inline
def _bound(swarm: Swarm) -> float:
    return math.inf if swarm.rules.boundary == choices.UNBOUNDED else swarm.half_width


@kernel
def _offsets(swarm: Swarm, axis: int) -> tuple[float, float]:
    """The two offsets along an axis. Near a bound, both lead away from it."""
    descent = swarm.local.descent
    x, spacing = descent.x[axis], descent.spacing
    if abs(x) + spacing <= _bound(swarm):
        return spacing, -spacing
    return -math.copysign(spacing, x), -2 * math.copysign(spacing, x)


@kernel
def _along_line(swarm: Swarm, length: float) -> None:
    descent, bound = swarm.local.descent, _bound(swarm)
    for axis in range(swarm.dimensions):
        descent.trial[axis] = min(max(descent.x[axis] + length * descent.direction[axis], -bound), bound)


@inline
def _measure_gradient(descent: Descent, is_central: bool) -> None:
    descent.stage, descent.is_central, descent.measured = GRADIENT, is_central or descent.spacing > SPACING, 0


@kernel
def _begin(swarm: Swarm, value: float) -> None:
    descent = swarm.local.descent
    descent.value, descent.updates, descent.pace, descent.decrease, descent.spacing = value, 0, 0.0, 0.0, SPACING
    fill(descent.bias, 0, swarm.dimensions, 0.0)
    _measure_gradient(descent, False)
    if value == math.inf:
        descent.stage = IDLE


@kernel
def _wants_to_descend(swarm: Swarm) -> bool:
    """Credit is looked at between iterations. A record that no descent has seen goes before any other start."""
    local, descent = swarm.local, swarm.local.descent
    if descent.stage == LINE or (descent.stage == GRADIENT and descent.measured):
        return True
    if local.descent_credit <= 0 or local.axis_count == 0 or local.defers_descents:
        return False
    if descent.stage == IDLE and swarm.trace.best < local.polished:
        local.polished = swarm.trace.best
        copy(descent.x, swarm.record_x, swarm.dimensions)
        _begin(swarm, swarm.trace.best)
    elif descent.stage == IDLE and local.may_start:
        local.may_start, descent.stage, bound = 0, FIRST_POINT, _bound(swarm)
        read_point(swarm, descent.x, doubles_at(swarm.program.descent_start), 0)
        for axis in range(swarm.dimensions):
            x = descent.x[axis]
            descent.x[axis] = min(max(x, -bound), bound) if abs(x) < math.inf else swarm.record_x[axis]
    elif descent.stage == IDLE:
        local.descent_credit = 0.0
    return descent.stage != IDLE


def ladder_steps(batch_size: int) -> int:
    """The steps along a line that are tried at once; 0 where there is room only to try one after another."""
    return min(batch_size // 2, 8) if batch_size >= 8 else 0


def ladder_length(length: float, index: int, steps: int) -> float:
    """The last but one is `length` itself."""
    return length * LADDER_SPAN ** ((index + 2 - steps) / (steps - 1))


_ladder_steps, _ladder_length = kernel(ladder_steps), kernel(ladder_length)


@kernel
def _offer(swarm: Swarm, points: Pointer, lanes: int, room: int) -> int:
    descent, steps = swarm.local.descent, _ladder_steps(swarm.rounds.size)
    if descent.stage != GRADIENT:
        is_ladder = descent.stage == LINE and steps > 0
        for lane in range(steps if is_ladder else 1):
            if is_ladder:
                _along_line(swarm, _ladder_length(descent.length, lane, steps))
            for axis in range(swarm.dimensions):
                points[axis * lanes + lane] = descent.trial[axis] if descent.stage == LINE else descent.x[axis]
        return steps if is_ladder else 1
    count = min(swarm.local.axis_count * (1 + descent.is_central) - descent.measured, room)
    for axis in range(swarm.dimensions):
        fill(points, axis * lanes, count, descent.x[axis])
    for lane in range(count):
        side, index = divmod(descent.measured + lane, swarm.local.axis_count)
        axis = swarm.local.axes[index]
        points[axis * lanes + lane] += _offsets(swarm, axis)[side]
    return count


@kernel
def _compute_gradient(swarm: Swarm) -> None:
    """A slope that cannot be measured counts as 0."""
    descent = swarm.local.descent
    for index in range(swarm.local.axis_count):
        axis = swarm.local.axes[index]
        near, far = _offsets(swarm, axis)
        forward = (descent.samples[index] - descent.value) / near
        slope = forward - descent.bias[axis] * near
        if descent.is_central:
            bias = (forward - (descent.samples[swarm.local.axis_count + index] - descent.value) / far) / (near - far)
            descent.bias[axis] = bias if abs(bias) < math.inf else 0.0
            slope = forward - descent.bias[axis] * near
        descent.new_gradient[axis] = slope if abs(slope) < math.inf else 0.0


@inline
def _is_held(swarm: Swarm, axis: int) -> bool:
    """Whether the slope presses this variable against its bound."""
    descent = swarm.local.descent
    return abs(descent.x[axis]) >= _bound(swarm) and descent.x[axis] * descent.new_gradient[axis] < 0


@kernel
def _update_inverse_hessian(swarm: Swarm) -> None:
    descent, size, width = swarm.local.descent, swarm.dimensions, padded(swarm.dimensions)
    matrix, step, change, product = descent.inverse_hessian, descent.step, descent.direction, descent.scratch
    for axis in range(size):
        is_still = step[axis] == 0 and abs(descent.x[axis]) >= _bound(swarm)
        change[axis] = 0.0 if is_still else descent.new_gradient[axis] - descent.gradient[axis]
    curvature = dot(step, change, size)
    if not 1e-10 * norm(step, size) * norm(change, size) < curvature < math.inf:
        return
    if descent.updates == 0:
        fill(matrix, 0, size * width, 0.0)
        for axis in range(size):
            matrix[axis * width + axis] = OPTIMISM * dot(step, step, size) / curvature
    for axis in range(size):
        product[axis] = dot(ahead(matrix, axis * width), change, size) / curvature
    weight = (1 + dot(change, product, size)) / curvature
    for axis in range(size):
        add_scaled(ahead(matrix, axis * width), step, weight * step[axis] - product[axis], size)
        add_scaled(ahead(matrix, axis * width), product, -step[axis], size)
    descent.updates += 1


@kernel
def _choose_direction(swarm: Swarm) -> float:
    """Returns the slope along it."""
    descent, size, free = swarm.local.descent, swarm.dimensions, swarm.local.descent.scratch
    for axis in range(size):
        free[axis] = 0.0 if _is_held(swarm, axis) else descent.gradient[axis]
    steepest = FIRST_LENGTH / norm(free, size)
    for axis in range(size):
        row = ahead(descent.inverse_hessian, axis * padded(size))
        towards = -dot(row, free, size) if descent.updates else -steepest * free[axis]
        descent.direction[axis] = 0.0 if _is_held(swarm, axis) else towards
    return dot(descent.direction, free, size)


@inline
def _note_smoothness(swarm: Swarm, error: float) -> None:
    swarm.local.smooth += SMOOTHING * ((1 - error if error < 1 else 0.0) - swarm.local.smooth)


@kernel
def _try_better_gradient(swarm: Swarm) -> None:
    """After an iteration that gained nothing. Only the record is worth the wider differences."""
    descent = swarm.local.descent
    swarm.local.descent_won, descent.decrease = 0.0, 0.0
    if descent.value > swarm.trace.best + descent.pace or descent.spacing * WIDENING > MOST_SPACING:
        descent.stage = IDLE
        return
    if descent.is_central:
        descent.spacing, descent.updates = descent.spacing * WIDENING, 0
    _measure_gradient(descent, True)


@kernel
def _take_gradient(swarm: Swarm) -> None:
    descent, size = swarm.local.descent, swarm.dimensions
    _compute_gradient(swarm)
    if descent.decrease:
        # The trapezoid rule is exact on a quadratic, so what it misses measures kinks, noise and ripples.
        expected = -(dot(descent.gradient, descent.step, size) + dot(descent.new_gradient, descent.step, size)) / 2
        _note_smoothness(swarm, abs(expected / descent.decrease - 1))
        _update_inverse_hessian(swarm)
    copy(descent.gradient, descent.new_gradient, size)
    slope = _choose_direction(swarm)
    if not -math.inf < slope < 0:
        _try_better_gradient(swarm)
    elif -slope < NEGLIGIBLE * abs(descent.value):
        descent.stage, swarm.local.descent_won = IDLE, 0.0
    else:
        descent.stage, descent.trials, descent.refinements, descent.best_value = LINE, 0, 0, descent.value
        descent.length = min(1.0, 2 * swarm.half_width / math.sqrt(dot(descent.direction, descent.direction, size)))
        descent.shortest, descent.longest = 0.0, math.inf
        _along_line(swarm, descent.length)


@kernel
def _accept_step(swarm: Swarm) -> None:
    descent, record = swarm.local.descent, swarm.trace.best
    _along_line(swarm, descent.best_length)
    for axis in range(swarm.dimensions):
        descent.step[axis], descent.x[axis] = descent.trial[axis] - descent.x[axis], descent.trial[axis]
    descent.decrease, descent.value = descent.value - descent.best_value, descent.best_value
    descent.pace = max(descent.decrease, 0.6 * descent.pace)
    swarm.local.descent_won = 1.0 if descent.value - record <= descent.pace else 0.0
    # Forward differences err by about their spacing, which matters once the steps are nearly as short.
    _measure_gradient(descent, dot(descent.step, descent.step, swarm.dimensions) < (10 * SPACING) ** 2)
    if descent.value - record > HOPE * descent.pace or descent.pace < 10 * NEGLIGIBLE * abs(descent.value):
        descent.stage, swarm.local.descent_won = IDLE, 0.0


@kernel
def _take_trial(swarm: Swarm, value: float) -> None:
    """The next trial is at the minimum of the parabola through the start, its slope and this trial, within a bracket.

    A step that is too short, by Goldstein's rule, gives way even to one that gains less. Only the longer one crosses
    the next kink, and so lets BFGS learn of it (Lewis and Overton, 2013).
    """
    descent, fall = swarm.local.descent, 0.0
    for axis in range(swarm.dimensions):
        fall -= descent.gradient[axis] * (descent.trial[axis] - descent.x[axis])
    gain = descent.value - value
    bend, is_short = fall - gain, gain > max(SHORT_STEP * fall, 0.0)
    factor = min(max(fall / (2 * bend), 0.03), 10.0) if 0 < bend < math.inf else (4.0 if bend <= 0 < fall else 0.2)
    descent.trials += 1
    if descent.refinements and (is_short or value >= descent.best_value):
        _accept_step(swarm)
        return
    if gain > 0 and (value < descent.best_value or not is_short):
        descent.best_length, descent.best_value = descent.length, value
        descent.refinements += not is_short
    if gain > 0 and factor > 1:
        descent.shortest = descent.length
    else:
        descent.longest = descent.length
    has_gain, is_done = descent.best_value < descent.value, descent.trials >= MOST_TRIALS
    if descent.refinements:
        is_done = is_done or abs(factor - 1) < CLOSE_ENOUGH or descent.refinements > MOST_REFINEMENTS
    elif not has_gain:
        is_done = is_done or 0 <= fall < NEGLIGIBLE * abs(descent.value) or _is_too_short(swarm)
    length = descent.length * (factor if gain > 0 else min(factor, 0.5))
    if not descent.shortest < length < descent.longest or (has_gain and gain <= 0):
        length = (descent.shortest + descent.longest) / 2
    descent.length = length
    copy(descent.scratch, descent.trial, swarm.dimensions)
    _along_line(swarm, length)
    if has_gain and (is_done or _is_same(descent.scratch, descent.trial, swarm.dimensions)):
        _accept_step(swarm)
    elif is_done:
        _note_smoothness(swarm, 1.0)
        _try_better_gradient(swarm)


@inline
def _is_too_short(swarm: Swarm) -> bool:
    descent = swarm.local.descent
    length = descent.length * math.sqrt(dot(descent.direction, descent.direction, swarm.dimensions))
    return length < 0.1 * descent.spacing


@inline
def _is_same(one: Pointer, other: Pointer, size: int) -> bool:
    """A longer step changes nothing once the line has run into a corner of the box."""
    differences = 0
    for axis in range(size):
        differences += one[axis] != other[axis]
    return differences == 0


@kernel
def _take_ladder(swarm: Swarm, values: Pointer, steps: int) -> None:
    """The lowest step is taken. If none gains, a second ladder goes on below the first."""
    descent = swarm.local.descent
    for index in range(steps):
        if values[index] < descent.best_value:
            descent.best_length, descent.best_value = _ladder_length(descent.length, index, steps), values[index]
    descent.length, descent.trials = _ladder_length(descent.length, -2, steps), descent.trials + 1
    if descent.best_value < descent.value:
        _accept_step(swarm)
    elif descent.trials == MOST_LADDERS or _is_too_short(swarm):
        _note_smoothness(swarm, 1.0)
        _try_better_gradient(swarm)


@kernel
def _take_values(swarm: Swarm, values: Pointer, count: int) -> None:
    descent = swarm.local.descent
    swarm.local.descent_credit -= count
    if descent.stage == FIRST_POINT:
        _begin(swarm, values[0])
    elif descent.stage == LINE and count > 1:
        _take_ladder(swarm, values, count)
    elif descent.stage == LINE:
        _take_trial(swarm, values[0])
    else:
        copy(ahead(descent.samples, descent.measured), values, count)
        descent.measured += count
        if descent.measured == swarm.local.axis_count * (1 + descent.is_central):
            _take_gradient(swarm)


def answer(swarm: Swarm, request: int, count: int) -> int:
    local = swarm.local
    if request == WANTS_TO_SEARCH:
        return 1 if _wants_to_descend(swarm) else 0
    if request == OFFER_POINTS:
        return _offer(swarm, local.points, local.lanes, count)
    _take_values(swarm, local.values, count)
    return 0
