"""Load the boilers that feed a steam main.

A boiler's fuel rises with its load, and ripples as its burners light in turn. Each has a band of loads in which it is
unstable. That band is penalised heavily, and so is any gap between the total load and the demand.
"""

import numpy as np

from pso_core.engine.runtime.maths import sin_pi
from pso_core.engine.runtime.simd import Pointer, Vector, filled
from pso_core.engine.runtime.structs import Doubles, Struct, struct
from pso_core.problems.applied.definition import AppliedClass, Drawn
from pso_core.problems.applied.vector_maths import excess, square


@struct
class BoilerLoadingData(Struct):
    boilers: Doubles  # for each, its price of fuel, curvature, ripple, half cycles of that, and the middle of its band
    band_width: float
    demand: float
    band_penalty: float
    gap_penalty: float


def objective(x: Pointer, n: int, data: BoilerLoadingData) -> Vector:
    cost, gap = filled(0.0), filled(data.demand)
    for j in range(n):
        at, load = 5 * j, x[j]
        cost += load * (data.boilers[at] + data.boilers[at + 1] * load)
        cost += data.boilers[at + 2] * square(sin_pi(data.boilers[at + 3] * load))
        cost += data.band_penalty * excess(data.band_width - abs(load - data.boilers[at + 4]))
        gap -= load
    return cost + data.gap_penalty * abs(gap)


def draw(n: int, rng: np.random.Generator) -> Drawn:
    most = 10 ** rng.uniform(-0.7, 0, n)
    boilers = rng.uniform((0.8, 0, 0.05, 2, 0.2), (1.2, 0.3, 0.3, 7, 0.8), (n, 5)) * most[:, None] ** [0, -1, 1, -1, 1]
    data = {
        "boilers": boilers,
        "band_width": rng.uniform(0, 0.04),
        "demand": rng.uniform(0.35, 0.7) * most.sum(),
        "band_penalty": 10 ** rng.uniform(1, 3),
        "gap_penalty": 10 ** rng.uniform(0.3, 2.5),
    }
    return Drawn(np.zeros(n), most, data)


CLASS = AppliedClass("Load the boilers that feed a steam main", "constrained design", range(2, 51), objective, draw)
