"""Give each part of an assembly a tolerance.

Each part is made by the cheapest of three processes that can hold its tolerance, and a loose part loses quality. The
tolerances of three parts add up in each fit, and a fit that is too loose is penalised heavily.
"""

import math

import numpy as np

from pso_core.engine.runtime.simd import Pointer, Vector, filled, lesser, where
from pso_core.engine.runtime.structs import Doubles, Integers, Struct, struct
from pso_core.problems.applied.definition import AppliedClass, Drawn
from pso_core.problems.applied.vector_maths import excess, square


@struct
class ToleranceAllocationData(Struct):
    processes: (
        Doubles  # three for each part, with the finest tolerance, a fixed cost and a cost that falls with tolerance
    )
    losses: Doubles
    fits: int
    parts: Integers
    limits: Doubles
    penalty: float


def objective(x: Pointer, n: int, data: ToleranceAllocationData) -> Vector:
    cost = filled(0.0)
    for j in range(n):
        least = filled(math.inf)
        for at in range(9 * j, 9 * j + 9, 3):
            own = data.processes[at + 1] + data.processes[at + 2] / x[j]
            least = where(x[j] < data.processes[at], least, lesser(least, own))
        cost += least + data.losses[j] * square(x[j])
    for fit in range(data.fits):
        stack = x[data.parts[3 * fit]] + x[data.parts[3 * fit + 1]] + x[data.parts[3 * fit + 2]]
        cost += data.penalty * excess(stack - data.limits[fit])
    return cost


def draw(n: int, rng: np.random.Generator) -> Drawn:
    low, high = [(0, 1.5, 0), (0.2, 0.8, 0), (0.55, 0, 0)], [(0, 2.2, 0.03), (0.5, 1.5, 0.03), (0.9, 0.8, 0.03)]
    processes, scales, fits = rng.uniform(low, high, (n, 3, 3)), 10 ** rng.uniform(0, 1, n), 1 + n // 3
    processes[:, :, 1:] *= scales[:, None, None]
    data = {
        "processes": processes,
        "losses": scales * rng.uniform(1.5, 3.5, n),
        "fits": fits,
        "parts": rng.integers(n, size=(fits, 3)),
        "limits": rng.uniform(1.6, 2.4, fits),
        "penalty": 10 ** rng.uniform(2, 4),
    }
    return Drawn(np.full(n, 0.05), np.ones(n), data)


CLASS = AppliedClass("Give each part of an assembly a tolerance", "loosely coupled", range(2, 51), objective, draw)
