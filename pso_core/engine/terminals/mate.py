"""A random pairing of the swarm, as in the competitive swarm optimizer (Cheng and Jin, 2015)."""

from typing import Any

import numpy as np

from pso_core.engine.runtime.compiling import kernel
from pso_core.engine.runtime.draws import PAIRING, stream, uniform
from pso_core.engine.runtime.simd import ahead
from pso_core.engine.state.rows import count_places, repeat_row
from pso_core.engine.state.swarm import NumpySwarm, Swarm
from pso_core.language.terminals import Terminal

TERMINAL = Terminal(
    "mate",
    "number",
    "the index of its partner in a random pairing of the swarm; its own if it is left over",
    per_particle=True,
    is_random=True,
)


@kernel
def compute(swarm: Swarm) -> None:
    key, places = stream(swarm.seed, swarm.step, PAIRING), ahead(swarm.keys, swarm.lanes)
    for lane in range(swarm.size):
        swarm.keys[lane] = uniform(key, lane)
    count_places(swarm.keys, swarm.size, places)
    for lane in range(swarm.size):
        swarm.chosen[int(places[lane])] = lane
    for lane in range(swarm.size):
        swarm.mate[lane] = swarm.chosen[min(int(places[lane]) ^ 1, swarm.size - 1)]
    repeat_row(swarm, swarm.mate, swarm.mate)


def in_numpy(swarm: NumpySwarm) -> Any:
    order = np.argsort(swarm.uniforms(PAIRING, per_particle=True)[:, 0], kind="stable")
    return 1.0 * order[np.minimum(np.argsort(order) ^ 1, swarm.size - 1), None]
