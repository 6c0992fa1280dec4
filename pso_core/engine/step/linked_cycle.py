"""The engine's `offer` and `take_values`, called by address. So both kinds of solve share one compiled engine."""

from collections.abc import Callable

from numba import types

from pso_core.engine.runtime.compiling import BEFORE_COMPILING, inline
from pso_core.engine.runtime.linking import linked
from pso_core.engine.runtime.simd import Pointer
from pso_core.engine.runtime.structs import kernel_type
from pso_core.engine.state.swarm import Swarm
from pso_core.engine.step import cycle, rounds

_address_of, _call = linked(types.int64, kernel_type(Swarm), types.int64)
_NO_REPLIES = -1


def _half_step(swarm: Swarm, replies: int) -> int:
    if swarm.rounds.size:
        return rounds.offer(swarm) if replies == _NO_REPLIES else rounds.take_values(swarm, replies)
    return cycle.offer(swarm) if replies == _NO_REPLIES else cycle.take_values(swarm, replies)


def engine_address(meanwhile: Callable[[], None]) -> int:
    """For `swarm.engine`. `meanwhile` is called if the engine must first be compiled."""
    BEFORE_COMPILING[_half_step] = meanwhile
    return _address_of(_half_step)


@inline
def offer(swarm: Swarm) -> int:
    return _call(swarm.engine, swarm, _NO_REPLIES)


@inline
def take_values(swarm: Swarm, replies: int) -> int:
    return _call(swarm.engine, swarm, replies)


@inline
def offer_arrays(swarm: Swarm) -> tuple[Pointer, Pointer, int]:
    """The points on offer, their values, and the length of a row. The offer begins at the lane `swarm.first`."""
    if swarm.rounds.size:
        return swarm.rounds.points, swarm.rounds.values, swarm.rounds.lanes
    return swarm.next_x, swarm.next_value, swarm.lanes
