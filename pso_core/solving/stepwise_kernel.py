"""The compiled side of a stepwise solve: take the values of one offer, and make the next."""

from pso_core.engine.runtime.compiling import entry
from pso_core.engine.runtime.simd import ahead
from pso_core.engine.runtime.structs import Doubles, Struct, opener, struct
from pso_core.engine.state.swarm import swarm_at
from pso_core.solving.best_points import heap_at, keep_best
from pso_core.solving.box import box_at, place
from pso_core.solving.linked_cycle import offer, offer_arrays, take_values


@struct
class Exchange(Struct):
    """Where points are handed to Python, one to a row and in the user's box, and values come back."""

    swarm: int
    box: int
    best_points: int
    rows: Doubles
    values: Doubles
    best_row: Doubles
    threshold: float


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
        spent = swarm.trace.evaluations
        record = take_values(swarm, replies)
        keep_best(heap_at(shared.best_points), shared.rows, shared.values, swarm.trace.evaluations - spent)
        if record >= 0:
            for column in range(box.variables):
                shared.best_row[column] = shared.rows[record * box.variables + column]
    count = offer(swarm)
    points, _, lanes = offer_arrays(swarm)
    place(box, ahead(points, swarm.first), 1, lanes, shared.rows, count)
    shared.threshold = swarm.threshold
    return count
