"""Which particles move at all, and which moves stand: the definitions `move_if` and `accept_worse`."""

import math

from pso_core.engine.runtime.compiling import kernel
from pso_core.engine.runtime.simd import doubles_at
from pso_core.engine.state.rows import copy_lane
from pso_core.engine.state.swarm import Swarm

CHANGE_RATE = 0.1
"""How fast the typical change of value follows the latest step."""


@kernel
def pack_movers(swarm: Swarm) -> int:
    """Put the particles that move in the first lanes of `next_x`, and return how many.

    If there are none, the first particle's position is evaluated again, so that every step spends some of the budget.
    """
    count = 0
    for lane in range(swarm.count):
        if doubles_at(swarm.program.move_if)[lane] > 0:
            copy_lane(swarm, swarm.next_x, count, swarm.next_x, lane)
            count += 1
    if count == 0:
        copy_lane(swarm, swarm.next_x, 0, swarm.x, 0)
    return max(count, 1)


@kernel
def unpack_movers(swarm: Swarm, count: int) -> None:
    """The inverse, once their values are known. The others keep their position, velocity and value."""
    for lane in range(swarm.count - 1, -1, -1):
        if doubles_at(swarm.program.move_if)[lane] > 0:
            count -= 1
            copy_lane(swarm, swarm.next_x, lane, swarm.next_x, count)
            swarm.next_value[lane] = swarm.next_value[count]
        else:
            copy_lane(swarm, swarm.next_x, lane, swarm.x, lane)
            copy_lane(swarm, swarm.next_v, lane, swarm.v, lane)
            swarm.next_value[lane] = swarm.value[lane]


@kernel
def undo_rejected_moves(swarm: Swarm) -> None:
    """A particle whose move is rejected goes back, and is at rest there."""
    changes, count = 0.0, 0
    for lane in range(swarm.count):
        change = abs(swarm.next_value[lane] - swarm.value[lane])
        if 0 < change < math.inf:
            changes, count = changes + change, count + 1
    if count:
        rate = CHANGE_RATE if swarm.typical_change else 1.0
        swarm.typical_change += rate * (changes / count - swarm.typical_change)
    for lane in range(swarm.count):
        allowed = doubles_at(swarm.program.accept_worse)[lane] * swarm.typical_change
        if swarm.next_value[lane] > swarm.value[lane] + allowed:
            copy_lane(swarm, swarm.next_x, lane, swarm.x, lane)
            swarm.next_value[lane] = swarm.value[lane]
            for row in range(0, swarm.dimensions * swarm.lanes, swarm.lanes):
                swarm.next_v[row + lane] = 0.0
