"""Choose how much of each item to order at a time.

An order costs a fee and a whole number of lorries, stock costs its holding, and a large order earns a discount. A few
items share each store, and overfilling one is penalised heavily.
"""

import numpy as np

from pso_core.engine.runtime.simd import Pointer, Vector, filled, floor, where
from pso_core.engine.runtime.structs import Doubles, Struct, struct
from pso_core.problems.applied.definition import AppliedClass, Drawn
from pso_core.problems.applied.vector_maths import excess


@struct
class LotSizingData(Struct):
    items: Doubles  # for each, its demand, fee, lorry load, cost of holding, least discounted order and discount
    sharing: int  # items in a store
    room: Doubles  # for each store
    penalty: float


def objective(x: Pointer, n: int, data: LotSizingData) -> Vector:
    cost, stored = filled(0.0), filled(0.0)
    for j in range(n):
        at, lot = 6 * j, x[j]
        lorries = -floor(-lot / data.items[at + 2])
        price = where(lot < data.items[at + 4], data.items[at + 5], 0.0)
        cost += data.items[at] * ((data.items[at + 1] + lorries) / lot + price + data.items[at + 3] * lot)
        stored += lot
        if (j + 1) % data.sharing == 0 or j == n - 1:
            cost += data.penalty * excess(stored - data.room[j // data.sharing])
            stored = filled(0.0)
    return cost


def draw(n: int, rng: np.random.Generator) -> Drawn:
    items, sharing = (
        rng.uniform((0, 0.05, 0.1, 0.5, 0.3, 0), (1, 0.6, 0.4, 4, 0.9, 1.5), (n, 6)),
        int(rng.integers(2, 7)),
    )
    items[:, 0] = 10 ** (items[:, 0] * rng.uniform(0, 1.5))
    counts = np.bincount(np.arange(n) // sharing)
    data = {"items": items, "sharing": sharing, "room": counts * rng.uniform(0.35, 0.7, len(counts))}
    return Drawn(np.full(n, 0.08), np.ones(n), data | {"penalty": 10 ** rng.uniform(2, 5)})


CLASS = AppliedClass(
    "Choose how much of each item to order at a time", "loosely coupled", range(2, 51), objective, draw
)
