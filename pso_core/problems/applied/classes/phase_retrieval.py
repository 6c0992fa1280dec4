"""Recover a signal from intensities alone.

Each measurement is the square of a known random mixture of the signal's samples, so its sign is lost. The value is the
mean squared error.
"""

import numpy as np

from pso_core.engine.runtime.simd import Pointer, Vector, filled
from pso_core.engine.runtime.structs import Doubles, Struct, struct
from pso_core.problems.applied.definition import AppliedClass, Drawn, errors, lopsided, within
from pso_core.problems.applied.vector_maths import square


@struct
class PhaseRetrievalData(Struct):
    count: int
    mixtures: Doubles
    measured: Doubles


def objective(x: Pointer, n: int, data: PhaseRetrievalData) -> Vector:
    total = filled(0.0)
    for i in range(data.count):
        amplitude = filled(0.0)
        for j in range(n):
            amplitude += data.mixtures[i * n + j] * x[j]
        total += square(square(amplitude) - data.measured[i])
    return total / data.count


def draw(n: int, rng: np.random.Generator) -> Drawn:
    count, (low, high) = int(n * rng.uniform(2, 3)), lopsided(1.5, n, rng)
    planted, mixtures = within(low, high, rng), rng.normal(0, n**-0.5, (count, n))
    data = {"count": count, "mixtures": mixtures, "measured": (mixtures @ planted) ** 2 + errors(count, 0.05, rng)}
    return Drawn(low, high, data, planted=planted)


CLASS = AppliedClass("Recover a signal from intensities alone", "smooth multimodal", range(2, 51), objective, draw)
