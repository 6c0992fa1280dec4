"""A quadratic model of the latest points, and how well it fits them.

It is fitted by least squares, weighted by rank, in the coordinates that `stride`'s covariance whitens, where a diagonal
model goes a long way. It is linear, then diagonal, then full, as the points allow. The archive has a fixed size.
"""

import math
from typing import Annotated, Any

import numpy as np

from pso_core.engine.runtime.arena import whole_vectors
from pso_core.engine.runtime.compiling import inline, kernel
from pso_core.engine.runtime.matrices import (
    add_outer_products,
    cholesky,
    cholesky_or_none,
    copy,
    dot,
    padded,
    solve_lower,
    solve_upper,
)
from pso_core.engine.runtime.simd import Pointer, ahead
from pso_core.engine.runtime.structs import Doubles, Struct, opener, struct
from pso_core.engine.state.extents import Extents, Point
from pso_core.engine.state.rows import count_places, fill, read_point, set_number, spread, value_at_place
from pso_core.engine.state.swarm import NumpySwarm, Swarm
from pso_core.engine.terminals.stride import covariance_of
from pso_core.language.terminals import Terminal

FIT = Terminal(
    "fit",
    "number",
    "from 0 to 1: how well a quadratic model fits the latest points; 0 if none was fitted at this step",
    needs=("stride",),
)

MOST_FULL_DIMENSIONS = 10
"""A full model costs the fourth power of the dimension for each evaluation, so above this the model stays diagonal."""

GOOD_FIT, MOST_PATIENCE = 0.9, 32
"""After a fit below the first, the wait for the next one doubles, up to the second times the usual wait."""

TRUST = 3.0
"""The minimum is sought within this many times the points' own distance from x_w."""

KEPT_SHARE, RIDGE = 0.8, 1e-13
_BATCH = 32


def count_terms(dimensions: int, points: int) -> int:
    """The coefficients of the richest model that so many points allow; 0 if they allow none."""
    full = (dimensions + 1) * (dimensions + 2) // 2
    if dimensions <= MOST_FULL_DIMENSIONS and 2 * points >= 3 * full + 6:
        return full
    if 2 * points >= 6 * dimensions + 9:
        return 2 * dimensions + 1
    return dimensions + 1 if 2 * points >= 3 * dimensions + 9 else 0


_count_terms = kernel(count_terms)


def _most_terms(n: Extents) -> int:
    """With the values as one more. The room may serve smaller problems too."""
    return 1 + max(count_terms(size, n.budget) for size in (n.dimensions, min(n.dimensions, MOST_FULL_DIMENSIONS)))


def _most_points(n: Extents) -> int:
    return max(2 * _most_terms(n) + 2, n.particles)


@struct
class State(Struct):
    points: Annotated[Doubles, lambda n: _most_points(n) * n.dimensions]  # a ring of rows
    values: Annotated[Doubles, _most_points]
    capacity: int
    seen: int
    fitted_at: int
    patience: int
    window: Annotated[Doubles, _most_points]  # the values that take part
    places: Annotated[Doubles, _most_points]
    terms: Annotated[Doubles, lambda n: _BATCH * whole_vectors(_most_terms(n))]  # design rows, each with its value
    weights: Annotated[Doubles, lambda _: _BATCH]
    gram: Annotated[Doubles, lambda n: whole_vectors(_most_terms(n)) ** 2]
    factor: Annotated[Doubles, lambda n: whole_vectors(_most_terms(n)) ** 2]
    coefficients: Annotated[Doubles, _most_terms]
    step: Point
    minimum: Point


state_at = opener(State)


@inline
def model_of(swarm: Swarm) -> State:
    return state_at(swarm.states.fit)


@kernel
def _whiten(swarm: Swarm, rows: Pointer, width: int, count: int) -> None:
    """In place. All rows advance together, since each coordinate of one row must wait for the one before."""
    shape = covariance_of(swarm)
    for coordinate in range(swarm.dimensions):
        factors = ahead(shape.factor, coordinate * padded(swarm.dimensions))
        for at in range(0, count * width, width):
            rest = rows[at + coordinate] - dot(factors, ahead(rows, at), coordinate)
            rows[at + coordinate] = rest / factors[coordinate]


@inline
def _write_terms(swarm: Swarm, row: Pointer, terms: int) -> None:
    """1, the whitened coordinates that the row holds, their squares and their products, as far as there are terms."""
    dimensions, whitened = swarm.dimensions, ahead(row, 1)
    row[0] = 1.0
    for coordinate in range(dimensions if terms > dimensions + 1 else 0):
        row[dimensions + 1 + coordinate] = whitened[coordinate] * whitened[coordinate]
    at = 2 * dimensions + 1
    for coordinate in range(dimensions if terms > at else 0):
        for other in range(coordinate):
            row[at + other] = whitened[coordinate] * whitened[other]
        at += coordinate


@kernel
def _gather_normal_equations(swarm: Swarm, state: State, terms: int, points: int) -> bool:
    first, kept, width, batch = state.seen - points, int(KEPT_SHARE * points), padded(terms + 1), 0
    for index in range(points):
        state.window[index] = state.values[(first + index) % state.capacity]
    count_places(state.window, points, state.places)
    lowest = value_at_place(state.window, state.places, 0)
    height = value_at_place(state.window, state.places, kept - 1) - lowest
    if not 0 < height < math.inf:
        return False
    fill(state.gram, 0, width * width, 0.0)
    for index in range(points):
        if state.places[index] < kept:
            row, point = ahead(state.terms, batch * width), (first + index) % state.capacity
            for axis in range(swarm.dimensions):
                row[1 + axis] = state.points[point * swarm.dimensions + axis] - covariance_of(swarm).mean[axis]
            row[terms], state.weights[batch] = (state.window[index] - lowest) / height, 1 - state.places[index] / points
            batch += 1
        if batch == _BATCH or index == points - 1:
            _whiten(swarm, ahead(state.terms, 1), width, batch)
            for at in range(0, batch * width, width):
                _write_terms(swarm, ahead(state.terms, at), terms)
            add_outer_products(state.gram, 1.0, state.terms, state.weights, batch, terms + 1)
            batch = 0
    for at in range(0, (terms + 1) * (width + 1), width + 1):
        state.gram[at] *= 1 + RIDGE
    return True


@kernel
def _find_minimum(swarm: Swarm, state: State, terms: int, radius: float) -> None:
    """Newton's step, damped until it is within the radius, as Levenberg and Marquardt do."""
    dimensions, width, hessian, step = swarm.dimensions, padded(swarm.dimensions), state.gram, state.step
    slope, shape = ahead(state.coefficients, 1), covariance_of(swarm)
    fill(hessian, 0, width * width, 0.0)
    at = 2 * dimensions + 1
    for row in range(dimensions if terms > at else 0):
        copy(ahead(hessian, row * width), ahead(state.coefficients, at), row)
        at += row
    least, damping = 1.01 / 64 * math.sqrt(dot(slope, slope, dimensions)) / radius, 0.0
    for _ in range(40):
        for row in range(dimensions):
            hessian[row * width + row] = damping + (2 * slope[dimensions + row] if terms > dimensions + 1 else 0.0)
        if cholesky(hessian, state.factor, dimensions):
            copy(step, slope, dimensions)
            solve_lower(state.factor, step, dimensions)
            solve_upper(state.factor, step, dimensions, width)
            if dot(step, step, dimensions) <= radius * radius:
                for row in range(dimensions):
                    state.minimum[row] -= dot(ahead(shape.factor, row * width), step, row + 1)
                return
        damping = max(2 * damping, least)


@kernel
def _fit(swarm: Swarm, state: State, terms: int) -> float:
    """With the values as its last column, the Gram matrix's factor also holds the residual and the total variation."""
    points, width = min(state.seen, max(2 * terms + 4, swarm.size)), padded(terms + 1)
    if not (_gather_normal_equations(swarm, state, terms, points) and cholesky(state.gram, state.factor, terms + 1)):
        return 0.0
    last, kept, squares = ahead(state.factor, terms * width), int(KEPT_SHARE * points), 0.0
    unexplained = last[terms] ** 2 / dot(ahead(last, 1), ahead(last, 1), terms) * (kept - 1) / (kept - terms)
    for row in range(1, swarm.dimensions + 1):
        squares += state.gram[row * width + row]
    copy(state.coefficients, last, terms)
    solve_upper(state.factor, state.coefficients, terms, width)
    _find_minimum(swarm, state, terms, TRUST * math.sqrt(squares / state.gram[0]))
    return 1 - unexplained if unexplained < 1 else 0.0


@kernel
def compute_fit(swarm: Swarm) -> None:
    state, quality = model_of(swarm), 0.0
    if swarm.age == 0:
        state.seen, state.fitted_at, state.patience = 0, 0, 1
        state.capacity = max(2 * _count_terms(swarm.dimensions, swarm.trace.budget) + 4, swarm.rules.largest_size)
    for lane in range(swarm.size):
        at = state.seen % state.capacity
        read_point(swarm, ahead(state.points, at * swarm.dimensions), swarm.x, lane)
        state.values[at], state.seen = swarm.value[lane], state.seen + 1
    copy(state.minimum, covariance_of(swarm).mean, swarm.dimensions)
    terms = _count_terms(swarm.dimensions, state.seen)
    if terms and state.seen - state.fitted_at >= state.patience * (terms // 3):
        quality = _fit(swarm, state, terms)
        state.fitted_at, state.patience = (
            state.seen,
            1 if quality > GOOD_FIT else min(2 * state.patience, MOST_PATIENCE),
        )
    set_number(swarm, swarm.fit, quality)


class _Model:
    """The archive of the latest points, and the quadratic model of them."""

    def __init__(self, dimensions: int) -> None:
        self.points, self.values = np.empty((0, dimensions)), np.empty(0)
        self.seen, self.fitted_at, self.patience = 0, 0, 1
        self.minimum: Any = None

    def update(self, x: Any, values: Any, shape: Any) -> float:
        """Returns the quality of the fit, and leaves the model's minimum in `minimum`."""
        self.seen, self.minimum, dimensions = self.seen + len(x), shape.mean, x.shape[1]
        first = -max(2 * count_terms(dimensions, 10**9) + 4, len(x))
        self.points, self.values = np.concatenate([self.points, x])[first:], np.append(self.values, values)[first:]
        terms = count_terms(dimensions, self.seen)
        if not terms or self.seen - self.fitted_at < self.patience * (terms // 3):
            return 0.0
        first = -max(2 * terms + 4, len(x))
        quality = self.fit(self.points[first:], self.values[first:], terms, shape)
        self.fitted_at, self.patience = self.seen, 1 if quality > GOOD_FIT else min(2 * self.patience, MOST_PATIENCE)
        return quality

    def fit(self, points: Any, values: Any, terms: int, shape: Any) -> float:
        kept, dimensions = np.argsort(values, kind="stable")[: int(KEPT_SHARE * len(values))], points.shape[1]
        heights, u = values[kept] - values[kept[0]], (points[kept] - shape.mean) @ shape.inverse.T
        if not 0 < heights[-1] < np.inf:
            return 0.0
        rows, columns = np.tril_indices(dimensions if terms > 2 * dimensions + 1 else 0, -1)
        design = np.column_stack([np.ones(len(u)), u, u * u, u[:, rows] * u[:, columns]])[:, :terms]
        design = np.column_stack([design, heights / heights[-1]])
        gram = (design.T * (1 - np.arange(len(u)) / len(values))) @ design
        gram.flat[:: terms + 2] *= 1 + RIDGE
        if (factor := cholesky_or_none(gram)) is None:
            return 0.0
        coefficients = np.linalg.solve(factor[:-1, :-1].T, factor[-1, :-1])
        hessian = np.zeros((dimensions, dimensions))
        hessian[rows, columns] = hessian[columns, rows] = coefficients[2 * dimensions + 1 :]
        hessian.flat[:: dimensions + 1] = (
            2 * coefficients[dimensions + 1 :][:dimensions] if terms > dimensions + 1 else 0
        )
        radius = TRUST * np.sqrt(gram.diagonal()[1 : dimensions + 1].sum() / gram[0, 0])
        self.minimum = shape.mean - shape.factor @ _damped_step(hessian, coefficients[1 : dimensions + 1], radius)
        unexplained = factor[-1, -1] ** 2 / (factor[-1, 1:] @ factor[-1, 1:]) * (len(u) - 1) / (len(u) - terms)
        return 1 - unexplained if unexplained < 1 else 0.0


def _damped_step(hessian: Any, slope: Any, radius: float) -> Any:
    """Newton's step, damped until it is within the radius."""
    if not np.isfinite(hessian).all():
        return 0 * slope
    curvatures, directions = np.linalg.eigh(hessian)
    dampings = np.r_[0, 1.01 / 64 * np.linalg.norm(slope) / radius * 2.0 ** np.arange(39)]
    steps = slope @ directions / (curvatures + dampings[:, None])
    allowed = (curvatures[0] + dampings > 0) & ((steps * steps).sum(axis=1) <= radius * radius)
    return directions @ steps[allowed.argmax()] if allowed.any() else 0 * slope


def fit_in_numpy(swarm: NumpySwarm) -> Any:
    model = swarm.kept["model"] = swarm.kept["model"] if swarm.age else _Model(swarm.dimensions)
    return np.float64(model.update(swarm.x, swarm.value, swarm.kept["covariance"]))


X_MIN = Terminal(
    "x_min",
    "position",
    "the minimum of the quadratic model, within a trust region; x_w if none was fitted at this step",
    needs=("fit",),
)


@kernel
def compute_x_min(swarm: Swarm) -> None:
    """The minimum of the model that `fit` builds."""
    spread(swarm, swarm.x_min, model_of(swarm).minimum)


def x_min_in_numpy(swarm: NumpySwarm) -> Any:
    return swarm.kept["model"].minimum
