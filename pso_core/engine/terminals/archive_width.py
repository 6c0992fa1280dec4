"""The width of the archive."""

import math
from typing import Any

import numpy as np

from pso_core.engine.runtime.arena import Piece
from pso_core.engine.runtime.compiling import kernel
from pso_core.engine.runtime.structs import Doubles, Struct, opener, struct
from pso_core.engine.state.rows import count_places, set_number, value_at_place
from pso_core.engine.state.swarm import NumpySwarm, Swarm
from pso_core.engine.terminals import archived
from pso_core.language.symbols import ARCHIVE_SIZE
from pso_core.language.terminals import Terminal

ARCHIVE_WIDTH = Terminal(
    "archive_width",
    "vector",
    "the median distance of the archive's points from the best of them",
    per_coordinate=False,
    needs=("archived",),
)


@struct
class State(Struct):
    squares: Doubles
    places: Doubles


state_at = opener(State)


def room(swarm: Swarm, state: State) -> list[Piece]:
    return [(state, "squares", ARCHIVE_SIZE), (state, "places", ARCHIVE_SIZE)]


@kernel
def compute_archive_width(swarm: Swarm) -> None:
    state, count = state_at(swarm.states.archive_width), archived.state_at(swarm.states.archived).count
    for place in range(count):
        point, state.squares[place] = archived.point_at(swarm, float(place)), 0.0
        for axis in range(swarm.dimensions):
            gap = point[axis] - swarm.record_x[axis]
            state.squares[place] += gap * gap
    count_places(state.squares, count, state.places)
    width = math.sqrt(value_at_place(state.squares, state.places, count // 2)) if count else 0.0
    set_number(swarm, swarm.archive_width, width)


def archive_width_in_numpy(swarm: NumpySwarm) -> Any:
    distances = np.sort(np.linalg.norm(swarm.archive - swarm.search.best_x, axis=1))
    return distances[len(distances) // 2] if len(distances) else np.float64(0)
