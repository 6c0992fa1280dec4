"""Blend the cheapest feed.

Each variable is the amount of one ingredient, whose price falls with the amount. Each nutrient comes from a few
ingredients, and must lie between a least and a most. Any shortfall or excess is penalised heavily.
"""

import numpy as np

from pso_core.engine.runtime.simd import Pointer, Vector, filled, sqrt
from pso_core.engine.runtime.structs import Doubles, Struct, struct
from pso_core.problems.applied.definition import AppliedClass, Drawn
from pso_core.problems.applied.vector_maths import excess


@struct
class FeedBlendData(Struct):
    prices: Doubles
    nutrients: int
    contents: Doubles  # a row for each nutrient, as shares of its least amount
    most: Doubles
    penalty: float


def objective(x: Pointer, n: int, data: FeedBlendData) -> Vector:
    cost = filled(0.0)
    for j in range(n):
        cost += data.prices[j] * (x[j] + sqrt(excess(x[j]) + 0.01))
    for nutrient in range(data.nutrients):
        amount = filled(0.0)
        for j in range(n):
            amount += data.contents[nutrient * n + j] * x[j]
        cost += data.penalty * (excess(1.0 - amount) + excess(amount - data.most[nutrient]))
    return cost


def draw(n: int, rng: np.random.Generator) -> Drawn:
    nutrients = 2 + n // 3
    contents = rng.exponential(size=(nutrients, n)) * (rng.random((nutrients, n)) < 4 / n)
    contents[np.arange(nutrients), rng.integers(n, size=nutrients)] += 1
    data = {
        "prices": 10 ** rng.uniform(-1, 0, n),
        "nutrients": nutrients,
        "contents": 1.1 * contents / (contents @ rng.uniform(0.1, 0.8, n))[:, None],
        "most": rng.uniform(1.2, 3, nutrients),
        "penalty": n * 10 ** rng.uniform(0.5, 3),
    }
    return Drawn(np.zeros(n), np.ones(n), data)


CLASS = AppliedClass("Blend the cheapest feed", "constrained design", range(2, 51), objective, draw)
