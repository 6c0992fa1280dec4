"""Tune boosted trees, by a model of their error as bias plus variance.

The main settings are the way in which trees grow, the logarithm of the learning rate, the number of trees in tens,
their depth, and the share of the rows that each sees. The rate, the number and the depth make up one capacity, so good
settings lie along a ridge, which the way of growing moves.
"""

import numpy as np

from pso_core.engine.runtime.maths import log
from pso_core.engine.runtime.simd import Pointer, Vector, nearest
from pso_core.engine.runtime.structs import Doubles, Struct, struct
from pso_core.problems.applied.classes._tuning import (
    Setting,
    choice,
    minor_cost,
    of_option,
    whole,
    with_minor_settings,
)
from pso_core.problems.applied.definition import AppliedClass, Drawn
from pso_core.problems.applied.vector_maths import exp, square


@struct
class BoostedTreesData(Struct):
    ways: int
    leaves: Doubles  # for each way, the logarithm of the capacity that a level adds
    biases: Doubles  # for each way, the error that no capacity removes
    order: float  # of the interactions in the data, which shallower trees miss
    variance: float
    best_share: float
    minor: Doubles


def objective(x: Pointer, n: int, data: BoostedTreesData) -> Vector:
    depth, rate = nearest(x[3]), exp(x[1])
    capacity = rate * nearest(x[2]) * exp(depth * of_option(data.leaves, 0, data.ways, x[0]))
    bias = 1.0 / (1.0 + capacity) + 0.3 * exp(-depth / data.order) + of_option(data.biases, 0, data.ways, x[0])
    variance = data.variance * log(1.0 + capacity) * (1.0 + rate + 2.0 * square(x[4] - data.best_share) + 0.05 * depth)
    return bias + variance + minor_cost(x, 5, n, data.minor)


def draw(n: int, rng: np.random.Generator) -> Drawn:
    ways = int(rng.integers(2, 6))
    data = {"ways": ways, "leaves": rng.uniform(0.1, 0.7, ways), "biases": rng.uniform(0, 0.08, ways)}
    data |= {"order": rng.uniform(1, 4), "variance": rng.uniform(0.03, 0.15), "best_share": rng.uniform(0.4, 1)}
    return with_minor_settings(
        [choice(ways), Setting(-7, 0), whole(1, 50), whole(1, 12), Setting(0.2, 1)], data, n, rng
    )


CLASS = AppliedClass("Tune boosted trees", "tuning", range(5, 31), objective, draw)
