"""Pack the side chains of a flat molecule.

Each chain has two bonds of unit length, and an angle for each, which prefers three directions unequally. The tips of
chains on nearby sites attract each other, and repel steeply once they clash.
"""

import math

import numpy as np

from pso_core.engine.runtime.objectives import scratch
from pso_core.engine.runtime.simd import Pointer, Vector, filled
from pso_core.engine.runtime.structs import Doubles, Struct, struct
from pso_core.problems.applied.definition import AppliedClass, Drawn, lopsided
from pso_core.problems.applied.vector_maths import cos, excess, exp, length, sin, square


@struct
class SideChainsData(Struct):
    sites: Doubles
    barriers: Doubles  # for each angle, the heights of its threefold and its onefold term, and their phase
    stiffness: float


def objective(x: Pointer, n: int, data: SideChainsData) -> Vector:
    tips, energy = scratch(n), filled(0.0)
    for j in range(n):
        turn = x[j] - data.barriers[3 * j + 2]
        energy += data.barriers[3 * j] * (1.0 - cos(3.0 * turn)) + data.barriers[3 * j + 1] * (1.0 - cos(turn))
    for j in range(0, n, 2):
        tips[j] = data.sites[j] + cos(x[j]) + cos(x[j] + x[j + 1])
        tips[j + 1] = data.sites[j + 1] + sin(x[j]) + sin(x[j] + x[j + 1])
        for other in range(0, j, 2):
            gap = length(tips[j] - tips[other], tips[j + 1] - tips[other + 1])
            energy += data.stiffness * square(excess(1.5 - gap)) - 0.5 * exp(-square(gap - 1.5))
    return energy


def draw(n: int, rng: np.random.Generator) -> Drawn:
    chains = n // 2
    grid = np.column_stack(np.divmod(np.arange(chains), math.ceil(math.sqrt(chains))))
    data = {
        "sites": rng.uniform(2, 2.8) * grid + rng.normal(0, 0.3, (chains, 2)),
        "barriers": rng.uniform((0.2, 0, 0), (1, 0.7, 2 * math.pi), (n, 3)),
        "stiffness": 10 ** rng.uniform(1, 3),
    }
    return Drawn(*lopsided(math.pi, n, rng), data, floor=-0.25 * chains**2)


CLASS = AppliedClass("Pack the side chains of a flat molecule", "loosely coupled", range(2, 51, 2), objective, draw)
