"""A swarm that changes its size between steps.

It grows as its force asks, or drops its worst particles as the budget is spent, as L-SHADE does (Tanabe and Fukunaga,
2014).
"""

from pso_core.engine.runtime.compiling import inline, kernel
from pso_core.engine.runtime.simd import Pointer, ahead, doubles_at
from pso_core.engine.runtime.structs import as_integers
from pso_core.engine.state.rows import copy_lane
from pso_core.engine.state.swarm import Swarm
from pso_core.force import LEAST_SIZE, in_whole_rounds
from pso_core.language.terminals import TERMINALS

_PER_PARTICLE = tuple(terminal.per_particle for terminal in TERMINALS.values())

whole_rounds = kernel(in_whole_rounds)


@inline
def _copy_in(swarm: Swarm, array: Pointer, source: int, target: int) -> None:
    copy_lane(swarm, array, target, array, source)


@kernel
def _copy_particle(swarm: Swarm, source: int, target: int) -> None:
    """With all that it remembers."""
    program = swarm.program
    for code in range(len(_PER_PARTICLE)):
        if _PER_PARTICLE[code] and as_integers(swarm)[code]:
            _copy_in(swarm, doubles_at(as_integers(swarm)[code]), source, target)
    for index in range(program.array_count):
        _copy_in(swarm, ahead(program.arrays, index * swarm.array_size), source, target)
    for index in range(program.draws):
        _copy_in(swarm, ahead(program.draw_arrays, index * swarm.array_size), source, target)
    _copy_in(swarm, swarm.old_x_p, source, target)
    for row in (swarm.value, swarm.best_value, swarm.old_best_value, swarm.improved, swarm.stalls, swarm.drawn_lengths):
        row[target] = row[source]


@inline
def _worst(swarm: Swarm) -> int:
    """Not the leader, even among equals, unless it is alone."""
    worst = 1 if swarm.leader_lane[0] == 0 and swarm.size > 1 else 0
    for lane in range(swarm.size):
        if swarm.best_value[lane] > swarm.best_value[worst]:
            worst = lane
    return worst


@kernel
def shrink(swarm: Swarm) -> None:
    """The last particle fills each gap."""
    wanted = int(swarm.born_size * (1 + (swarm.rules.shrink_to - 1) * swarm.time) + 0.5)
    while swarm.size > whole_rounds(max(wanted, LEAST_SIZE), swarm.rounds.size):
        gap = _worst(swarm)
        swarm.size = swarm.count = swarm.size - 1
        _copy_particle(swarm, swarm.size, gap)
        if swarm.leader_lane[0] == swarm.size:
            swarm.leader_lane[0] = gap


@kernel
def grow(swarm: Swarm) -> None:
    wanted, most = doubles_at(swarm.program.grow_to)[0], swarm.rules.largest_size
    if swarm.age and wanted > swarm.size:
        worst = _worst(swarm)
        while swarm.size < min(whole_rounds(int(min(wanted, most)), swarm.rounds.size), most):
            _copy_particle(swarm, worst, swarm.size)
            swarm.size = swarm.count = swarm.size + 1
