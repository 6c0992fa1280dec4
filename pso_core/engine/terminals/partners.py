"""Three random partners, who differ from the particle and from each other as far as the swarm's size allows.

Also a random pairing, and a random particle's beaten personal best.
"""

from typing import Any

import numpy as np

from pso_core.engine.runtime.compiling import inline, kernel
from pso_core.engine.runtime.draws import PAIRING, PEER_A, PEER_B, PEER_C, PEER_OLD, pick, stream, uniform
from pso_core.engine.runtime.simd import Pointer, ahead
from pso_core.engine.state.rows import count_places, further_on, gather, repeat_row
from pso_core.engine.state.swarm import NumpySwarm, Swarm
from pso_core.language.terminals import Terminal

PARTNER_A = Terminal(
    "partner_a", "number", "the index of the random other particle whose personal best is x_a", is_random=True
)

PARTNER_B = Terminal(
    "partner_b", "number", "the index of the second partner, whose personal best is x_b", is_random=True
)

PARTNER_C = Terminal("partner_c", "number", "the index of a third random other particle", is_random=True)

X_A = Terminal("x_a", "position", "the personal best of a random other particle", is_random=True, side_by_side=True)

X_B = Terminal(
    "x_b", "position", "the personal best of a second random other particle", is_random=True, side_by_side=True
)


@inline
def _partner_gap(swarm: Swarm, lane: int, nth: int) -> int:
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


@inline
def _fill_partner(swarm: Swarm, nth: int, has_index: int, index: Pointer, has_best: int, best: Pointer) -> None:
    size = swarm.size
    for first in range(0, swarm.count if has_index or has_best else 0, size):
        for lane in range(first, first + size):
            swarm.chosen[lane] = further_on(lane, _partner_gap(swarm, lane, nth), first, size)
    if has_index:
        for lane in range(size):
            index[lane] = swarm.chosen[lane]
        repeat_row(swarm, index, index)
    if has_best:
        gather(swarm, best, swarm.x_p)


@kernel
def compute_partners(swarm: Swarm) -> None:
    _fill_partner(swarm, 1, swarm.uses.partner_a, swarm.partner_a, swarm.uses.x_a, swarm.x_a)
    _fill_partner(swarm, 2, swarm.uses.partner_b, swarm.partner_b, swarm.uses.x_b, swarm.x_b)
    _fill_partner(swarm, 3, swarm.uses.partner_c, swarm.partner_c, 0, swarm.x_b)


def partners_in_numpy(swarm: NumpySwarm, name: str) -> Any:
    gaps: list[Any] = []
    for purpose in (PEER_A, PEER_B, PEER_C)[: max(min("abc".index(name[-1]) + 1, swarm.size - 1), 1)]:
        gap = 1 + swarm.picks(purpose, swarm.size - 1 - len(gaps))
        for taken in np.sort(gaps, axis=0):
            gap += gap >= taken
        gaps.append(gap)
    chosen = (np.arange(swarm.size) + gaps[-1]) % swarm.size
    return swarm.x_p[chosen] if name.startswith("x") else 1.0 * chosen[:, None]


MATE = Terminal(
    "mate",
    "number",
    "the index of its partner in a random pairing of the swarm; its own if it is left over",
    is_random=True,
)


@kernel
def compute_mate(swarm: Swarm) -> None:
    """A random pairing of the swarm, as in the competitive swarm optimizer (Cheng and Jin, 2015)."""
    key, places = stream(swarm.seed, swarm.step, PAIRING), ahead(swarm.keys, swarm.lanes)
    for lane in range(swarm.size):
        swarm.keys[lane] = uniform(key, lane)
    count_places(swarm.keys, swarm.size, places)
    for lane in range(swarm.size):
        swarm.chosen[int(places[lane])] = lane
    for lane in range(swarm.size):
        swarm.mate[lane] = swarm.chosen[min(int(places[lane]) ^ 1, swarm.size - 1)]
    repeat_row(swarm, swarm.mate, swarm.mate)


def mate_in_numpy(swarm: NumpySwarm) -> Any:
    order = np.argsort(swarm.uniforms(PAIRING, per_particle=True)[:, 0], kind="stable")
    return 1.0 * order[np.minimum(np.argsort(order) ^ 1, swarm.size - 1), None]


X_O = Terminal(
    "x_o", "position", "the old personal best that a random particle last gave up", is_random=True, side_by_side=True
)


@kernel
def compute_x_o(swarm: Swarm) -> None:
    """A point from the archive of beaten personal bests, as in JADE (Zhang and Sanderson, 2009)."""
    size, key = swarm.size, stream(swarm.seed, swarm.step, PEER_OLD)
    for first in range(0, swarm.count, size):
        for lane in range(first, first + size):
            swarm.chosen[lane] = further_on(lane, pick(key, lane, size), first, size)
    gather(swarm, swarm.x_o, swarm.old_x_p)


def x_o_in_numpy(swarm: NumpySwarm) -> Any:
    return swarm.old_x_p[(np.arange(swarm.size) + swarm.picks(PEER_OLD, swarm.size)) % swarm.size]
