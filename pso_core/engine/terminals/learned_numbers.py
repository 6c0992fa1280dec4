"""Two parameters that adapt as in JADE (Zhang and Sanderson, 2009)."""

from typing import Any

import numpy as np

from pso_core.engine.runtime.compiling import kernel
from pso_core.engine.runtime.draws import LEARNED_1, LEARNED_2, normals, stream
from pso_core.engine.runtime.simd import (
    WIDTH,
    Pointer,
    ahead,
    filled,
    first_lanes,
    greater,
    lane_sum,
    lesser,
    load,
    store_where,
    where,
)
from pso_core.engine.state.elite import LEARNING_RATE
from pso_core.engine.state.rows import repeat_row
from pso_core.engine.state.swarm import NumpySwarm, Swarm
from pso_core.language.terminals import Terminal

C_1 = Terminal(
    "c_1",
    "number",
    "a learned number in [0, 1], drawn near the values that lately won",
    is_random=True,
    side_by_side=True,
)

C_2 = Terminal("c_2", "number", "a second learned number, independent of c_1", is_random=True, side_by_side=True)

LEARNED_SPREAD = 0.15
"""The standard deviation of the draws about their mean."""


@kernel
def _learn_and_draw(swarm: Swarm, array: Pointer, means: Pointer, purpose: int) -> None:
    """Move each group's mean towards the Lehmer mean of the values that just won, and draw anew."""
    key = stream(swarm.seed, swarm.step, purpose)
    for group in range(swarm.groups):
        first, last = group * swarm.size, (group + 1) * swarm.size
        sums, squares = filled(0.0), filled(0.0)
        for lane in range(first, last, WIDTH):
            winners = where(first_lanes(last - lane) & (load(swarm.improved, lane) > 0.0), load(array, lane), 0.0)
            sums += winners
            squares += winners * winners
        if swarm.age == 0:
            means[group] = 0.5
        elif lane_sum(sums) > 0:
            means[group] += LEARNING_RATE * (lane_sum(squares) / lane_sum(sums) - means[group])
        for lane in range(first, last, WIDTH):
            drawn = means[group] + LEARNED_SPREAD * normals(key, lane)
            store_where(first_lanes(last - lane), array, lane, lesser(greater(drawn, 0.0), 1.0))
    repeat_row(swarm, array, array)


@kernel
def compute_learned_numbers(swarm: Swarm) -> None:
    if swarm.uses.c_1:
        _learn_and_draw(swarm, swarm.c_1, swarm.learned_means, LEARNED_1)
    if swarm.uses.c_2:
        _learn_and_draw(swarm, swarm.c_2, ahead(swarm.learned_means, swarm.groups), LEARNED_2)


def learned_numbers_in_numpy(swarm: NumpySwarm, name: str) -> Any:
    mean, purpose = swarm.kept.get(name, 0.5), LEARNED_1 if name == "c_1" else LEARNED_2
    if swarm.age and (winners := getattr(swarm, name)[swarm.improved, 0]).sum() > 0:
        mean += LEARNING_RATE * (winners @ winners / winners.sum() - mean)
    swarm.kept[name] = mean
    return np.clip(mean + LEARNED_SPREAD * swarm.normals(purpose, per_particle=True), 0.0, 1.0)
