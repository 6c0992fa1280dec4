"""Three random partners, who differ from the particle and from each other as far as the swarm's size allows."""

from typing import Any

import numpy as np

from pso_core.engine.runtime.compiling import inline, kernel
from pso_core.engine.runtime.draws import PEER_A, PEER_B, PEER_C, pick, stream
from pso_core.engine.runtime.simd import Pointer
from pso_core.engine.state.rows import further_on, repeat_row
from pso_core.engine.state.swarm import NumpySwarm, Swarm
from pso_core.language.terminals import Terminal

TERMINAL = Terminal(
    "partner_a",
    "number",
    "the index of the random other particle whose personal best is x_a",
    per_particle=True,
    is_random=True,
)


@inline
def partner_gap(swarm: Swarm, lane: int, nth: int) -> int:
    """How many places further on a particle's first, second or third partner is."""
    size = swarm.size
    first = gap = 1 + pick(stream(swarm.seed, swarm.step, PEER_A), lane, size - 1)
    if nth > 1 and size > 2:
        gap = 1 + pick(stream(swarm.seed, swarm.step, PEER_B), lane, size - 2)
        gap += gap >= first
    if nth > 2 and size > 3:
        second, gap = gap, 1 + pick(stream(swarm.seed, swarm.step, PEER_C), lane, size - 3)
        gap += gap >= min(first, second)
        gap += gap >= max(first, second)
    return gap


@kernel
def write_partners(swarm: Swarm, array: Pointer, nth: int) -> None:
    for lane in range(swarm.size):
        array[lane] = further_on(lane, partner_gap(swarm, lane, nth), 0, swarm.size)
    repeat_row(swarm, array, array)


def partners_in_numpy(swarm: NumpySwarm, nth: int) -> Any:
    gaps: list[Any] = []
    for purpose in (PEER_A, PEER_B, PEER_C)[: max(min(nth, swarm.size - 1), 1)]:
        gap = 1 + swarm.picks(purpose, swarm.size - 1 - len(gaps))
        for taken in np.sort(gaps, axis=0):
            gap += gap >= taken
        gaps.append(gap)
    return (np.arange(swarm.size) + gaps[-1]) % swarm.size


@kernel
def compute(swarm: Swarm) -> None:
    write_partners(swarm, swarm.partner_a, 1)


def in_numpy(swarm: NumpySwarm) -> Any:
    return 1.0 * partners_in_numpy(swarm, 1)[:, None]
