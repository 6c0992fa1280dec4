"""The box's upper corner."""

from typing import Any

import numpy as np

from pso_core.engine.runtime.compiling import kernel
from pso_core.engine.state.rows import fill
from pso_core.engine.state.swarm import NumpySwarm, Swarm
from pso_core.language.terminals import Terminal

TERMINAL = Terminal("x_high", "position", "the upper bounds", per_coordinate=True)


@kernel
def compute(swarm: Swarm) -> None:
    if swarm.age == 0:
        fill(swarm.x_high, 0, swarm.dimensions * swarm.lanes, swarm.half_width)


def in_numpy(swarm: NumpySwarm) -> Any:
    return np.full(swarm.dimensions, swarm.bound)
