"""The order of the personal bests, and the best third of them."""

from typing import Any

import numpy as np

from pso_core.engine.runtime.compiling import kernel
from pso_core.engine.runtime.draws import PEER_ELITE, pick, stream
from pso_core.engine.runtime.simd import WIDTH, ahead, filled, first_lanes, lane_sum, load, store, where
from pso_core.engine.state.elite import LEARNING_RATE, elite_size
from pso_core.engine.state.rows import count_places, gather, repeat_row, spread
from pso_core.engine.state.swarm import READ, NumpySwarm, Swarm
from pso_core.language.terminals import Terminal

RANK = Terminal(
    "rank",
    "number",
    "the rank of its personal best: 0 for the best, 1 for the worst",
    per_particle=True,
    side_by_side=True,
)


@kernel
def compute_rank(swarm: Swarm) -> None:
    """The order of the personal bests, which also tells other terminals who the elite is."""
    size, places = swarm.size, swarm.elite.places
    for first in range(0, swarm.count, size):
        count_places(ahead(swarm.best_value, first), size, ahead(places, first))
        for lane in range(first, first + size):
            swarm.elite.order[first + int(places[lane])] = lane
    if swarm.uses.rank == READ:
        for lane in range(0, swarm.count, WIDTH):
            store(swarm.rank, lane, load(places, lane) / max(size - 1, 1))
        repeat_row(swarm, swarm.rank, swarm.rank)


def rank_in_numpy(swarm: NumpySwarm) -> Any:
    order = np.argsort(swarm.best_value, kind="stable")
    swarm.elite = swarm.x_p[order[: swarm.elite_size]]
    return np.argsort(order)[:, None] / max(swarm.size - 1, 1)


BY_RANK = Terminal(
    "by_rank",
    "number",
    "for the particle with index j, the index of the one whose personal best is in place j, from 0",
    per_particle=True,
    needs=("rank",),
)


@kernel
def compute_by_rank(swarm: Swarm) -> None:
    """The particles in the order of their personal bests, so that `of(by_rank, 2)` is the index of the third best."""
    for lane in range(swarm.size):
        swarm.by_rank[lane] = swarm.elite.order[lane]
    repeat_row(swarm, swarm.by_rank, swarm.by_rank)


def by_rank_in_numpy(swarm: NumpySwarm) -> Any:
    return 1.0 * np.argsort(swarm.best_value, kind="stable")[:, None]


GAIN = Terminal(
    "gain",
    "number",
    "how much its last move gained on its personal best, from -1 to 1, beside the spread of the bests",
    per_particle=True,
    needs=("rank",),
)


@kernel
def compute_gain(swarm: Swarm) -> None:
    """How much a move gained, as a ratio of differences, so that no offset or scale of the objective counts."""
    values, order = swarm.best_value, swarm.elite.order
    width = values[order[swarm.size // 2]] - values[order[0]]
    for lane in range(0, swarm.count, WIDTH):
        gained = load(swarm.old_best_value, lane) - load(swarm.value, lane)
        share = gained / (abs(gained) + width)
        sign = where(gained > 0.0, 1.0, where(gained < 0.0, -1.0, 0.0))
        store(swarm.gain, lane, where(abs(share) <= 1.0, share, sign) if swarm.age else filled(0.0))
    repeat_row(swarm, swarm.gain, swarm.gain)


def gain_in_numpy(swarm: NumpySwarm) -> Any:
    if not swarm.age:
        return np.zeros((swarm.size, 1))
    values, gained = np.sort(swarm.best_value), swarm.old_best_value - swarm.value
    share = gained / (np.abs(gained) + (values[swarm.size // 2] - values[0]))
    return np.where(np.abs(share) <= 1, share, np.nan_to_num(np.sign(gained)))[:, None]


X_E = Terminal(
    "x_e", "position", "the mean of the elite: the best third of the personal bests", needs=("rank",), side_by_side=True
)


@kernel
def compute_x_e(swarm: Swarm) -> None:
    """The elite's centre."""
    elite, particles = swarm.elite, elite_size(swarm)
    for group in range(swarm.groups):
        first, last = group * swarm.size, (group + 1) * swarm.size
        for coordinate in range(swarm.dimensions):
            row, sums = ahead(swarm.x_p, coordinate * swarm.lanes), filled(0.0)
            for lane in range(first, last, WIDTH):
                sums += where(first_lanes(last - lane) & (load(elite.places, lane) < particles), load(row, lane), 0.0)
            at, mean = group * swarm.dimensions + coordinate, lane_sum(sums) / particles
            elite.earlier_mean[at], elite.mean[at] = elite.mean[at] if swarm.age else mean, mean
    if swarm.uses.x_e == READ:
        spread(swarm, swarm.x_e, elite.mean)


def x_e_in_numpy(swarm: NumpySwarm) -> Any:
    mean = swarm.elite.mean(axis=0)
    swarm.earlier_x_e = swarm.x_e if swarm.age else mean
    return mean


V_E = Terminal(
    "v_e", "vector", "the drift of x_e: a running mean of its movement per step", needs=("x_e",), side_by_side=True
)


@kernel
def compute_v_e(swarm: Swarm) -> None:
    """The elite's drift."""
    elite = swarm.elite
    for at in range(swarm.groups * swarm.dimensions):
        drift = elite.drift[at] if swarm.age else 0.0
        elite.drift[at] = drift + LEARNING_RATE * (elite.mean[at] - elite.earlier_mean[at] - drift)
    spread(swarm, swarm.v_e, elite.drift)


def v_e_in_numpy(swarm: NumpySwarm) -> Any:
    drift = swarm.v_e if swarm.age else 0.0
    return drift + LEARNING_RATE * (swarm.x_e - swarm.earlier_x_e - drift)


X_Q = Terminal(
    "x_q", "position", "a random personal best from the elite", needs=("rank",), is_random=True, side_by_side=True
)


@kernel
def compute_x_q(swarm: Swarm) -> None:
    """A random member of the elite."""
    key = stream(swarm.seed, swarm.step, PEER_ELITE)
    for first in range(0, swarm.count, swarm.size):
        for lane in range(first, first + swarm.size):
            swarm.chosen[lane] = swarm.elite.order[first + pick(key, lane, elite_size(swarm))]
    gather(swarm, swarm.x_q, swarm.x_p)


def x_q_in_numpy(swarm: NumpySwarm) -> Any:
    return swarm.elite[swarm.picks(PEER_ELITE, swarm.elite_size)]
