"""A descent that follows constraints: sequential quadratic programming (Nocedal and Wright, 2006, chapter 18).

One set of finite differences gives the slopes of the objective and of every constraint. The Hessian is Powell's damped
BFGS, and steps are judged by his penalty function. A step that ends outside is pulled back with the slopes at hand,
at one evaluation a try, so that feasible points are found on the way and not only at the end.

It calls no objective. Each function below returns the next phase, which tells the caller what to supply.
"""

import math

from pso_core.engine.runtime.compiling import inline, kernel
from pso_core.engine.runtime.matrices import add_scaled, copy, dot, norm, padded
from pso_core.engine.runtime.simd import Pointer, ahead
from pso_core.solving.constrained.quadratic_step import quadratic_step
from pso_core.solving.constrained.state import (
    CORRECTING,
    DONE,
    MEASURING,
    PAUSED,
    PLANNING,
    RESTORING,
    SEARCHING,
    STARTING,
    Sqp,
    is_equality,
    point_of,
    slopes_of,
)

_FIRST_STEP = 0.5
"""As a share of the box."""
_MOST_BACKTRACKS, _MOST_PULLS = 6, 5
_SETTLED, _NEAR = 1e-10, 1e-2
"""A descent ends when a step promises less than the first share of the objective's scale. Below the second, it
spends evaluations on being feasible."""
_SQP_HOPE = 20.0
"""It is given up once it would not reach the best feasible value in this many iterations at its present pace."""


@inline
def violation_of(state: Sqp, constraint: int, level: float) -> float:
    if math.isnan(level):
        return math.inf
    return abs(level) if is_equality(state, constraint) else max(-level, 0.0)


@kernel
def _merit(state: Sqp, row: Pointer) -> float:
    merit = row[0]
    for at in range(state.count):
        merit += state.weights[at] * violation_of(state, at, row[1 + at]) + 0 * row[1 + at]
    return merit if abs(merit) < math.inf else math.inf


@kernel
def _largest_violation(state: Sqp, row: Pointer, constraints: int) -> float:
    largest = 0.0
    for at in range(constraints):
        largest = max(largest, violation_of(state, at, row[1 + at]))
    return largest


@kernel
def _copy_sample(state: Sqp, target: Pointer, source: Pointer) -> None:
    copy(target, source, (state.count + 1) * (state.size + 1) + state.size)


@kernel
def _ask(state: Sqp, sample: Pointer, step: Pointer, length: float) -> None:
    """The new point keeps the old one's slopes, unless the caller measures its own."""
    _copy_sample(state, state.asked, sample)
    point = point_of(state, state.asked)
    for at in range(state.size):
        point[at] = min(max(point[at] + length * step[at], 0.0), 1.0)


@kernel
def _set_hessian(state: Sqp, diagonal: float) -> None:
    width = padded(state.size)
    for at in range(state.size * width):
        state.hessian[at] = 0.0 if at % (width + 1) else diagonal


@kernel
def _update_hessian(state: Sqp) -> None:
    """By the change in the Lagrangian's slope from `model` to `here`."""
    size, step, change, product = state.size, state.step, state.change, state.pull
    for at in range(size):
        step[at], change[at] = point_of(state, state.here)[at] - point_of(state, state.model)[at], 0.0
    for entry in range(state.count + 1):
        factor = -state.multipliers[entry - 1] if entry else 1.0
        add_scaled(change, slopes_of(state, state.here, entry), factor, size)
        add_scaled(change, slopes_of(state, state.model, entry), -factor, size)
    rise, first = dot(step, change, size), state.hessian[0]
    if state.updates == 0 and rise > 0:
        _set_hessian(state, min(max(rise / dot(step, step, size), 0.03 * first), 100 * first))
    for at in range(size):
        product[at] = dot(ahead(state.hessian, at * padded(size)), step, size)
    bend = dot(step, product, size)
    if bend > 0:
        share = min(1.0, 0.8 * bend / (bend - rise)) if rise < bend else 1.0
        for at in range(size):
            change[at] = share * change[at] + (1 - share) * product[at]
        rise = dot(step, change, size)
        for at in range(size):
            add_scaled(ahead(state.hessian, at * padded(size)), change, change[at] / rise, size)
            add_scaled(ahead(state.hessian, at * padded(size)), product, -product[at] / bend, size)


@kernel
def _take_slopes(state: Sqp) -> int:
    _copy_sample(state, state.here, state.asked)
    if state.updates < 0:
        length = norm(slopes_of(state, state.here, 0), state.size)
        state.scale, state.pace = length if length > 0 else 1.0, 0.0
        _set_hessian(state, state.scale / _FIRST_STEP)
    else:
        _update_hessian(state)
    _copy_sample(state, state.model, state.here)
    state.updates += 1
    return PLANNING


@kernel
def _conclude(state: Sqp) -> int:
    """At the end of an iteration. One that did not move is tried again with the first Hessian."""
    merit, least = _merit(state, state.here), _SETTLED * state.extent
    state.pace = max(state.merit - merit, 0.5 * state.pace)
    is_hopeless = merit - state.best_score > _SQP_HOPE * state.pace and state.updates > 1
    if is_hopeless or not state.promise > least or not (state.has_moved or state.updates) or state.pace < least:
        return DONE
    if state.has_moved:
        return PAUSED
    state.updates = 0
    _set_hessian(state, state.scale / _FIRST_STEP)
    return PLANNING


@kernel
def _pull_back(state: Sqp) -> None:
    quadratic_step(state, state.trial, True)
    _ask(state, state.trial, state.pull, 1.0)


@kernel
def _restore(state: Sqp, sample: Pointer, attempts: int) -> int:
    """Pull the sample back onto the constraints, unless it meets them."""
    _copy_sample(state, state.trial, sample)
    is_inside = _largest_violation(state, sample, state.count - state.equalities) == 0
    if attempts == _MOST_PULLS or (is_inside and _largest_violation(state, sample, state.count) <= 1e-9):
        return _conclude(state)
    state.attempts = attempts + 1
    _pull_back(state)
    return RESTORING


@kernel
def _judge_pull(state: Sqp) -> int:
    """Pulls go on only while each removes most of what is left."""
    left, before = _largest_violation(state, state.asked, state.count), state.trial
    if not left < 0.3 * _largest_violation(state, before, state.count):
        return _conclude(state)
    if _merit(state, state.asked) <= _merit(state, state.here):
        _copy_sample(state, state.here, state.asked)
    return _restore(state, state.asked, state.attempts)


@kernel
def _plan(state: Sqp) -> int:
    """Find the step, and what the linear model expects of it. The weights are raised above the multipliers."""
    if not quadratic_step(state, state.here, False):
        return DONE
    for at in range(state.count):
        multiplier = abs(state.multipliers[at])
        state.weights[at] = max(1.1 * multiplier, (state.weights[at] + multiplier) / 2)
    for entry in range(state.count + 1):
        state.trial[entry] = state.here[entry] + dot(slopes_of(state, state.model, entry), state.step, state.size)
    state.merit, state.extent = _merit(state, state.here), min(state.scale, abs(state.here[0]) + 1e-6 * state.scale)
    state.promise, state.length, state.attempts, state.has_moved = state.merit - _merit(state, state.trial), 1.0, 0, 0
    if not state.promise > _SETTLED * state.extent:
        return _restore(state, state.here, 0)
    _ask(state, state.here, state.step, 1.0)
    return SEARCHING


@kernel
def _judge_step(state: Sqp) -> int:
    if state.phase == SEARCHING:
        _copy_sample(state, state.trial, state.asked)
    merit, wanted = _merit(state, state.trial), state.merit - 1e-4 * state.length * state.promise
    if state.phase == SEARCHING and state.attempts == 0 and state.trial[0] < wanted < merit < math.inf:
        _pull_back(state)  # The constraints' curvature may be all that is wrong.
        return CORRECTING
    better = state.asked if _merit(state, state.asked) < merit else state.trial
    if _merit(state, better) <= wanted:
        _copy_sample(state, state.here, better)
        state.has_moved = 1
        return _restore(state, state.here, 0) if state.promise < _NEAR * state.extent else _conclude(state)
    expected, state.attempts = state.promise * state.length, state.attempts + 1
    if state.attempts == _MOST_BACKTRACKS:
        return _restore(state, state.here, 0)
    state.length *= min(max(expected / (2 * (merit - state.merit + expected)), 0.1), 0.5)
    _ask(state, state.here, state.step, state.length)
    return SEARCHING


@kernel
def advance_descent(state: Sqp) -> int:
    """Take what the phase asked for, and go on until more is needed."""
    if state.phase == STARTING:
        for at in range(state.count):
            state.weights[at] = 0.0
        state.updates, phase = -1, MEASURING if _merit(state, state.asked) < math.inf else DONE
    elif state.phase == PAUSED:
        _copy_sample(state, state.asked, state.here)
        phase = _take_slopes(state) if state.is_eager else MEASURING
    elif state.phase == MEASURING:
        phase = _take_slopes(state)
    else:
        phase = _judge_pull(state) if state.phase == RESTORING else _judge_step(state)
    while phase == PLANNING:
        phase = _plan(state)
    state.phase = phase
    return phase
