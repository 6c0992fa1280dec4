"""Place wells in a field with a patchy yield.

Each well has two coordinates. The value is the yield that they miss, plus the pipe from each to a plant. The yield is a
sum of plane waves. Wells near each other share their water, and two within a least distance pay a heavy penalty.
"""

import math

import numpy as np

from pso_core.engine.runtime.maths import sin_pi
from pso_core.engine.runtime.simd import Pointer, Vector, filled
from pso_core.engine.runtime.structs import Doubles, Struct, struct
from pso_core.problems.applied.definition import AppliedClass, Drawn
from pso_core.problems.applied.vector_maths import excess, length, square


@struct
class WellPlacementData(Struct):
    waves: Doubles  # six, each with a height, two wave numbers and a phase
    plant: Doubles
    pipe_price: float
    spacing: float
    penalty: float


def objective(x: Pointer, n: int, data: WellPlacementData) -> Vector:
    total = filled(0.0)
    for j in range(0, n, 2):
        total += data.pipe_price * length(x[j] - data.plant[0], x[j + 1] - data.plant[1])
        for at in range(0, 24, 4):
            phase = data.waves[at + 1] * x[j] + data.waves[at + 2] * x[j + 1] + data.waves[at + 3]
            total += data.waves[at] * (1.0 + sin_pi(phase))
        for other in range(0, j, 2):
            gap = length(x[j] - x[other], x[j + 1] - x[other + 1]) / data.spacing
            total += square(excess(1.0 - 0.5 * gap)) + data.penalty * excess(1.0 - gap)
    return total


def draw(n: int, rng: np.random.Generator) -> Drawn:
    numbers, angles = np.geomspace(2, rng.uniform(6, 20), 6), rng.uniform(0, math.pi, 6)
    heights = rng.uniform(0.5, 1, 6) * numbers ** -rng.uniform(0, 0.7)
    data = {
        "waves": np.column_stack([heights, numbers * np.cos(angles), numbers * np.sin(angles), rng.uniform(0, 2, 6)]),
        "plant": rng.random(2),
        "pipe_price": rng.uniform(0, 1.5),
        "spacing": rng.uniform(0.2, 0.45) / math.sqrt(n),
        "penalty": 10 ** rng.uniform(0.7, 3),
    }
    return Drawn(np.zeros(n), np.ones(n), data)


CLASS = AppliedClass("Place wells in a field with a patchy yield", "loosely coupled", range(2, 51, 2), objective, draw)
