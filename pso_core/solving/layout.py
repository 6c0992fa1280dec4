"""Lay a swarm out in memory."""

from collections.abc import Collection, Sequence

from pso_core.engine.runtime.arena import Piece, pieces_of, whole_vectors
from pso_core.engine.runtime.simd import BLOCK
from pso_core.engine.runtime.structs import Struct
from pso_core.engine.state.extents import Extents
from pso_core.engine.state.swarm import Swarm
from pso_core.engine.step.inputs import STATES
from pso_core.language.symbols import DESCENT_RATE, SCAN_RATE
from pso_core.language.terminals import TERMINALS

_ALWAYS_HELD = ("x", "v", "x_p", "x_s", "acceleration", "next_x", "next_v", "old_x_p", "leaders")


def swarm_pieces(swarm: Swarm, terminals: Collection[str], roles: Collection[str], force: Sequence[int]) -> list[Piece]:
    """The room that a swarm needs, once its sizes and rules are set. `force` is the last five of the `Extents`.

    All that one solve could leave behind for the next lies from `program.numbers` on.
    """
    dimensions, groups, particles, local = swarm.dimensions, swarm.groups, swarm.rules.largest_size, swarm.local
    row = whole_vectors(groups * particles)
    swarm.array_size = array = row * dimensions + BLOCK
    sizes = dimensions, whole_vectors(dimensions), groups, particles, row, array, swarm.trace.budget, swarm.rounds.lanes
    owners: list[Struct] = [swarm.program, swarm, swarm.elite, swarm.rounds, local]
    owners += [searcher for role, searcher in ((SCAN_RATE, local.scan), (DESCENT_RATE, local.descent)) if role in roles]
    for name in filter(STATES.__contains__, terminals):
        owners.append(STATES[name]())
        setattr(swarm.states, name, owners[-1].address)
    arrays = dict.fromkeys([*_ALWAYS_HELD, *filter(TERMINALS.__contains__, terminals)])
    return [*((swarm, name, array) for name in arrays), *pieces_of(Extents._make((*sizes, *force)), *owners)]
