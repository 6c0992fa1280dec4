"""Find buried masses from the gravity along a line.

Each has a place, a depth and a mass. The value is the mean squared error. A deep, heavy mass looks much like a few
shallow, light ones.
"""

import numpy as np

from pso_core.engine.runtime.simd import Pointer, Vector, filled
from pso_core.engine.runtime.structs import Doubles, Struct, struct
from pso_core.problems.applied.definition import AppliedClass, Drawn, errors, repeated, within
from pso_core.problems.applied.vector_maths import square


@struct
class GravitySurveyData(Struct):
    stations: int
    measured: Doubles


def objective(x: Pointer, n: int, data: GravitySurveyData) -> Vector:
    total = filled(0.0)
    for i in range(data.stations):
        residual = filled(-data.measured[i])
        for j in range(0, n, 3):
            residual += x[j + 2] * x[j + 1] / (square(x[j] - i / (data.stations - 1)) + square(x[j + 1]))
        total += square(residual)
    return total / data.stations


def draw(n: int, rng: np.random.Generator) -> Drawn:
    stations, (low, high) = 12 + n, repeated([(0, 1), (0.08, rng.uniform(0.3, 0.6)), (0, 1)], n)
    planted = within(low, high, rng)
    place, depth, mass = planted.reshape(-1, 3).T
    measured = (mass * depth / ((place - np.linspace(0, 1, stations)[:, None]) ** 2 + depth**2)).sum(axis=1)
    return Drawn(low, high, {"stations": stations, "measured": measured + errors(stations, 0.03, rng)}, planted=planted)


CLASS = AppliedClass(
    "Find buried masses from the gravity along a line", "ill-conditioned", range(3, 49, 3), objective, draw
)
