"""The evaluations that a force spends beside its swarm's moves: probes, scans, and then descents."""

import math

from numba import types

from pso_core.engine.runtime.compiling import inline, kernel
from pso_core.engine.runtime.linking import linked
from pso_core.engine.runtime.maths import clip
from pso_core.engine.runtime.simd import WIDTH, Pointer, doubles_at, load, store, where
from pso_core.engine.runtime.structs import kernel_type
from pso_core.engine.state import choices
from pso_core.engine.state.local_search import OFFER_POINTS, TAKE_VALUES, WANTS_TO_SEARCH
from pso_core.engine.state.swarm import Swarm

MOST_RATE = 100.0

address_of, _ask = linked(types.int64, kernel_type(Swarm), types.int64, types.int64)


@inline
def wants_to_search(swarm: Swarm, searcher: int) -> bool:
    """`searcher` is `local.descents` or `local.scans`. A force that lacks them never compiles them."""
    return searcher != 0 and _ask(searcher, swarm, WANTS_TO_SEARCH, 0) != 0


@inline
def offer_search(swarm: Swarm, searcher: int, points: Pointer, lanes: int, room: int) -> int:
    """Put its next points in the first lanes of an array, as far as there is room, and return how many."""
    swarm.local.points, swarm.local.lanes = points, lanes
    return _ask(searcher, swarm, OFFER_POINTS, room)


@inline
def take_search(swarm: Swarm, searcher: int, points: Pointer, values: Pointer, count: int) -> None:
    swarm.local.points, swarm.local.values = points, values
    _ask(searcher, swarm, TAKE_VALUES, count)


@inline
def _rate(address: int, most: float) -> float:
    rate = doubles_at(address)[0] if address else 0.0
    return min(rate, most) if rate > 0 else 0.0


@kernel
def grant_credit(swarm: Swarm) -> None:
    """After each move of the swarm."""
    local, program = swarm.local, swarm.program
    local.descent_credit += swarm.size * _rate(program.descent_rate, MOST_RATE)
    local.scan_credit += swarm.size * _rate(program.scan_rate, MOST_RATE)
    local.probe_credit += swarm.size * _rate(program.probe_rate, 1.0)
    local.may_start, local.probe_won = program.descent_start != 0, 0.0


@kernel
def offer_probes(swarm: Swarm) -> int:
    """Those of the first few particles. A coordinate that is not finite is the record's."""
    count, probes = min(int(swarm.local.probe_credit), swarm.size), doubles_at(swarm.program.probe)
    bound = math.inf if swarm.rules.boundary == choices.UNBOUNDED else swarm.half_width
    for coordinate in range(swarm.dimensions):
        for at in range(coordinate * swarm.lanes, coordinate * swarm.lanes + count, WIDTH):
            x = load(probes, at)
            store(swarm.next_x, at, where(abs(x) < math.inf, clip(x, bound), swarm.record_x[coordinate]))
    swarm.local.probe_credit -= count
    return count
