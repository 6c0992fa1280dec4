"""The compiled side of a stepwise solve: take the values of one offer, and make the next."""

from pso_core.engine.runtime.compiling import entry
from pso_core.engine.runtime.simd import ahead
from pso_core.engine.runtime.structs import Doubles, Struct, opener, struct
from pso_core.engine.state.swarm import swarm_at
from pso_core.engine.step.linked_cycle import offer, offer_arrays, take_values
from pso_core.solving.box import box_at, place


@struct
class Exchange(Struct):
    """Where points are handed to Python, one to a row and in the user's box, and values come back."""

    swarm: int
    box: int
    rows: Doubles
    values: Doubles


exchange_at = opener(Exchange)


@entry
def exchange(address: int, replies: int) -> int:
    """Take `replies` values for the last offer, and lay out the next. Returns its size: 0 when the solve is over."""
    shared = exchange_at(address)
    swarm, box = swarm_at(shared.swarm), box_at(shared.box)
    if replies:
        values = offer_arrays(swarm)[1]
        for row in range(replies):
            values[swarm.first + row] = shared.values[row]
        take_values(swarm, replies)
    count = offer(swarm)
    points, _, lanes = offer_arrays(swarm)
    place(box, ahead(points, swarm.first), 1, lanes, shared.rows, count)
    return count
