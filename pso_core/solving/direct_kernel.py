"""The compiled side of a direct solve: take the values of one offer, and lay the next out in the user's box."""

import math

from pso_core.engine.runtime.compiling import brief_entry, inline
from pso_core.engine.runtime.simd import ahead
from pso_core.engine.runtime.structs import Doubles, Struct, opener, struct
from pso_core.engine.state.swarm import Swarm, swarm_at
from pso_core.engine.step.linked_cycle import offer, take_values


@struct
class Course(Struct):
    """The arrays from `values` on have an entry or a row for each evaluation of the solve."""

    dimensions: int
    swarm: int
    offered: int
    pause_at: int  # no offer is handed out that would take the solve past this
    spent: int
    best: float
    best_at: int
    last_gain: int  # the end of the last offer that gained more than rounding
    has_frame: int
    frame: Doubles  # a corner and then edges: the part of the unit cube that the swarm searches
    low: Doubles
    high: Doubles
    values: Doubles
    shares: Doubles
    positions: Doubles


course_at = opener(Course)


@inline
def _take(course: Course, swarm: Swarm, count: int) -> None:
    before, values = course.best, ahead(course.values, course.spent)
    for row in range(count):
        values[row] = swarm.next_value[swarm.first + row] = values[row] if abs(values[row]) < math.inf else math.inf
        if values[row] < course.best:
            course.best, course.best_at = values[row], course.spent + row
    course.spent += count
    if course.best < before and course.best <= before - 1e-12 * abs(course.best):
        course.last_gain = course.spent
    take_values(swarm, count)


@inline
def _lay_out(course: Course, swarm: Swarm, row: int) -> None:
    size, lanes, scale, has_frame = swarm.dimensions, swarm.lanes, 0.5 / swarm.half_width, course.has_frame
    cube, first = ahead(swarm.next_x, swarm.first + row), (course.spent + row) * size
    shares, positions = ahead(course.shares, first), ahead(course.positions, first)
    for axis in range(size):
        shares[axis] = course.frame[axis] if has_frame else 0.5 + scale * cube[axis * lanes]
    for edge in range(size * has_frame):
        along, direction = min(max(0.5 + scale * cube[edge * lanes], 0.0), 1.0), ahead(course.frame, (edge + 1) * size)
        for axis in range(size):
            shares[axis] += along * direction[axis]
    for axis in range(size):
        low, high, shares[axis] = course.low[axis], course.high[axis], min(max(shares[axis], 0.0), 1.0)
        offset = (shares[axis] - 0.5) / scale if has_frame else cube[axis * lanes]
        positions[axis] = min(max((0.5 * low + 0.5 * high) + (scale * high - scale * low) * offset, low), high)


@brief_entry
def next_offer(address: int, replies: int) -> int:
    """How many rows from `spent` on want values: 0 at a pause, and when the swarm has ended."""
    course = course_at(address)
    swarm = swarm_at(course.swarm)
    if replies:
        _take(course, swarm, replies)
    if replies or not course.offered:
        course.offered = offer(swarm)
    if course.spent + course.offered > course.pause_at:
        return 0
    for row in range(course.offered):
        _lay_out(course, swarm, row)
    return course.offered


@brief_entry
def place_shares(address: int, count: int) -> None:
    """For rows from `spent` on that no swarm has offered."""
    course = course_at(address)
    for at in range(course.spent * course.dimensions, (course.spent + count) * course.dimensions):
        low, high, share = course.low[at % course.dimensions], course.high[at % course.dimensions], course.shares[at]
        course.positions[at] = min(max(low * (1 - share) + high * share, low), high)


@brief_entry
def take_given(address: int, count: int) -> None:
    course = course_at(address)
    for row in range(course.spent, course.spent + count):
        course.values[row] = course.values[row] if abs(course.values[row]) < math.inf else math.inf
    course.spent += count
