"""The particles in the order of their personal bests, so that `of(by_rank, 2)` is the index of the third best."""

from typing import Any

import numpy as np

from pso_core.engine.runtime.compiling import kernel
from pso_core.engine.state.rows import repeat_row
from pso_core.engine.state.swarm import NumpySwarm, Swarm
from pso_core.language.terminals import Terminal

TERMINAL = Terminal(
    "by_rank",
    "number",
    "for the particle with index j, the index of the one whose personal best is in place j, from 0",
    per_particle=True,
    needs=("rank",),
)


@kernel
def compute(swarm: Swarm) -> None:
    for lane in range(swarm.size):
        swarm.by_rank[lane] = swarm.elite.order[lane]
    repeat_row(swarm, swarm.by_rank, swarm.by_rank)


def in_numpy(swarm: NumpySwarm) -> Any:
    return 1.0 * np.argsort(swarm.best_value, kind="stable")[:, None]
