"""A random step, shaped by a running covariance of the elite's offsets from its earlier mean."""

import math
from typing import Annotated, Any

import numpy as np

from pso_core.engine.runtime.compiling import inline, kernel
from pso_core.engine.runtime.draws import SHAPED, signed_uniforms, stream
from pso_core.engine.runtime.simd import (
    WIDTH,
    Pointer,
    ahead,
    filled,
    first_lanes,
    lane_sum,
    load,
    multiply_add,
    store_where,
    where,
)
from pso_core.engine.runtime.structs import Doubles, Struct, Vectors, opener, struct
from pso_core.engine.state.elite import elite_size
from pso_core.engine.state.rows import fill
from pso_core.engine.state.swarm import NumpySwarm, Swarm
from pso_core.language.terminals import Terminal

Z = Terminal(
    "z",
    "vector",
    "a random step with the size of the elite and its running covariance",
    needs=("x_e",),
    is_random=True,
    side_by_side=True,
)

SHAPE_MEMORY = 1.0
"""The covariance learns at the rate `elite / (elite + SHAPE_MEMORY * dim^2)`."""

REFACTORING_DIMENSIONS = 5
"""It is factorised every `1 + dim // REFACTORING_DIMENSIONS` steps."""

LEAST_PIVOT = 1e-15
"""Added to each pivot of that factorisation, so that no direction is lost for good."""


@struct
class State(Struct):
    covariance: Annotated[Doubles, lambda n: n.groups * n.dimensions**2]  # one for each group
    factor: Annotated[Doubles, lambda n: n.groups * n.dimensions**2]  # its Cholesky factor
    deviations: Annotated[Vectors, lambda n: n.array]


state_at = opener(State)


@kernel
def _measure_deviations(swarm: Swarm, group: int, factor: Pointer) -> float:
    """Store the elite's offsets from its earlier mean. Returns their mean square in the covariance's own metric."""
    elite, dimensions, particles = swarm.elite, swarm.dimensions, elite_size(swarm)
    whitened, squares, gathered = swarm.turned, filled(0.0), swarm.acceleration  # Scratch until F is computed.
    deviations = state_at(swarm.states.z).deviations
    for vector in range((particles + WIDTH - 1) // WIDTH):
        first, present = group * swarm.size + vector * WIDTH, min(WIDTH, particles - vector * WIDTH)
        for lane in range(present):
            particle = ahead(swarm.x_p, elite.order[first + lane])
            for row in range(dimensions):
                gathered[row * WIDTH + lane] = particle[row * swarm.lanes]
        for row in range(dimensions):
            offset = load(gathered, row * WIDTH) - elite.earlier_mean[group * dimensions + row]
            rest = where(first_lanes(present), offset, 0.0)
            deviations[vector * dimensions + row] = rest
            for column in range(row):
                rest = multiply_add(whitened[column], -factor[row * dimensions + column], rest)
            whitened[row] = rest * (1.0 / factor[row * dimensions + row])
            squares = multiply_add(whitened[row], whitened[row], squares)
    return lane_sum(squares) / (particles * dimensions)


@kernel
def _learn_covariance(swarm: Swarm, covariance: Pointer, mean_square: float) -> None:
    deviations, dimensions, particles = state_at(swarm.states.z).deviations, swarm.dimensions, elite_size(swarm)
    rate = particles / (particles + SHAPE_MEMORY * dimensions * dimensions)
    weight, end = rate / (particles * mean_square), (particles + WIDTH - 1) // WIDTH * dimensions
    for row in range(dimensions):
        for column in range(row + 1):
            products, vector = deviations[row] * deviations[column], dimensions
            while vector < end:
                products = multiply_add(deviations[vector + row], deviations[vector + column], products)
                vector += dimensions
            at = row * dimensions + column
            covariance[at] = (1.0 - rate) * covariance[at] + weight * lane_sum(products)


@kernel
def _factorise(covariance: Pointer, factor: Pointer, dimensions: int) -> None:
    """Cholesky's method. Only the shape matters, so the trace is first set to 1, where nothing underflows."""
    trace = 0.0
    for row in range(dimensions):
        trace += covariance[row * dimensions + row]
    for column in range(dimensions):
        pivot_row, inverse = column * dimensions, 1.0
        for row in range(pivot_row, dimensions * dimensions, dimensions):
            covariance[row + column] /= trace
            rest = covariance[row + column]
            for earlier in range(column):
                rest -= factor[row + earlier] * factor[pivot_row + earlier]
            if row == pivot_row:
                factor[row + column] = math.sqrt(max(rest, 0.0) + LEAST_PIVOT)
                inverse = 1.0 / factor[row + column]
            else:
                factor[row + column] = rest * inverse


@inline
def _shape_noise(swarm: Swarm, factor: Pointer, noise: Pointer, lane: int, last: int) -> None:
    """z = factor @ noise. Two rows at a time, since one sum alone waits on its own last addition."""
    dimensions, lanes, z, present = swarm.dimensions, swarm.lanes, swarm.z, first_lanes(last - lane)
    if dimensions % 2:
        store_where(present, z, lane, noise[0] * factor[0])
    for row in range(dimensions % 2, dimensions, 2):
        above, below = ahead(factor, row * dimensions), ahead(factor, (row + 1) * dimensions)
        upper, lower = filled(0.0), filled(0.0)
        for column in range(row + 1):
            upper = multiply_add(noise[column], above[column], upper)
            lower = multiply_add(noise[column], below[column], lower)
        store_where(present, z, row * lanes + lane, upper)
        store_where(present, z, (row + 1) * lanes + lane, multiply_add(noise[row + 1], below[row + 1], lower))


@kernel
def _compute_shaped_step(swarm: Swarm, group: int) -> None:
    dimensions, first, last = swarm.dimensions, group * swarm.size, (group + 1) * swarm.size
    covariance = ahead(state_at(swarm.states.z).covariance, group * dimensions * dimensions)
    factor = ahead(state_at(swarm.states.z).factor, group * dimensions * dimensions)
    if swarm.age == 0:
        fill(covariance, 0, dimensions * dimensions, 0.0)
        for row in range(dimensions):
            covariance[row * dimensions + row] = 1.0
    if swarm.age % (1 + dimensions // REFACTORING_DIMENSIONS) == 0:
        _factorise(covariance, factor, dimensions)
    mean_square = _measure_deviations(swarm, group, factor)
    if 1e-280 < mean_square < 1e280:
        _learn_covariance(swarm, covariance, mean_square)
    # Uniform draws of unit variance: far cheaper than normal ones, and their sums are nearly normal.
    key, size, noise = stream(swarm.seed, swarm.step, SHAPED), math.sqrt(3.0 * mean_square), swarm.turned
    for lane in range(first, last, WIDTH):
        for row in range(dimensions):
            noise[row] = size * signed_uniforms(key, row * swarm.lanes + lane)
        _shape_noise(swarm, factor, noise, lane, last)


@kernel
def compute_z(swarm: Swarm) -> None:
    for group in range(swarm.groups):
        _compute_shaped_step(swarm, group)


def _factor_with_floor(covariance: Any) -> Any:
    factor = np.zeros_like(covariance)
    for column in range(len(factor)):
        rest = covariance[column:, column] - factor[column:, :column] @ factor[column, :column]
        factor[column, column] = np.sqrt(max(rest[0], 0.0) + LEAST_PIVOT)
        factor[column + 1 :, column] = rest[1:] / factor[column, column]
    return factor


def z_in_numpy(swarm: NumpySwarm) -> Any:
    offsets, dimensions = swarm.elite - swarm.earlier_x_e, swarm.dimensions
    covariance, factor = swarm.kept["z"] if swarm.age else (np.eye(dimensions),) * 2
    if swarm.age % (1 + dimensions // REFACTORING_DIMENSIONS) == 0:
        covariance = covariance / np.trace(covariance)
        factor = _factor_with_floor(covariance)
    # Reversed, the factor is upper triangular, and solving needs no pivoting.
    mean_square = np.mean(np.linalg.solve(factor[::-1, ::-1], offsets.T[::-1]) ** 2)
    if 1e-280 < mean_square < 1e280:
        rate = len(offsets) / (len(offsets) + SHAPE_MEMORY * dimensions**2)
        covariance = (1 - rate) * covariance + rate / (len(offsets) * mean_square) * (offsets.T @ offsets)
    swarm.kept["z"] = covariance, factor
    return np.sqrt(3 * mean_square) * (2 * swarm.uniforms(SHAPED) - 1) @ factor.T
