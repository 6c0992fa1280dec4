"""How much of what the swarm sees is noise."""

from typing import Any

import numpy as np

from pso_core.engine.runtime.compiling import kernel
from pso_core.engine.state.rows import set_number
from pso_core.engine.state.swarm import NumpySwarm, Swarm
from pso_core.language.terminals import Terminal

TERMINAL = Terminal(
    "noise", "number", "from 0 to 1: the share of the spread of the swarm's values that is noise; 0 without repeats"
)


@kernel
def compute(swarm: Swarm) -> None:
    set_number(swarm, swarm.noise, swarm.local.noise)


def in_numpy(swarm: NumpySwarm) -> Any:
    return np.float64(swarm.search.noise)
