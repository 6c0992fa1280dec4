"""The third of three random partners."""

from typing import Any

from pso_core.engine.runtime.compiling import kernel
from pso_core.engine.state.swarm import NumpySwarm, Swarm
from pso_core.engine.terminals.partner_a import partners_in_numpy, write_partners
from pso_core.language.terminals import Terminal

TERMINAL = Terminal(
    "partner_c", "number", "the index of a third random other particle", per_particle=True, is_random=True
)


@kernel
def compute(swarm: Swarm) -> None:
    write_partners(swarm, swarm.partner_c, 3)


def in_numpy(swarm: NumpySwarm) -> Any:
    return 1.0 * partners_in_numpy(swarm, 3)[:, None]
