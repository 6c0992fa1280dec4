"""Search a Gaussian process for a promising point: along a step, and then along each of the step's coordinates."""

import functools
import math
from typing import Annotated, Any

import numpy as np

from pso_core.engine.runtime.compiling import brief_entry, inline, kernel
from pso_core.engine.runtime.maths import clip
from pso_core.engine.runtime.matrices import padded
from pso_core.engine.runtime.simd import (
    WIDTH,
    Vector,
    ahead,
    doubles_at,
    filled,
    lesser,
    load,
    multiply_add,
    store,
    where,
)
from pso_core.engine.runtime.structs import Doubles, opener, struct
from pso_core.engine.state.call import Call, number_of
from pso_core.engine.state.extents import Point
from pso_core.engine.state.gaussian_process import (
    LEAST_FITTED,
    ROOM,
    NumpyProcess,
    Process,
    add_point,
    blend,
    closeness,
    covariance,
    deviation,
    product,
    update,
)
from pso_core.engine.state.swarm import NumpySwarm, Swarm, swarm_at
from pso_core.engine.terminals import archived
from pso_core.language.functions import Function

PROMISING = Function(
    "promising",
    "a, step, daring",
    "the point within a few steps of a where a model's mean, less `daring` standard deviations, is lowest",
    "position, vector, number -> position",
    per_particle="always",
    per_coordinate="always",
    needs=("x_g",),
    reads="promising",
    argument=(
        "Callable[[Array, Array, Values], Array]",
        "a function that moves each row of its first argument by multiples of the second's coordinates, to where a "
        "model expects a low value. With `lambda a, step, daring: a + step` there is no model",
    ),
)

MULTIPLES = 0.0, 1.0, -1.0, 0.6, -0.3, 0.15, -0.08, 0.04
"""Of a step, that one line search tries."""
SWEEPS = 1.0, 0.5
"""The shares of the step for each pass over its coordinates."""
KNOWN_WITHIN = 3e-4
"""A point this near to one of the model's, in kernel lengths, is not worth an evaluation."""


@struct
class State(Process):
    x: Point
    step: Point
    tried: Annotated[Doubles, lambda _: WIDTH]
    covariances: Annotated[Doubles, lambda _: ROOM * WIDTH]


state_at = opener(State)


@kernel
def prepare_promising(swarm: Swarm) -> None:
    """The model takes the particles' positions, and of the local search only the record."""
    state = state_at(swarm.states.promising)
    state.dimensions, lowest = swarm.dimensions, math.inf
    for lane in range(swarm.size):
        add_point(state, ahead(swarm.x, lane), swarm.lanes, swarm.value[lane])
    for point in range(state.count):
        lowest = min(lowest, state.values[point])
    if swarm.trace.best / 2 < lowest:
        add_point(state, swarm.record_x, 1, swarm.trace.best)
    if state.count >= LEAST_FITTED:
        update(state)


@brief_entry
def add_to_model(address: int, rows: int, count: int) -> None:
    """Points that the swarm did not offer, each in a row with its value. The archive, a source of steps, gets them."""
    swarm = swarm_at(address)
    state, size = state_at(swarm.states.promising), swarm.dimensions
    state.dimensions = size
    for row in range(count):
        point = ahead(doubles_at(rows), row * (size + 1))
        add_point(state, point, 1, point[size])
        if swarm.uses.archived:
            archived.add_point(swarm, point, 1, point[size])


@inline
def _measure_from_x(state: State, first: int, last: int) -> None:
    """To each of the model's points: the squared distance, and the rough kernel of the coordinates that stay."""
    size = state.dimensions
    product(state.image, state.x, state.metric, padded(size), size, size)
    for column in range(0, state.count, WIDTH):
        squares = rough = filled(0.0)
        for axis in range(size):
            gap = state.x[axis] - load(state.points, axis * ROOM + column)
            squares = multiply_add(gap, state.image[axis] - load(state.images, axis * ROOM + column), squares)
            if not first <= axis < last:
                rough = multiply_add(closeness(state, gap), closeness(state, gap), rough)
        store(state.one, column, squares)
        store(state.other, column, rough)


@inline
def _scores(swarm: Swarm, state: State, first: int, last: int, daring: float) -> Vector:
    """Of the vector of points that differ from x by `swarm.turned`, in those coordinates."""
    moves, own, nearest = swarm.turned, filled(0.0), filled(math.inf)
    for axis in range(first, last):
        for other in range(first, last):
            own += moves[axis] * moves[other] * state.metric[axis * padded(state.dimensions) + other]
    for point in range(state.count):
        squares, rough = own + state.one[point], filled(state.other[point])
        for axis in range(first, last):
            squares = multiply_add(moves[axis], 2 * (state.image[axis] - state.images[axis * ROOM + point]), squares)
            close = closeness(state, moves[axis] + (state.x[axis] - state.points[axis * ROOM + point]))
            rough = multiply_add(close, close, rough)
        nearest = lesser(squares, nearest)
        store(state.covariances, point * WIDTH, covariance(state, squares, rough))
    means = blend(state.covariances, WIDTH, state.weights, state.count)
    return where(nearest < KNOWN_WITHIN**2, math.inf, means - daring * deviation(state, state.covariances))


@kernel
def _search_line(swarm: Swarm, state: State, first: int, last: int, share: float, daring: float) -> None:
    """Move these coordinates of x together, by the best multiple of that share of the step."""
    for at in range(WIDTH):
        state.tried[at] = share * MULTIPLES[at]
    for axis in range(first, last):
        swarm.point[axis] = clip(state.x[axis] + load(state.tried, 0) * state.step[axis], swarm.half_width)
        swarm.turned[axis] = swarm.point[axis] - state.x[axis]
    _measure_from_x(state, first, last)
    store(state.tried, 0, _scores(swarm, state, first, last, daring))
    best = 0
    for at in range(WIDTH):
        best = at if state.tried[at] < state.tried[best] else best
    for axis in range(first, last):
        store(state.tried, 0, swarm.point[axis])
        state.x[axis] = state.tried[best]


@inline
def _finite(number: float) -> float:
    return number if abs(number) < math.inf else 0.0


@kernel
def compute_promising(swarm: Swarm, call: Call) -> None:
    state, size, bound = state_at(swarm.states.promising), swarm.dimensions, swarm.half_width
    for lane in range(swarm.size):
        for axis in range(size):
            state.x[axis] = min(max(_finite(number_of(call, 0, axis * swarm.lanes + lane)), -bound), bound)
            state.step[axis] = _finite(number_of(call, 1, axis * swarm.lanes + lane))
        daring, has_model = _finite(number_of(call, 2, lane)), state.count >= LEAST_FITTED
        if has_model:
            _search_line(swarm, state, 0, size, 1.0, daring)
            for sweep in range(len(SWEEPS)):
                for axis in range(size):
                    if state.step[axis]:
                        _search_line(swarm, state, axis, axis + 1, SWEEPS[sweep], daring)
        for axis in range(size):
            call.target[axis * swarm.lanes + lane] = state.x[axis] + (0.0 if has_model else state.step[axis])


def _searched(model: NumpyProcess, swarm: NumpySwarm, *arguments: Any) -> Any:
    starts, steps, darings = (np.where(np.isfinite(each), each, 0) + np.zeros_like(swarm.x) for each in arguments)
    points = starts.clip(-swarm.bound, swarm.bound)
    if len(model.values) < LEAST_FITTED:
        return points + steps
    for x, step, daring in zip(points, steps, darings[:, 0], strict=True):
        for line in (step, *(share * part for share in SWEEPS for part in np.diag(step)[step != 0])):
            tried = (x + np.outer(MULTIPLES, line)).clip(-swarm.bound, swarm.bound)
            means, deviations, distances = model.predicted(tried)
            x[:] = tried[np.where(distances < KNOWN_WITHIN, np.inf, means - daring * deviations).argmin()]
    return points


def promising_in_numpy(swarm: NumpySwarm) -> Any:
    """The model outlasts restarts."""
    search = swarm.search
    model = vars(search).setdefault("process", NumpyProcess(swarm.dimensions))
    for point, value in (*search.absorbed, *zip(swarm.x, swarm.value, strict=True)):
        model.add(point, value)
    search.absorbed.clear()
    if search.best_value / 2 < model.values.min():
        model.add(search.best_x, search.best_value)
    if len(model.values) >= LEAST_FITTED:
        model.update()
    return functools.partial(_searched, model, swarm)


def _promising(a: Any, step: Any, daring: Any, search: Any) -> Any:
    return search(a, step, daring)
