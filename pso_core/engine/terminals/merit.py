"""The order of the points just evaluated, and what follows from it."""

import math
from typing import Any

import numpy as np

from pso_core.engine.runtime.compiling import kernel
from pso_core.engine.runtime.maths import log
from pso_core.engine.runtime.simd import WIDTH, ahead, filled, first_lanes, greater, lane_sum, load, store, where
from pso_core.engine.state.rows import count_places, repeat_row, set_number, value_at_place
from pso_core.engine.state.swarm import READ, NumpySwarm, Swarm
from pso_core.language.terminals import Terminal

MERIT = Terminal(
    "merit", "number", "the weight of its last position: 0 in the worse half, and 1 on average", per_particle=True
)


@kernel
def compute_merit(swarm: Swarm) -> None:
    """The weights that CMA-ES gives to the points just evaluated, by the logarithm of their rank (Hansen, 2016).

    Leaves the weights in `swarm.weights`: the positive ones add up to 1, and the negative ones to -1.
    """
    size, weights, places = swarm.size, swarm.weights, swarm.value_places
    count_places(swarm.value, size, places)
    middle, above, below = math.log((max(size, 2) + 1) / 2), filled(0.0), filled(0.0)
    for lane in range(0, size, WIDTH):
        raw = middle - log(load(places, lane) + 1.0)
        raw = where(first_lanes(size - lane) & (abs(raw) > 1e-12), raw, 0.0)
        store(weights, lane, raw)
        above += greater(raw, 0.0)
        below += greater(-raw, 0.0)
    for lane in range(0, size, WIDTH):
        raw = load(weights, lane)
        store(weights, lane, where(raw < 0.0, raw / lane_sum(below), raw / lane_sum(above)))
        store(swarm.merit, lane, greater(load(weights, lane), 0.0) * size)
    if swarm.uses.merit == READ:
        repeat_row(swarm, swarm.merit, swarm.merit)


def merit_in_numpy(swarm: NumpySwarm) -> Any:
    if swarm.kept.get("weights", np.empty(0)).size != swarm.size:
        raw = np.log((max(swarm.size, 2) + 1) / 2 / np.arange(1, swarm.size + 1))
        swarm.kept["weights"] = raw / np.where(raw < 0, -raw[raw < 0].sum(), raw[raw > 0].sum())
    swarm.weights = swarm.kept["weights"][np.argsort(np.argsort(swarm.value, kind="stable"))]
    return np.maximum(swarm.weights, 0.0)[:, None] * swarm.size


X_W = Terminal(
    "x_w", "position", "the mean of the better half of the last positions, weighted by merit", needs=("merit",)
)


@kernel
def compute_x_w(swarm: Swarm) -> None:
    """The mean that CMA-ES samples round: weighted recombination."""
    for coordinate in range(swarm.dimensions):
        row, sums = ahead(swarm.x, coordinate * swarm.lanes), filled(0.0)
        for lane in range(0, swarm.size, WIDTH):
            sums += where(load(swarm.weights, lane) > 0.0, load(swarm.weights, lane) * load(row, lane), 0.0)
        mean = lane_sum(sums)
        for lane in range(0, swarm.size, WIDTH):
            store(swarm.x_w, coordinate * swarm.lanes + lane, filled(mean))


def x_w_in_numpy(swarm: NumpySwarm) -> Any:
    return np.maximum(swarm.weights, 0.0) @ swarm.x


RANK_NOW = Terminal(
    "rank_now",
    "number",
    "the rank of its present position: 0 for the best, 1 for the worst",
    per_particle=True,
    needs=("merit",),
)


@kernel
def compute_rank_now(swarm: Swarm) -> None:
    """The order of the particles' present positions."""
    for lane in range(swarm.size):
        swarm.rank_now[lane] = swarm.value_places[lane] / max(swarm.size - 1, 1)
    repeat_row(swarm, swarm.rank_now, swarm.rank_now)


def rank_now_in_numpy(swarm: NumpySwarm) -> Any:
    return np.argsort(np.argsort(swarm.value, kind="stable"))[:, None] / max(swarm.size - 1, 1)


LAG = Terminal(
    "lag",
    "number",
    "by how many powers of ten the spread of the last values is less than their gap to x_g's value",
    needs=("merit",),
)

LEAST_GAP = 1e-11
"""A swarm that holds the record still lags by this share of its value, so that it is seen to settle."""

MOST_LAG = 1e16


@kernel
def compute_lag(swarm: Swarm) -> None:
    """How settled the swarm is, and how far behind: the signal for a restart."""
    lowest = value_at_place(swarm.value, swarm.value_places, 0)
    width = value_at_place(swarm.value, swarm.value_places, 3 * swarm.size // 4) - lowest
    ratio = (lowest - swarm.trace.best + LEAST_GAP * abs(lowest)) / width if width else math.inf
    set_number(swarm, swarm.lag, math.log10(1.0 + min(ratio, MOST_LAG)) if ratio > 0 else 0.0)


def lag_in_numpy(swarm: NumpySwarm) -> Any:
    values = np.sort(swarm.value)
    gap = values[0] - swarm.search.best_value + LEAST_GAP * abs(values[0])
    ratio = gap / width if (width := values[3 * swarm.size // 4] - values[0]) else np.inf
    return np.log10(1 + min(ratio, MOST_LAG)) if ratio > 0 else np.float64(0)
