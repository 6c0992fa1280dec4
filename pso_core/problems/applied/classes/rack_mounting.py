"""Choose where along its rail each instrument is mounted.

The vibration at each of a rail's 24 holes was measured, and has no trend. Between holes it is interpolated. A few pairs
of instruments disturb each other, and are penalised heavily if they are mounted at nearly the same height.
"""

import numpy as np

from pso_core.engine.runtime.simd import Pointer, Vector, filled
from pso_core.engine.runtime.structs import Doubles, Integers, Struct, struct
from pso_core.problems.applied.definition import AppliedClass, Drawn, sparse_pairs
from pso_core.problems.applied.vector_maths import excess

_HOLES = 24


@struct
class RackMountingData(Struct):
    vibrations: Doubles  # a row for each instrument
    count: int
    pairs: Integers
    clearance: float
    penalty: float


def objective(x: Pointer, n: int, data: RackMountingData) -> Vector:
    cost = filled(0.0)
    for j in range(n):
        for hole in range(_HOLES):
            cost += data.vibrations[j * _HOLES + hole] * excess(1.0 - abs(x[j] - float(hole)))
    for at in range(0, 2 * data.count, 2):
        cost += data.penalty * excess(data.clearance - abs(x[data.pairs[at]] - x[data.pairs[at + 1]]))
    return cost


def draw(n: int, rng: np.random.Generator) -> Drawn:
    pairs = sparse_pairs(n, rng.uniform(0.5, 1.5), rng)
    data = {
        "vibrations": rng.random((n, _HOLES)) * 10 ** rng.uniform(-1, 0, (n, 1)),
        "count": len(pairs),
        "pairs": pairs,
        "clearance": rng.uniform(1, 3),
        "penalty": 10 ** rng.uniform(0, 3),
    }
    return Drawn(np.zeros(n), np.full(n, _HOLES - 1.0), data)


CLASS = AppliedClass(
    "Choose where along its rail each instrument is mounted", "loosely coupled", range(2, 51), objective, draw
)
