"""Price the goods of a shop.

Demand falls with a good's price, drops at each round number, and rises with the price of its substitute. The value is
the profit, negated. Selling more than the stock, or pricing a small pack above the next larger one, is penalised
heavily.
"""

import numpy as np

from pso_core.engine.runtime.simd import Pointer, Vector, filled, floor
from pso_core.engine.runtime.structs import Doubles, Integers, Struct, struct
from pso_core.problems.applied.definition import AppliedClass, Drawn
from pso_core.problems.applied.vector_maths import excess, exp


@struct
class ShelfPricingData(Struct):
    goods: Doubles  # for each, its demand at no price, sensitivity, drop, unit cost and stock
    substitutes: Integers
    packs: int  # sizes of one product
    penalty: float


def objective(x: Pointer, n: int, data: ShelfPricingData) -> Vector:
    total = filled(0.0)
    for j in range(n):
        at = 5 * j
        appeal = 0.1 * (x[data.substitutes[j]] - 5.0) - data.goods[at + 1] * x[j] - data.goods[at + 2] * floor(x[j])
        share = exp(appeal)
        total += data.goods[at] * share * (data.goods[at + 3] - x[j]) + data.penalty * excess(
            share - data.goods[at + 4]
        )
        if j % data.packs:
            total += data.penalty * excess(x[j - 1] - x[j])
    return total


def draw(n: int, rng: np.random.Generator) -> Drawn:
    goods = rng.uniform((1, 0.05, 0.1, 0.5, 0.15), (10, 0.25, 0.3, 3, 0.6), (n, 5))
    data = {"goods": goods, "substitutes": (np.arange(n) + rng.integers(1, n, n)) % n, "packs": int(rng.integers(2, 4))}
    return Drawn(np.ones(n), np.full(n, 9.9), data | {"penalty": 10 ** rng.uniform(1.5, 3.5)}, floor=-200.0 * n)


CLASS = AppliedClass("Price the goods of a shop", "loosely coupled", range(2, 51), objective, draw)
