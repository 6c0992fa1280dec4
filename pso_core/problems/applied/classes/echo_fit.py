"""Find the echoes in an ultrasonic trace.

Each has a delay and a strength, and is a short burst of a known wave. The value is the mean squared error. Echoes that
are far apart do not interact.
"""

import math

import numpy as np

from pso_core.engine.runtime.maths import sin_pi
from pso_core.engine.runtime.simd import Pointer, Vector, filled
from pso_core.engine.runtime.structs import Doubles, Struct, struct
from pso_core.problems.applied.definition import AppliedClass, Drawn, errors, repeated, within
from pso_core.problems.applied.vector_maths import square


@struct
class EchoFitData(Struct):
    samples: int
    measured: Doubles
    width: float  # of a burst, in samples
    frequency: float  # in half cycles a sample


def objective(x: Pointer, n: int, data: EchoFitData) -> Vector:
    total = filled(0.0)
    for i in range(data.samples):
        residual = filled(-data.measured[i])
        for j in range(0, n, 2):
            lag = i - x[j]
            residual += x[j + 1] * sin_pi(data.frequency * lag) / square(1.0 + square(lag / data.width))
        total += square(residual)
    return total / data.samples


def draw(n: int, rng: np.random.Generator) -> Drawn:
    samples, width, frequency = 20 + 2 * n, rng.uniform(4, 8), rng.uniform(0.3, 0.5)
    low, high = repeated([(0, samples), (0, rng.uniform(1, 2))], n)
    planted = within(low, high, rng)
    lags = np.arange(samples)[:, None] - planted[::2]
    measured = (np.sin(math.pi * frequency * lags) / (1 + (lags / width) ** 2) ** 2) @ planted[1::2]
    data = {"samples": samples, "measured": measured + errors(samples, 0.05, rng), "width": width}
    return Drawn(low, high, data | {"frequency": frequency}, planted=planted)


CLASS = AppliedClass("Find the echoes in an ultrasonic trace", "rugged", range(2, 51, 2), objective, draw)
