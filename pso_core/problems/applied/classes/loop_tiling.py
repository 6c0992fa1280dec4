"""Tune a compiled matrix product for the least running time.

The main settings are the order of the loops, the layout in memory, the two sides of a tile, and the unrolling. Larger
tiles load less, until they overflow the cache. Ragged edges waste work, and unrolling helps until registers spill.
The order decides which side should be the longer, and the layout how much fits.
"""

from typing import Any

import numpy as np

from pso_core.engine.runtime.maths import log
from pso_core.engine.runtime.simd import Pointer, Vector, floor, nearest
from pso_core.engine.runtime.structs import Doubles, Struct, struct
from pso_core.problems.applied.classes._tuning import (
    choice,
    minor_cost,
    of_option,
    whole,
    with_minor_settings,
)
from pso_core.problems.applied.definition import AppliedClass, Drawn
from pso_core.problems.applied.vector_maths import excess


@struct
class LoopTilingData(Struct):
    traffic: Doubles  # for each of six orders, the loads that the first side saves; then those for the second
    registers: Doubles  # for each order, the unrolling at which they spill
    room: Doubles  # for each of three layouts, the entries that fit in the cache
    overheads: Doubles  # for each layout
    side: float  # of the matrices
    minor: Doubles


def objective(x: Pointer, n: int, data: LoopTilingData) -> Vector:
    rows, columns, unrolling = nearest(x[2]), nearest(x[3]), nearest(x[4])
    loads = of_option(data.traffic, 0, 6, x[0]) / rows + of_option(data.traffic, 6, 6, x[0]) / columns
    overflow = excess(1.0 - of_option(data.room, 0, 3, x[1]) / (rows * columns))
    padded = floor(-data.side / rows) * rows * floor(-data.side / columns) * columns / (data.side * data.side)
    issue = 1.0 + 0.8 / unrolling + 0.15 * excess(unrolling - of_option(data.registers, 0, 6, x[0]))
    time = padded * (issue + loads + 5.0 * overflow) * of_option(data.overheads, 0, 3, x[1])
    return log(time) + minor_cost(x, 5, n, data.minor)


def draw(n: int, rng: np.random.Generator) -> Drawn:
    data: dict[str, Any] = {
        "traffic": 10 ** rng.uniform(0.3, 1.5, 12),
        "registers": rng.uniform(2, 12, 6),
        "room": rng.uniform(200, 1500, 3),
    }
    data |= {"overheads": rng.uniform(1, 1.25, 3), "side": rng.integers(300, 1500) + 0.5}
    return with_minor_settings([choice(6), choice(3), whole(1, 64), whole(1, 64), whole(1, 16)], data, n, rng)


CLASS = AppliedClass("Tune a compiled matrix product", "tuning", range(5, 31), objective, draw)
