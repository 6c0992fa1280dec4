"""Fit a classifier to features that are correlated and unscaled.

The variables are the weights. The value is the mean logistic loss, plus a small penalty on their squares.
"""

import numpy as np

from pso_core.engine.runtime.maths import log
from pso_core.engine.runtime.simd import Pointer, Vector, filled
from pso_core.engine.runtime.structs import Doubles, Struct, struct
from pso_core.problems.applied.definition import AppliedClass, Drawn, lopsided, within
from pso_core.problems.applied.vector_maths import excess, exp, square


@struct
class LogisticRegressionData(Struct):
    count: int
    features: Doubles  # each row times its label, 1 or -1
    ridge: float


def objective(x: Pointer, n: int, data: LogisticRegressionData) -> Vector:
    total = filled(0.0)
    for i in range(data.count):
        margin = filled(0.0)
        for j in range(n):
            margin += data.features[i * n + j] * x[j]
        total += (excess(-margin) + log(1.0 + exp(-abs(margin)))) / data.count
    for j in range(n):
        total += data.ridge * square(x[j])
    return total


def draw(n: int, rng: np.random.Generator) -> Drawn:
    count, (low, high) = 20 + 3 * n, lopsided(2, n, rng)
    factors = rng.standard_normal((count, n)) * np.geomspace(1, 10 ** -rng.uniform(1, 2), n)
    features = factors @ rng.normal(0, n**-0.5, (n, n)) * 10 ** rng.uniform(-0.3, 0.7, n)
    labels = np.sign(features @ within(low, high, rng) + rng.logistic(size=count))
    return Drawn(
        low, high, {"count": count, "features": features * labels[:, None], "ridge": 10 ** rng.uniform(-5, -3)}
    )


CLASS = AppliedClass(
    "Fit a classifier to features that are correlated and unscaled", "ill-conditioned", range(2, 51), objective, draw
)
