"""How settled the swarm is, and how far behind: the signal for a restart."""

import math
from typing import Any

import numpy as np

from pso_core.engine.runtime.compiling import kernel
from pso_core.engine.state.rows import set_number, value_at_place
from pso_core.engine.state.swarm import NumpySwarm, Swarm
from pso_core.language.terminals import Terminal

TERMINAL = Terminal(
    "lag",
    "number",
    "by how many powers of ten the spread of the last values is less than their gap to x_g's value",
    needs=("merit",),
)

LEAST_GAP = 1e-11
"""A swarm that holds the record still lags by this share of its value, so that it is seen to settle."""

MOST_LAG = 1e16


@kernel
def compute(swarm: Swarm) -> None:
    lowest = value_at_place(swarm.value, swarm.value_places, 0)
    width = value_at_place(swarm.value, swarm.value_places, 3 * swarm.size // 4) - lowest
    ratio = (lowest - swarm.trace.best + LEAST_GAP * abs(lowest)) / width if width else math.inf
    set_number(swarm, swarm.lag, math.log10(1.0 + min(ratio, MOST_LAG)) if ratio > 0 else 0.0)


def in_numpy(swarm: NumpySwarm) -> Any:
    values = np.sort(swarm.value)
    gap = values[0] - swarm.search.best_value + LEAST_GAP * abs(values[0])
    ratio = gap / width if (width := values[3 * swarm.size // 4] - values[0]) else np.inf
    return np.log10(1 + min(ratio, MOST_LAG)) if ratio > 0 else np.float64(0)
