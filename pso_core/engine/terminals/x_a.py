"""A first random peer, as in differential evolution."""

from typing import Any

from pso_core.engine.runtime.compiling import kernel
from pso_core.engine.state.rows import further_on, gather
from pso_core.engine.state.swarm import NumpySwarm, Swarm
from pso_core.engine.terminals.partner_a import partner_gap, partners_in_numpy
from pso_core.language.terminals import Terminal

TERMINAL = Terminal(
    "x_a",
    "position",
    "the personal best of a random other particle",
    per_particle=True,
    per_coordinate=True,
    is_random=True,
    side_by_side=True,
)


@kernel
def compute(swarm: Swarm) -> None:
    size = swarm.size
    for first in range(0, swarm.count, size):
        for lane in range(first, first + size):
            swarm.chosen[lane] = further_on(lane, partner_gap(swarm, lane, 1), first, size)
    gather(swarm, swarm.x_a, swarm.x_p)


def in_numpy(swarm: NumpySwarm) -> Any:
    return swarm.x_p[partners_in_numpy(swarm, 1)]
