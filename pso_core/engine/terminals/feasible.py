"""How much of the swarm meets the constraints."""

from typing import Any

import numpy as np

from pso_core.engine.runtime.compiling import kernel
from pso_core.engine.state.rows import set_number
from pso_core.engine.state.swarm import NumpySwarm, Swarm
from pso_core.language.terminals import Terminal
from pso_core.optimizers.penalties import INFEASIBLE

TERMINAL = Terminal("feasible", "number", "the share of the particles whose positions count as feasible")


@kernel
def compute(swarm: Swarm) -> None:
    count = 0
    for lane in range(swarm.size):
        count += swarm.value[lane] < INFEASIBLE
    set_number(swarm, swarm.feasible, count / swarm.size)


def in_numpy(swarm: NumpySwarm) -> Any:
    return np.mean(swarm.value < INFEASIBLE)
