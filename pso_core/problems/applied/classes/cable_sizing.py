"""Size the cables of a branching feeder.

Each variable picks one of twelve standard cross-sections, each 1.4 times the last. The value is the price of the copper
and of the losses. A penalty jumps in if a cable is overloaded, or the voltage at any house drops too far.
"""

import math

import numpy as np

from pso_core.engine.runtime.objectives import scratch
from pso_core.engine.runtime.simd import Pointer, Vector, filled, nearest
from pso_core.engine.runtime.structs import Doubles, Integers, Struct, struct
from pso_core.problems.applied.definition import AppliedClass, Drawn
from pso_core.problems.applied.vector_maths import cliff, excess, exp


@struct
class CableSizingData(Struct):
    parents: Integers  # the cable that feeds each; -1 for the transformer
    lengths: Doubles
    currents: Doubles
    loss_price: float
    most_drop: float


def objective(x: Pointer, n: int, data: CableSizingData) -> Vector:
    drops, cost, violation = scratch(n), filled(0.0), filled(0.0)
    for j in range(n):
        section, current = exp(math.log(1.4) * nearest(x[j])), data.currents[j]
        drop = current * data.lengths[j] / section
        drops[j] = drop + drops[data.parents[j]] if data.parents[j] >= 0 else drop
        cost += section * data.lengths[j] + data.loss_price * current * drop
        violation += excess(current / (3.0 * section) - 1.0) + excess(drops[j] / data.most_drop - 1.0)
    return cost + 50.0 * n * cliff(violation)


def draw(n: int, rng: np.random.Generator) -> Drawn:
    parents = np.array([rng.integers(max(j - 4, -1), j) for j in range(n)])
    lengths, currents, drops = rng.uniform(0.3, 1.5, n), rng.uniform(10, 60, n) / n, np.zeros(n + 1)
    for j in reversed(range(n)):
        currents[parents[j]] += currents[j] * (parents[j] >= 0)
    for j in range(n):
        drops[j] = drops[parents[j]] + lengths[j] * currents[j] / 1.4**11
    data = {"parents": parents, "lengths": lengths, "currents": currents, "loss_price": rng.uniform(0.02, 0.3)}
    return Drawn(np.full(n, -0.49), np.full(n, 11.49), data | {"most_drop": drops.max() * rng.uniform(2, 5)})


CLASS = AppliedClass("Size the cables of a branching feeder", "constrained design", range(2, 51), objective, draw)
