"""The test functions, for a vector of points. `z[j]` is coordinate j, measured from the optimum.

Each has its name in `functions.py`, after an underscore.
"""

import math
from collections.abc import Callable, Sequence

from pso_core.engine.runtime.compiling import inline, kernel, written_out
from pso_core.engine.runtime.maths import clip, sin_pi, sin_pi_squared
from pso_core.engine.runtime.simd import Pointer, Vector, exp, filled, floor, greater, multiply_add, sqrt
from pso_core.problems.functions import CODES, PAPER_FUNCTIONS, SCHWEFEL_OPTIMUM


@inline
def _sphere(z: Pointer, n: int) -> Vector:
    total = filled(0.0)
    for j in range(n):
        total = multiply_add(z[j], z[j], total)
    return total


@inline
def _city_block(z: Pointer, n: int) -> Vector:
    total = filled(0.0)
    for j in range(n):
        total += abs(z[j])
    return total


@inline
def _rastrigin(z: Pointer, n: int) -> Vector:
    total = filled(0.0)
    for j in range(n):
        total += multiply_add(sin_pi_squared(z[j]), 20.0, z[j] * z[j])
    return total


@inline
def _ackley(z: Pointer, n: int) -> Vector:
    ripples = filled(0.0)
    for j in range(n):
        ripples += sin_pi_squared(z[j])
    return 20.0 * (1.0 - exp(-0.2 * sqrt(_sphere(z, n) / n))) + math.e * (1.0 - exp(-2.0 * ripples / n))


@inline
def _griewank(z: Pointer, n: int) -> Vector:
    product = filled(1.0)
    for j in range(n):
        product *= 1.0 - 2.0 * sin_pi_squared(z[j] * (0.5 / (math.pi * math.sqrt(j + 1))))
    return _sphere(z, n) / 4000.0 + (1.0 - product)


@inline
def _rosenbrock(z: Pointer, n: int) -> Vector:
    total = filled(0.0)
    for j in range(n - 1):
        bend = z[j + 1] - z[j] * (z[j] + 2.0)
        total += 100.0 * bend * bend + z[j] * z[j]
    return total


@inline
def _weighted_sphere(z: Pointer, n: int) -> Vector:
    total = filled(0.0)
    for j in range(n):
        total += (j + 1) * z[j] * z[j]
    return total


@inline
def _quartic_noise(z: Pointer, n: int) -> Vector:
    total = filled(0.0)
    for j in range(n):
        total += (j + 1) * (z[j] * z[j]) * (z[j] * z[j])
    return total


@inline
def _step(z: Pointer, n: int) -> Vector:
    total = filled(0.0)
    for j in range(n):
        total += floor(z[j] + 0.5) * floor(z[j] + 0.5)
    return total


@inline
def _schwefel_1_2(z: Pointer, n: int) -> Vector:
    total, partial = filled(0.0), filled(0.0)
    for j in range(n):
        partial += z[j]
        total += partial * partial
    return total


@inline
def _schwefel_2_21(z: Pointer, n: int) -> Vector:
    largest = filled(0.0)
    for j in range(n):
        largest = greater(abs(z[j]), largest)
    return largest


@inline
def _schwefel_2_22(z: Pointer, n: int) -> Vector:
    product = filled(1.0)
    for j in range(n):
        product *= abs(z[j])
    return _city_block(z, n) + product


@inline
def _schwefel_2_26(z: Pointer, n: int) -> Vector:
    """Beyond its own box the formula has deeper wells, which a shift would expose. There it rises instead."""
    total = filled(0.0)
    for j in range(n):
        x = z[j] + SCHWEFEL_OPTIMUM
        inside = clip(x, 500.0)
        total += 0.01 * (x - inside) * (x - inside) - inside * sin_pi(sqrt(abs(inside)) / math.pi)
    return total


@kernel
def _penalized(z: Pointer, n: int, stretch: float, waves: float, height: float) -> Vector:
    """The terms that both penalized functions share."""
    total = height * sin_pi_squared(waves * stretch * z[0])
    for j in range(n - 1):
        total += (stretch * z[j]) * (stretch * z[j]) * (1.0 + height * sin_pi_squared(waves * stretch * z[j + 1]))
    return total


@kernel
def _penalty(z: Pointer, n: int, optimum: float, free: float) -> Vector:
    total = filled(0.0)
    for j in range(n):
        excess = greater(abs(z[j] + optimum) - free, 0.0)
        total += 100.0 * (excess * excess) * (excess * excess)
    return total


@inline
def _penalized_1(z: Pointer, n: int) -> Vector:
    last = 0.0625 * z[n - 1] * z[n - 1]
    return math.pi / n * (_penalized(z, n, 0.25, 1.0, 10.0) + last) + _penalty(z, n, -1.0, 10.0)


@inline
def _penalized_2(z: Pointer, n: int) -> Vector:
    last = z[n - 1] * z[n - 1] * (1.0 + sin_pi_squared(2.0 * z[n - 1]))
    return 0.1 * (_penalized(z, n, 1.0, 3.0, 1.0) + last) + _penalty(z, n, 1.0, 5.0)


@inline
def _ridge(z: Pointer, n: int) -> Vector:
    across = filled(0.0)
    for j in range(1, n):
        across += z[j] * z[j]
    return z[0] * z[0] + 30.0 * sqrt(across)


@inline
def _powers(z: Pointer, n: int) -> Vector:
    """Square, cube and fourth power in turn: flatter in some directions the nearer one comes."""
    total = filled(0.0)
    for j in range(n):
        term = z[j] * z[j]
        for _ in range(j % 3):
            term *= abs(z[j])
        total += term
    return total


@inline
def _salomon(z: Pointer, n: int) -> Vector:
    radius = sqrt(_sphere(z, n))
    return 2.0 * sin_pi_squared(radius) + 0.1 * radius


def _choice(name: str, among: Sequence[str]) -> Callable[[int, Pointer, int], Vector]:
    """The value of the function that has a given code."""
    lines = [f"if code == {CODES[each]}: return _{each}(z, n)" for each in among[:-1]]
    return written_out(f"{name}(code, z, n)", [*lines, f"return _{among[-1]}(z, n)"], globals())


function_value = kernel(_choice("function_value", [*CODES]))
paper_function_value = inline(_choice("paper_function_value", PAPER_FUNCTIONS))
"""Only the six functions of the force paper, so that its kernel stays quick to compile."""
