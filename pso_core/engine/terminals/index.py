"""Each particle's own number, by which `of` finds it."""

from typing import Any

import numpy as np

from pso_core.engine.runtime.compiling import kernel
from pso_core.engine.state.rows import repeat_row
from pso_core.engine.state.swarm import NumpySwarm, Swarm
from pso_core.language.terminals import Terminal

TERMINAL = Terminal("index", "number", "the particle's index in the swarm, from 0", per_particle=True)


@kernel
def compute(swarm: Swarm) -> None:
    for lane in range(swarm.size):
        swarm.index[lane] = lane
    repeat_row(swarm, swarm.index, swarm.index)


def in_numpy(swarm: NumpySwarm) -> Any:
    return np.arange(float(swarm.size))[:, None]
