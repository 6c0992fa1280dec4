"""Selection between a swarm's present points and the points just offered, for opposition and `ep`."""

from pso_core.kernels import choices, draws
from pso_core.kernels.compiling import inline, kernel
from pso_core.kernels.draws import pick, stream
from pso_core.kernels.rows import count_places
from pso_core.kernels.simd import Pointer, ahead
from pso_core.kernels.state import Swarm


@inline
def _pooled(swarm: Swarm, present: Pointer, offered: Pointer, member: int) -> float:
    """The pool numbers the present points first, then the offered ones."""
    return present[member] if member < swarm.count else offered[member - swarm.count]


@kernel
def _take_chosen(swarm: Swarm, present: Pointer, offered: Pointer, rows: int) -> None:
    for row in range(0, rows * swarm.lanes, swarm.lanes):
        for lane in range(swarm.count):
            swarm.keys[lane] = _pooled(swarm, ahead(present, row), ahead(offered, row), swarm.chosen[lane])
        for lane in range(swarm.count):
            present[row + lane] = swarm.keys[lane]


@kernel
def _take_chosen_points(swarm: Swarm) -> None:
    _take_chosen(swarm, swarm.x, swarm.next_x, swarm.dimensions)
    _take_chosen(swarm, swarm.value, swarm.next_value, 1)


@kernel
def _choose_lowest_keys(swarm: Swarm) -> None:
    places = ahead(swarm.keys, 2 * swarm.lanes)
    count_places(swarm.keys, 2 * swarm.count, places)
    for member in range(2 * swarm.count):
        swarm.chosen[int(places[member])] = member


@kernel
def keep_better_half(swarm: Swarm) -> None:
    """Best first. Personal bests stay in their slots: the reading that matches Wang's tables."""
    for member in range(2 * swarm.count):
        swarm.keys[member] = _pooled(swarm, swarm.value, swarm.next_value, member)
    _choose_lowest_keys(swarm)
    _take_chosen_points(swarm)
    if swarm.rules.opposition_selection == choices.WITH_VELOCITIES:
        _take_chosen(swarm, swarm.v, swarm.v, swarm.dimensions)


@kernel
def keep_better_of_pairs(swarm: Swarm) -> None:
    for lane in range(swarm.count):
        swarm.chosen[lane] = lane + swarm.count * (swarm.next_value[lane] < swarm.value[lane])
    _take_chosen_points(swarm)


@kernel
def keep_tournament_winners(swarm: Swarm) -> None:
    key, opponents = stream(swarm.seed, swarm.step, draws.TOURNAMENT), swarm.rules.opponents
    values = ahead(swarm.keys, 2 * swarm.lanes)
    for member in range(2 * swarm.count):
        values[member] = _pooled(swarm, swarm.value, swarm.next_value, member)
    for member in range(2 * swarm.count):
        losses = 0
        for bout in range(member * opponents, (member + 1) * opponents):
            losses += values[pick(key, bout, 2 * swarm.count)] < values[member]
        swarm.keys[member] = losses
    _choose_lowest_keys(swarm)
    _take_chosen_points(swarm)
    _take_chosen(swarm, swarm.v, swarm.next_v, swarm.dimensions)
