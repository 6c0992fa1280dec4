"""Time the traffic lights of a town.

Each junction has an offset in the common cycle and a share of green for its main road. Each approach is delayed by its
red time, with a heavy penalty if its green cannot pass its flow. A platoon from a neighbour waits if it misses the
green.
"""

import numpy as np

from pso_core.engine.runtime.simd import Pointer, Vector, filled, lesser
from pso_core.engine.runtime.structs import Doubles, Integers, Struct, struct
from pso_core.problems.applied.definition import AppliedClass, Drawn, repeated, sparse_pairs
from pso_core.problems.applied.vector_maths import excess, square, wrapped


@struct
class SignalTimingData(Struct):
    flows: Doubles  # on the main road and the side road, as shares of what a whole cycle of green could pass
    links: int
    ends: Integers
    travel: Doubles  # in cycles
    platoons: Doubles
    penalty: float


def objective(x: Pointer, n: int, data: SignalTimingData) -> Vector:
    delay = filled(0.0)
    for j in range(0, n, 2):
        main, side, green = data.flows[j], data.flows[j + 1], x[j + 1]
        delay += main * square(1.0 - green) + side * square(green)
        delay += data.penalty * (excess(main - green) + excess(side - 1.0 + green))
    for link in range(data.links):
        source, target = 2 * data.ends[2 * link], 2 * data.ends[2 * link + 1]
        arrival = wrapped(x[source] + data.travel[link] - x[target])
        delay += data.platoons[link] * lesser(4.0 * arrival, (1.0 - arrival) * (1.5 - x[target + 1]))
    return delay


def draw(n: int, rng: np.random.Generator) -> Drawn:
    ends = sparse_pairs(n // 2, 1.5, rng)
    ends = np.vstack([ends, ends[:, ::-1]])
    data = {
        "flows": rng.uniform((0.2, 0.1), (0.55, 0.3), (n // 2, 2)),
        "links": len(ends),
        "ends": ends,
        "travel": rng.random(len(ends)),
        "platoons": 10 ** rng.uniform(-1, 0, len(ends)),
        "penalty": 10 ** rng.uniform(1, 3),
    }
    return Drawn(*repeated([(0, 2), (0.1, 0.9)], n), data)


CLASS = AppliedClass("Time the traffic lights of a town", "loosely coupled", range(2, 51, 2), objective, draw)
