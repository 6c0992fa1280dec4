"""Grade a road over hilly ground.

The variables are its heights at evenly spaced stations, between which it is straight. The value is the earth that is
cut and filled, the earth that is left over or lacking, and a price on the steepest grade.
"""

import numpy as np

from pso_core.engine.runtime.simd import Pointer, Vector, filled, greater
from pso_core.engine.runtime.structs import Doubles, Struct, struct
from pso_core.problems.applied.definition import AppliedClass, Drawn


@struct
class RoadGradingData(Struct):
    ground: Doubles  # at three places in each piece
    fill_price: float
    haul_price: float
    grade_price: float


def objective(x: Pointer, n: int, data: RoadGradingData) -> Vector:
    cost, balance, steepest = filled(0.0), filled(0.0), filled(0.0)
    for j in range(n - 1):
        rise = x[j + 1] - x[j]
        steepest = greater(steepest, abs(rise))
        for place in range(3):
            depth = data.ground[3 * j + place] - x[j] - rise * ((place + 0.5) / 3)
            cost += greater(depth, -data.fill_price * depth)
            balance += depth
    return (cost + data.haul_price * abs(balance)) / (3 * (n - 1)) + data.grade_price * steepest


def draw(n: int, rng: np.random.Generator) -> Drawn:
    ground = np.cumsum(rng.standard_normal(3 * (n - 1)))
    data = {"ground": ground, "fill_price": rng.uniform(0.4, 2), "haul_price": rng.uniform(0.3, 2)}
    low, high = ground.min() - rng.uniform(0, 3), ground.max() + rng.uniform(0, 3)
    return Drawn(np.full(n, low), np.full(n, high), data | {"grade_price": rng.uniform(0.1, 0.8)})


CLASS = AppliedClass("Grade a road over hilly ground", "non-smooth", range(2, 51), objective, draw)
