"""Give each transmitter a frequency.

Each hears a background that rises and falls across the band, and interference from its few neighbours, which fades as
their frequencies part. Neighbours that are closer than a guard band pay a heavy penalty.
"""

import numpy as np

from pso_core.engine.runtime.maths import sin_pi
from pso_core.engine.runtime.simd import Pointer, Vector, filled
from pso_core.engine.runtime.structs import Doubles, Integers, Struct, struct
from pso_core.problems.applied.definition import AppliedClass, Drawn, sparse_pairs
from pso_core.problems.applied.vector_maths import excess


@struct
class FrequencyPlanData(Struct):
    links: int
    ends: Integers
    couplings: Doubles
    background: Doubles  # for each transmitter, the height, frequency and phase of two waves
    guard: float
    penalty: float


def objective(x: Pointer, n: int, data: FrequencyPlanData) -> Vector:
    total = filled(0.0)
    for wave in range(2 * n):
        at = 3 * wave
        total += data.background[at] * (1.0 + sin_pi(data.background[at + 1] * x[wave // 2] + data.background[at + 2]))
    for link in range(data.links):
        gap = abs(x[data.ends[2 * link]] - x[data.ends[2 * link + 1]]) / data.guard
        total += data.couplings[link] / (1.0 + 0.2 * gap * gap) + data.penalty * excess(1.0 - gap)
    return total


def draw(n: int, rng: np.random.Generator) -> Drawn:
    ends = sparse_pairs(n, rng.uniform(1, 2.5), rng)
    background = rng.uniform([(0.2, 1, 0), (0.05, 6, 0)], [(1, 4, 2), (0.6, 20, 2)], (n, 2, 3))
    background[:, :, 0] *= 10 ** rng.uniform(-0.7, 0, (n, 1))
    data = {"links": len(ends), "ends": ends, "couplings": rng.uniform(0.1, 1, len(ends)), "background": background}
    return Drawn(
        np.zeros(n), np.ones(n), data | {"guard": rng.uniform(0.03, 0.1), "penalty": 10 ** rng.uniform(0.5, 3)}
    )


CLASS = AppliedClass("Give each transmitter a frequency", "loosely coupled", range(2, 51), objective, draw)
