"""The social guide's velocity."""

from typing import Any

from pso_core.engine.runtime.compiling import kernel
from pso_core.engine.state.rows import fill_group, gather
from pso_core.engine.state.swarm import NumpySwarm, Swarm
from pso_core.language.terminals import Terminal

TERMINAL = Terminal(
    "v_s",
    "vector",
    "the velocity of the particle that holds x_s",
    per_particle=True,
    per_coordinate=True,
    needs=("x_s",),
    side_by_side=True,
)


@kernel
def compute(swarm: Swarm) -> None:
    if swarm.rules.neighbourhood:
        gather(swarm, swarm.v_s, swarm.v)
        return
    for coordinate in range(swarm.dimensions):
        row = coordinate * swarm.lanes
        for group in range(swarm.groups):
            fill_group(swarm, swarm.v_s, coordinate, group, swarm.v[row + swarm.leader_lane[group]])


def in_numpy(swarm: NumpySwarm) -> Any:
    return swarm.v[swarm.guides]
