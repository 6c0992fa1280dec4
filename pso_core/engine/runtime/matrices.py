"""Linear algebra for kernels. A matrix is stored by rows, padded to whole vectors in both directions.

Only the lower triangle of a symmetric matrix is kept. LAPACK is not used, since its calls cost more than the work at
these sizes, and numba would need SciPy for them.
"""

import math
from typing import Any

import numpy as np

from pso_core.engine.runtime.compiling import inline, kernel
from pso_core.engine.runtime.simd import (
    WIDTH,
    Pointer,
    Vector,
    ahead,
    filled,
    first_lanes,
    lane_sum,
    load,
    multiply_add,
    store,
    where,
)


@inline
def padded(count: int) -> int:
    return (count + WIDTH - 1) & -WIDTH


@kernel
def dot(left: Pointer, right: Pointer, count: int) -> float:
    sums, at = filled(0.0), 0
    while at + WIDTH < count:
        sums = multiply_add(load(left, at), load(right, at), sums)
        at += WIDTH
    return lane_sum(sums + where(first_lanes(count - at), load(left, at) * load(right, at), 0.0))


_RESCALING = 2.0**600


@kernel
def norm(vector: Pointer, count: int) -> float:
    """Also where the squares would underflow or overflow. A power of two scales without rounding."""
    squares = dot(vector, vector, count)
    if 1e-200 < squares < 1e200:
        return math.sqrt(squares)
    factor = _RESCALING if squares < 1 else 1 / _RESCALING
    scale(vector, factor, count)
    squares = dot(vector, vector, count)
    scale(vector, 1 / factor, count)
    return math.sqrt(squares) / factor


@kernel
def copy(target: Pointer, source: Pointer, count: int) -> None:
    for at in range(count):
        target[at] = source[at]


@kernel
def scale(target: Pointer, factor: float, count: int) -> None:
    for at in range(0, count, WIDTH):
        own = load(target, at)
        store(target, at, where(first_lanes(count - at), own * factor, own))


@kernel
def add_scaled(target: Pointer, source: Pointer, factor: float, count: int) -> None:
    for at in range(0, count, WIDTH):
        own = load(target, at)
        store(target, at, where(first_lanes(count - at), multiply_add(load(source, at), factor, own), own))


@inline
def combine(vectors: Pointer, factors: Pointer, count: int) -> Vector:
    """The sum of the first `count` vectors, each times its factor. Two sums, since one waits on its last addition."""
    even, odd = vectors[count - 1] * factors[count - 1] if count & 1 else filled(0.0), filled(0.0)
    for at in range(0, count - 1, 2):
        even = multiply_add(vectors[at], factors[at], even)
        odd = multiply_add(vectors[at + 1], factors[at + 1], odd)
    return even + odd


@kernel
def add_outer_products(matrix: Pointer, kept: float, rows: Pointer, weights: Pointer, count: int, size: int) -> None:
    """`matrix = kept * matrix + sum(weight * outer(row, row))` over `count` rows, four lines of it at a time."""
    width = padded(size)
    for line in range(0, size, 4):
        for column in range(0, line + 4, WIDTH):
            at = line * width + column
            first, second = kept * load(matrix, at), kept * load(matrix, at + width)
            third, fourth = kept * load(matrix, at + 2 * width), kept * load(matrix, at + 3 * width)
            for index in range(count):
                row = ahead(rows, index * width)
                part = load(row, column) * weights[index]
                first, second = multiply_add(part, row[line], first), multiply_add(part, row[line + 1], second)
                third, fourth = multiply_add(part, row[line + 2], third), multiply_add(part, row[line + 3], fourth)
            store(matrix, at, first)
            store(matrix, at + width, second)
            store(matrix, at + 2 * width, third)
            store(matrix, at + 3 * width, fourth)


@kernel
def cholesky(matrix: Pointer, factor: Pointer, size: int) -> bool:
    """Returns whether the matrix is positive definite. By columns, so that no entry waits on the one before."""
    width = padded(size)
    for column in range(size):
        pivots = ahead(factor, column * width)
        square = matrix[column * width + column] - dot(pivots, pivots, column)
        if not 0 < square < math.inf:
            return False
        pivots[column] = math.sqrt(square)
        inverse = 1.0 / pivots[column]
        for row in range((column + 1) * width, size * width, width):
            factor[row + column] = (matrix[row + column] - dot(ahead(factor, row), pivots, column)) * inverse
    return True


@kernel
def solve_lower(factor: Pointer, vector: Pointer, size: int) -> None:
    """In place: the vector that the factor turns into this one."""
    for row in range(size):
        factors = ahead(factor, row * padded(size))
        vector[row] = (vector[row] - dot(factors, vector, row)) / factors[row]


@kernel
def solve_upper(factor: Pointer, vector: Pointer, size: int, width: int) -> None:
    """The same for the factor's transpose. `width` is the length of its rows."""
    for row in range(size - 1, -1, -1):
        vector[row] /= factor[row * width + row]
        add_scaled(vector, ahead(factor, row * width), -vector[row], row)


def cholesky_or_none(matrix: Any) -> Any:
    """The Cholesky factor, or None if the matrix is not positive definite."""
    try:
        return np.linalg.cholesky(matrix) if np.isfinite(matrix).all() else None
    except np.linalg.LinAlgError:
        return None
