"""Align seismic traces by a delay for each station.

Traces from nearby stations should match. The correlation of two is a wave that fades on both sides of their true lag,
so a station can lock on a whole cycle away. The value is the correlation that is missed. One more station is fixed.
"""

import numpy as np

from pso_core.engine.runtime.maths import sin_pi
from pso_core.engine.runtime.simd import Pointer, Vector, filled
from pso_core.engine.runtime.structs import Doubles, Integers, Struct, struct
from pso_core.problems.applied.definition import AppliedClass, Drawn, errors, lopsided, within
from pso_core.problems.applied.vector_maths import exp, square


@struct
class SeismicStaticsData(Struct):
    pairs: int
    ends: Integers  # n stands for the fixed station
    lags: Doubles  # in cycles
    fading: float


def objective(x: Pointer, n: int, data: SeismicStaticsData) -> Vector:
    total = filled(0.0)
    for pair in range(data.pairs):
        first, second = data.ends[2 * pair], data.ends[2 * pair + 1]
        miss = x[first] - data.lags[pair] - (x[second] if second < n else filled(0.0))
        total += 1.0 - exp(-data.fading * square(miss)) * sin_pi(2.0 * miss + 0.5)
    return total / data.pairs


def draw(n: int, rng: np.random.Generator) -> Drawn:
    low, high = lopsided(rng.uniform(1, 2), n, rng)
    planted = within(low, high, rng)
    ends = np.array([(j, j + gap) for gap in (1, 2) for j in range(n + 1 - gap)] + [(j, n) for j in range(0, n, 3)])
    lags = np.append(planted, 0)[ends] @ [1, -1] + errors(len(ends), 0.08, rng)
    data = {"pairs": len(ends), "ends": ends, "lags": lags, "fading": rng.uniform(0.2, 1)}
    return Drawn(low, high, data, planted=planted)


CLASS = AppliedClass("Align seismic traces by a delay for each station", "rugged", range(2, 51), objective, draw)
