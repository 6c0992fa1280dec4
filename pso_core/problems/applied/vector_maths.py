"""Small functions on vectors that the classes share."""

import math

from pso_core.engine.runtime.compiling import inline
from pso_core.engine.runtime.maths import bounded_exp, sin_pi
from pso_core.engine.runtime.simd import Pointer, Vector, filled, floor, greater, multiply_add, sqrt, where


@inline
def sin(x: Vector) -> Vector:
    return sin_pi(x * (1 / math.pi))


@inline
def cos(x: Vector) -> Vector:
    return sin_pi(x * (1 / math.pi) + 0.5)


@inline
def exp(x: Vector) -> Vector:
    """Never below exp(-200): products of smaller numbers would be subnormal, which is very slow."""
    return bounded_exp(greater(x, -200.0))


@inline
def tanh(x: Vector) -> Vector:
    return 1.0 - 2.0 / (bounded_exp(2.0 * x) + 1.0)


@inline
def square(x: Vector) -> Vector:
    return x * x


@inline
def length(x: Vector, y: Vector) -> Vector:
    return sqrt(x * x + y * y)


@inline
def wrapped(x: Vector) -> Vector:
    """Its place within a cycle of length 1."""
    return x - floor(x)


@inline
def excess(x: Vector) -> Vector:
    """By how much the constraint x <= 0 is broken."""
    return greater(x, 0.0)


@inline
def cliff(violation: Vector) -> Vector:
    """A penalty that jumps from 0 to 1 where a constraint is first broken, and then rises with the violation."""
    return where(violation > 0.0, 1.0 + violation, 0.0)


@inline
def fill(vectors: Pointer, count: int, value: float) -> None:
    for index in range(count):
        vectors[index] = filled(value)


@inline
def add_wave(samples: Pointer, count: int, amplitude: Vector, phase: Vector, step: Vector) -> None:
    """Add amplitude * cos(phase + i * step) to each sample i, by Chebyshev's recurrence in place of a cosine each."""
    before, now, factor = amplitude * cos(phase - step), amplitude * cos(phase), 2.0 * cos(step)
    for index in range(count):
        samples[index] += now
        before, now = now, multiply_add(factor, now, -before)
