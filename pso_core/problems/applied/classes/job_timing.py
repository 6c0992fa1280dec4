"""Choose when each job starts.

A job pays for power at a price that swings through each day, and for ending away from its due time. A few jobs share
each machine, and any time for which two of them overlap is penalised heavily.
"""

import numpy as np

from pso_core.engine.runtime.maths import sin_pi
from pso_core.engine.runtime.simd import Pointer, Vector, filled, greater, lesser
from pso_core.engine.runtime.structs import Doubles, Struct, struct
from pso_core.problems.applied.definition import AppliedClass, Drawn
from pso_core.problems.applied.vector_maths import excess


@struct
class JobTimingData(Struct):
    jobs: Doubles  # for each, its duration, power, due time and price of missing that
    sharing: int  # jobs on a machine
    days: float
    penalty: float


def objective(x: Pointer, n: int, data: JobTimingData) -> Vector:
    cost = filled(0.0)
    for j in range(n):
        end = x[j] + data.jobs[4 * j]
        cost += data.jobs[4 * j + 1] * (1.0 + sin_pi(data.days * (x[j] + end)))
        cost += data.jobs[4 * j + 3] * abs(end - data.jobs[4 * j + 2])
        for other in range(j - j % data.sharing, j):
            cost += data.penalty * excess(lesser(end, x[other] + data.jobs[4 * other]) - greater(x[j], x[other]))
    return cost


def draw(n: int, rng: np.random.Generator) -> Drawn:
    sharing = int(rng.integers(2, 6))
    jobs = rng.uniform((0.2 / sharing, 0.1, 0.1, 0.2), (0.7 / sharing, 1, 1, 3), (n, 4))
    data = {"jobs": jobs, "sharing": sharing, "days": rng.uniform(2, 7), "penalty": 10 ** rng.uniform(1.5, 4)}
    return Drawn(np.zeros(n), np.ones(n), data)


CLASS = AppliedClass("Choose when each job starts", "loosely coupled", range(2, 51), objective, draw)
