"""A descent that follows constraints, an iteration at a time."""

import math

from pso_core.engine.runtime.compiling import inline, kernel
from pso_core.engine.runtime.matrices import add_scaled, copy, dot, norm, padded
from pso_core.engine.runtime.simd import Pointer, ahead
from pso_core.engine.state.rows import fill
from pso_core.engine.state.swarm import Swarm
from pso_core.optimizers.sqp_settings import (
    FIRST_STEP,
    MOST_BACKTRACKS,
    MOST_PULLS,
    NEAR,
    SETTLED,
    SQP_HOPE,
    SQP_SPACING,
)
from pso_core.solving.constrained.quadratic import quadratic_step
from pso_core.solving.constrained.state import Constrained, is_equality, simulate_for_descent, violation


@kernel
def _merit(state: Constrained, row: Pointer) -> float:
    merit = row[0]
    for constraint in range(state.count):
        merit += state.weights[constraint] * violation(state, constraint, row[2 + constraint]) + 0 * row[2 + constraint]
    return merit if abs(merit) < math.inf else math.inf


@kernel
def _move(swarm: Swarm, target: Pointer, x: Pointer, step: Pointer, length: float) -> None:
    copy(target, x, swarm.dimensions)
    for at in range(swarm.local.axis_count):
        axis = swarm.local.axes[at]
        target[axis] = min(max(target[axis] + length * step[at], 0.0), 1.0)


@inline
def _take_trial(swarm: Swarm, state: Constrained) -> None:
    copy(state.x, state.trial_x, swarm.dimensions)
    copy(state.row, state.trial_row, state.count + 2)


@kernel
def _pull_back(swarm: Swarm, state: Constrained) -> None:
    """From the trial to the other point."""
    quadratic_step(swarm, state, state.trial_x, state.trial_row, True)
    _move(swarm, state.other_x, state.trial_x, state.pull_step, 1.0)
    simulate_for_descent(swarm, state, state.other_x, state.other_row)


@inline
def _swap_trials(state: Constrained) -> None:
    state.trial_x, state.other_x = state.other_x, state.trial_x
    state.trial_row, state.other_row = state.other_row, state.trial_row


@kernel
def _measure(swarm: Swarm, state: Constrained) -> None:
    size = swarm.local.axis_count
    for at in range(size):
        axis = swarm.local.axes[at]
        offset = SQP_SPACING if state.x[axis] + SQP_SPACING <= 1 else -SQP_SPACING
        copy(state.trial_x, state.x, swarm.dimensions)
        state.trial_x[axis] += offset
        simulate_for_descent(swarm, state, state.trial_x, state.trial_row)
        for column in range(state.count + 2):
            slope = (state.trial_row[column] - state.row[column]) / offset
            slope = slope if abs(slope) < math.inf else 0.0
            if column == 0:
                state.gradient[at] = slope
            elif column > 1:
                state.slopes[(column - 2) * size + at] = slope


@kernel
def _search_line(swarm: Swarm, state: Constrained, promise: float) -> bool:
    start, length = _merit(state, state.row), 1.0
    for attempt in range(MOST_BACKTRACKS):
        _move(swarm, state.trial_x, state.x, state.step, length)
        simulate_for_descent(swarm, state, state.trial_x, state.trial_row)
        merit, wanted = _merit(state, state.trial_row), start - 1e-4 * length * promise
        if attempt == 0 and state.trial_row[0] < wanted < merit < math.inf:
            _pull_back(swarm, state)
            if _merit(state, state.other_row) < merit:
                _swap_trials(state)
        if _merit(state, state.trial_row) <= wanted:
            _take_trial(swarm, state)
            return True
        length *= min(max(promise * length / (2 * (merit - start + promise * length)), 0.1), 0.5)
    return False


@kernel
def _largest_violation(state: Constrained, row: Pointer, of_equalities: bool) -> float:
    largest = 0.0
    for constraint in range(state.count):
        if of_equalities or not is_equality(state, constraint):
            largest = max(largest, violation(state, constraint, row[2 + constraint]))
    return largest


@kernel
def _become_feasible(swarm: Swarm, state: Constrained) -> None:
    copy(state.trial_x, state.x, swarm.dimensions)
    copy(state.trial_row, state.row, state.count + 2)
    for _ in range(MOST_PULLS):
        before = _largest_violation(state, state.trial_row, True)
        if before <= 1e-9 and _largest_violation(state, state.trial_row, False) == 0:
            return
        _pull_back(swarm, state)
        _swap_trials(state)
        if not _largest_violation(state, state.trial_row, True) < 0.3 * before:
            return
        if _merit(state, state.trial_row) <= _merit(state, state.row):
            _take_trial(swarm, state)


@kernel
def _set_hessian(state: Constrained, size: int, diagonal: float) -> None:
    fill(state.hessian, 0, size * padded(size), 0.0)
    for at in range(size):
        state.hessian[at * padded(size) + at] = diagonal


@kernel
def _learn(swarm: Swarm, state: Constrained) -> None:
    """Powell's damped BFGS."""
    size, step, change, product = swarm.local.axis_count, state.step, state.change, state.pull_step
    for at in range(size):
        step[at] = state.x[swarm.local.axes[at]] - state.earlier_x[swarm.local.axes[at]]
    rise, first = dot(step, change, size), state.hessian[0]
    if state.updates == 0 and rise > 0:
        _set_hessian(state, size, min(max(rise / dot(step, step, size), 0.03 * first), 100 * first))
    for at in range(size):
        product[at] = dot(ahead(state.hessian, at * padded(size)), step, size)
    bend, state.updates = dot(step, product, size), state.updates + 1
    if bend > 0:
        share = min(1.0, 0.8 * bend / (bend - rise)) if rise < bend else 1.0
        for at in range(size):
            change[at] = share * change[at] + (1 - share) * product[at]
        rise = dot(step, change, size)
        for at in range(size):
            add_scaled(ahead(state.hessian, at * padded(size)), change, change[at] / rise, size)
            add_scaled(ahead(state.hessian, at * padded(size)), product, -product[at] / bend, size)


@kernel
def _promise(state: Constrained, size: int) -> float:
    """What the linear model expects the step to gain. The weights are first raised above the multipliers."""
    state.trial_row[0] = state.row[0] + dot(state.gradient, state.step, size)
    for at in range(state.count):
        multiplier = abs(state.multipliers[at])
        state.weights[at] = max(1.1 * multiplier, (state.weights[at] + multiplier) / 2)
        state.trial_row[2 + at] = state.row[2 + at] + dot(ahead(state.slopes, at * size), state.step, size)
    return _merit(state, state.row) - _merit(state, state.trial_row)


@kernel
def _iterate(swarm: Swarm, state: Constrained) -> bool:
    """Returns whether the descent is worth going on with."""
    size = swarm.local.axis_count
    while quadratic_step(swarm, state, state.x, state.row, False):
        promise, extent = _promise(state, size), min(state.scale, abs(state.row[0]) + 1e-6 * state.scale)
        before, is_promising = _merit(state, state.row), promise > SETTLED * extent
        copy(state.earlier_x, state.x, swarm.dimensions)
        has_moved = is_promising and _search_line(swarm, state, promise)
        if not has_moved or promise < NEAR * extent:
            _become_feasible(swarm, state)
        merit = _merit(state, state.row)
        state.pace = max(before - merit, 0.5 * state.pace)
        is_hopeless = merit - state.best_score > SQP_HOPE * state.pace and state.updates > 1
        if is_hopeless or not is_promising or not (has_moved or state.updates) or state.pace < SETTLED * extent:
            return False
        if has_moved:
            return True
        state.updates = 0
        _set_hessian(state, size, state.scale / FIRST_STEP)
    return False


@kernel
def _add_lagrangian_slope(state: Constrained, size: int, sign: float) -> None:
    add_scaled(state.change, state.gradient, sign, size)
    for at in range(state.count):
        add_scaled(state.change, ahead(state.slopes, at * size), -sign * state.multipliers[at], size)


@kernel
def descend(swarm: Swarm, state: Constrained) -> bool:
    """One iteration from `x`, whose `row` is known. Returns whether there will be another."""
    size = swarm.local.axis_count
    if state.is_paused:
        fill(state.change, 0, size, 0.0)
        _add_lagrangian_slope(state, size, -1.0)
        _measure(swarm, state)
        _add_lagrangian_slope(state, size, 1.0)
        _learn(swarm, state)
        return _iterate(swarm, state)
    fill(state.weights, 0, state.count + 1, 0.0)
    if _merit(state, state.row) == math.inf:
        return False
    _measure(swarm, state)
    length = norm(state.gradient, size)
    state.scale, state.pace, state.updates = length if length > 0 else 1.0, 0.0, 0
    _set_hessian(state, size, state.scale / FIRST_STEP)
    return _iterate(swarm, state)
