"""The order of the particles' present positions."""

from typing import Any

import numpy as np

from pso_core.engine.runtime.compiling import kernel
from pso_core.engine.state.rows import repeat_row
from pso_core.engine.state.swarm import NumpySwarm, Swarm
from pso_core.language.terminals import Terminal

TERMINAL = Terminal(
    "rank_now",
    "number",
    "the rank of its present position: 0 for the best, 1 for the worst",
    per_particle=True,
    needs=("merit",),
)


@kernel
def compute(swarm: Swarm) -> None:
    for lane in range(swarm.size):
        swarm.rank_now[lane] = swarm.value_places[lane] / max(swarm.size - 1, 1)
    repeat_row(swarm, swarm.rank_now, swarm.rank_now)


def in_numpy(swarm: NumpySwarm) -> Any:
    return np.argsort(np.argsort(swarm.value, kind="stable"))[:, None] / max(swarm.size - 1, 1)
