"""A swarm that drops its worst particles as the budget is spent, as L-SHADE does (Tanabe and Fukunaga, 2014)."""

from pso_core.engine.runtime.compiling import kernel
from pso_core.engine.runtime.simd import Pointer, ahead, doubles_at
from pso_core.engine.runtime.structs import as_integers
from pso_core.engine.state.swarm import Swarm
from pso_core.force import LEAST_SIZE, in_whole_rounds
from pso_core.language.terminals import TERMINALS

_PER_PARTICLE = tuple(terminal.per_particle for terminal in TERMINALS.values())

whole_rounds = kernel(in_whole_rounds)


@kernel
def _fill_gap(swarm: Swarm, array: Pointer, rows: int, gap: int) -> None:
    for row in range(0, rows * swarm.lanes, swarm.lanes):
        array[row + gap] = array[row + swarm.size]


@kernel
def _drop(swarm: Swarm, lane: int) -> None:
    """The last particle takes the lane over, with all that it remembers."""
    program, dimensions = swarm.program, swarm.dimensions
    swarm.size = swarm.count = swarm.size - 1
    for code in range(len(_PER_PARTICLE)):
        if _PER_PARTICLE[code] and as_integers(swarm)[code]:
            _fill_gap(swarm, doubles_at(as_integers(swarm)[code]), dimensions, lane)
    for index in range(program.array_count):
        _fill_gap(swarm, ahead(program.arrays, index * swarm.array_size), dimensions, lane)
    for index in range(program.draws):
        _fill_gap(swarm, ahead(program.draw_arrays, index * swarm.array_size), dimensions, lane)
    _fill_gap(swarm, swarm.old_x_p, dimensions, lane)
    for row in (swarm.value, swarm.best_value, swarm.old_best_value, swarm.improved, swarm.stalls, swarm.drawn_lengths):
        _fill_gap(swarm, row, 1, lane)
    if swarm.leader_lane[0] == swarm.size:
        swarm.leader_lane[0] = lane


@kernel
def shrink(swarm: Swarm) -> None:
    wanted = int(swarm.born_size * (1 + (swarm.rules.shrink_to - 1) * swarm.time) + 0.5)
    while swarm.size > whole_rounds(max(wanted, LEAST_SIZE), swarm.rounds.size):
        worst = 1 if swarm.leader_lane[0] == 0 else 0  # The leader stays, even among equals.
        for lane in range(swarm.size):
            if swarm.best_value[lane] > swarm.best_value[worst]:
                worst = lane
        _drop(swarm, worst)
