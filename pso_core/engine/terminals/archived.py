"""The archive: the best of all points that any swarm of the solve has tried, however small the swarm is.

Of the local search it takes only the record at each step, since a descent's many close points would crowd all others
out. Points of equal value count once.
"""

import math
from typing import Annotated, Any

import numpy as np

from pso_core.engine.runtime.compiling import inline, kernel
from pso_core.engine.runtime.simd import Pointer, ahead
from pso_core.engine.runtime.structs import Doubles, Integers, Struct, opener, struct
from pso_core.engine.state.rows import count_places, set_number, value_at_place
from pso_core.engine.state.swarm import NumpySwarm, Swarm
from pso_core.language.symbols import ARCHIVE_SIZE
from pso_core.language.terminals import Terminal

ARCHIVED = Terminal("archived", "number", "the number of points in the archive")

ArchiveRow = Annotated[Doubles, lambda _: ARCHIVE_SIZE]


@struct
class State(Struct):
    count: int
    values: ArchiveRow  # ascending
    rows: Annotated[Integers, lambda _: ARCHIVE_SIZE]  # for each value, the row of its point
    points: Annotated[Doubles, lambda n: ARCHIVE_SIZE * n.dimensions]
    squares: ArchiveRow  # of their distances from the record
    places: ArchiveRow


state_at = opener(State)


@kernel
def add_point(swarm: Swarm, point: Pointer, spacing: int, value: float) -> None:
    """The point's coordinates lie `spacing` apart."""
    state = state_at(swarm.states.archived)
    place, last = state.count, min(state.count, ARCHIVE_SIZE - 1)
    while place and state.values[place - 1] > value:
        place -= 1
    if value == math.inf or place > last or (place and state.values[place - 1] == value):
        return
    row = state.rows[last] if state.count > last else last
    for at in range(last, place, -1):
        state.values[at], state.rows[at] = state.values[at - 1], state.rows[at - 1]
    state.values[place], state.rows[place], state.count = value, row, last + 1
    for coordinate in range(swarm.dimensions):
        state.points[row * swarm.dimensions + coordinate] = point[coordinate * spacing]


@inline
def point_at(swarm: Swarm, place: float) -> Pointer:
    """The first point for a place before it or NaN, and the last for one beyond it."""
    state = state_at(swarm.states.archived)
    return ahead(state.points, state.rows[int(min(place, state.count - 1)) if place > 0 else 0] * swarm.dimensions)


@kernel
def compute_archived(swarm: Swarm) -> None:
    add_point(swarm, swarm.record_x, 1, swarm.trace.best)
    set_number(swarm, swarm.archived, float(state_at(swarm.states.archived).count))


def archived_in_numpy(swarm: NumpySwarm) -> Any:
    search = swarm.search
    tried = [*search.tried, (search.best_x[None], [search.best_value])]
    points, values = (np.concatenate(part) for part in zip(*tried, strict=True))
    kept = np.unique(values, return_index=True)[1][:ARCHIVE_SIZE]
    kept = kept[values[kept] < np.inf]
    search.tried, swarm.archive = [(points[kept], values[kept])], points[kept]
    return np.float64(len(kept))


ARCHIVE_WIDTH = Terminal(
    "archive_width",
    "vector",
    "the median distance of the archive's points from the best of them",
    per_coordinate=False,
    needs=("archived",),
)


@kernel
def compute_archive_width(swarm: Swarm) -> None:
    state = state_at(swarm.states.archived)
    for place in range(state.count):
        point, state.squares[place] = point_at(swarm, float(place)), 0.0
        for axis in range(swarm.dimensions):
            gap = point[axis] - swarm.record_x[axis]
            state.squares[place] += gap * gap
    count_places(state.squares, state.count, state.places)
    width = math.sqrt(value_at_place(state.squares, state.places, state.count // 2)) if state.count else 0.0
    set_number(swarm, swarm.archive_width, width)


def archive_width_in_numpy(swarm: NumpySwarm) -> Any:
    distances = np.sort(np.linalg.norm(swarm.archive - swarm.search.best_x, axis=1))
    return distances[len(distances) // 2] if len(distances) else np.float64(0)
