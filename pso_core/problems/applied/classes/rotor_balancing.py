"""Balance a flexible rotor with trial weights.

Each plane takes a mass at an angle, which adds to the vibration at every probe through a complex coefficient. The value
is the largest amplitude that is left.
"""

import math

import numpy as np

from pso_core.engine.runtime.objectives import scratch
from pso_core.engine.runtime.simd import Pointer, Vector, filled, greater
from pso_core.engine.runtime.structs import Doubles, Struct, struct
from pso_core.problems.applied.definition import AppliedClass, Drawn, repeated, within
from pso_core.problems.applied.vector_maths import cos, length, sin


@struct
class RotorBalancingData(Struct):
    probes: int
    vibrations: Doubles  # real and imaginary parts, as are the coefficients
    coefficients: Doubles


def objective(x: Pointer, n: int, data: RotorBalancingData) -> Vector:
    weights, worst = scratch(n), filled(0.0)
    for j in range(0, n, 2):
        weights[j], weights[j + 1] = x[j] * cos(x[j + 1]), x[j] * sin(x[j + 1])
    for i in range(data.probes):
        real, imaginary = filled(data.vibrations[2 * i]), filled(data.vibrations[2 * i + 1])
        for j in range(0, n, 2):
            a, b = data.coefficients[i * n + j], data.coefficients[i * n + j + 1]
            real += a * weights[j] - b * weights[j + 1]
            imaginary += a * weights[j + 1] + b * weights[j]
        worst = greater(worst, length(real, imaginary))
    return worst


def draw(n: int, rng: np.random.Generator) -> Drawn:
    probes, (low, high) = n + 2, repeated([(0, 1), (0, 2 * math.pi)], n)
    nearness = np.exp(-rng.uniform(1, 5) * np.abs(np.linspace(0, 1, probes)[:, None] - rng.random(n // 2)))
    coefficients = nearness * (rng.standard_normal((probes, n)).view(complex))
    mass, angle = within(low, high, rng).reshape(-1, 2).T
    vibrations = 0.1 * rng.standard_normal(2 * probes).view(complex) - coefficients @ (mass * np.exp(1j * angle))
    data = {"probes": probes, "vibrations": vibrations.view(float), "coefficients": coefficients.view(float)}
    return Drawn(low, high, data)


CLASS = AppliedClass("Balance a flexible rotor with trial weights", "non-smooth", range(2, 51, 2), objective, draw)
