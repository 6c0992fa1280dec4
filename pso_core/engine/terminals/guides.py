"""The best points that a particle can see: in its neighbourhood, and in the whole solve."""

import math
from typing import Any

import numpy as np

from pso_core.engine.runtime.compiling import kernel
from pso_core.engine.state.choices import RING, VON_NEUMANN
from pso_core.engine.state.rows import fill_group, gather, spread
from pso_core.engine.state.swarm import NumpySwarm, Swarm
from pso_core.language.terminals import Terminal

X_S = Terminal("x_s", "position", "the best personal best in its neighbourhood", per_particle=True, side_by_side=True)


@kernel
def _choose_in_ring(swarm: Swarm) -> None:
    """The best of each particle's neighbours: itself on a tie, then the nearest, then the one before it."""
    size, values = swarm.size, swarm.best_value
    for first in range(0, swarm.count, size):
        for lane in range(first, first + size):
            best = before = after = lane
            for _ in range(min(swarm.rules.ring_width, size // 2)):
                before = (before if before > first else first + size) - 1
                after = after + 1 if after + 1 < first + size else first
                best = before if values[before] < values[best] else best
                best = after if values[after] < values[best] else best
            swarm.chosen[lane] = best


def grid_width(size: int) -> int:
    """Of the squarest grid that the particles fill. For a prime number, of a square grid whose last row is short."""
    side = 1
    while side * side < size:
        side += 1
    width = side
    while size % width:
        width += 1
    return width if width < size else side


_grid_width = kernel(grid_width)


@kernel
def _choose_in_grid(swarm: Swarm) -> None:
    """Itself on a tie, then left, right, above and below. Each row and each column is a ring."""
    size, values, width = swarm.size, swarm.best_value, _grid_width(swarm.size)
    for own in range(size):
        row, column = own - own % width, own % width
        across, down = min(width, size - row), (size - column + width - 1) // width * width
        left, right = row + (column + across - 1) % across, row + (column + 1) % across
        above, below = column + (row + down - width) % down, column + (row + width) % down
        for first in range(0, swarm.count, size):
            best = first + own
            for other in (left, right, above, below):
                best = first + other if values[first + other] < values[best] else best
            swarm.chosen[first + own] = best


@kernel
def _choose_as_listed(swarm: Swarm) -> None:
    """Itself on a tie, then the first in its list. A swarm that has grown repeats the list."""
    rules, size, values = swarm.rules, swarm.size, swarm.best_value
    for first in range(0, swarm.count, size):
        for own in range(size):
            best, place = first + own, own % rules.listed
            for at in range(place * rules.most_neighbours, (place + 1) * rules.most_neighbours):
                other = own - place + rules.neighbours[at]
                best = first + other if other < size and values[first + other] < values[best] else best
            swarm.chosen[first + own] = best


def neighbours(settings: Any, size: int) -> Any:
    """A row for each particle, in the order in which they win ties. The first is the particle itself."""
    own = np.arange(size)[:, None]
    if settings.neighbourhood == "ring":
        gaps = [side * gap for gap in range(1, min(settings.ring_width, size // 2) + 1) for side in (-1, 1)]
        return (own + np.array([0, *gaps])) % size
    if settings.neighbourhood == "von_neumann":
        width = grid_width(size)
        row, column = own - own % width, own % width
        across, down = np.minimum(width, size - row), (size - column + width - 1) // width * width
        sides = np.array([-1, 1])
        return np.hstack([own, row + (column + sides) % across, column + (row + sides * width) % down])
    place, longest = own % len(settings.neighbourhood), max(map(len, settings.neighbourhood))
    rows = [[at, *row, *[at] * (longest - len(row))] for at, row in enumerate(settings.neighbourhood)]
    others = own - place + np.array(rows)[place[:, 0]]
    return np.where(others < size, others, own)


@kernel
def compute_x_s(swarm: Swarm) -> None:
    """The social guide: the best personal best that a particle can see.

    In a local neighbourhood, it leaves each particle's guide in `chosen`.
    """
    kind = swarm.rules.neighbourhood
    if not kind:
        spread(swarm, swarm.x_s, swarm.leader_x)
        return
    if kind == RING:
        _choose_in_ring(swarm)
    elif kind == VON_NEUMANN:
        _choose_in_grid(swarm)
    else:
        _choose_as_listed(swarm)
    gather(swarm, swarm.x_s, swarm.x_p)


def x_s_in_numpy(swarm: NumpySwarm) -> Any:
    swarm.guides = swarm.leader
    if swarm.settings.neighbourhood != "global":
        seen = neighbours(swarm.settings, swarm.size)
        swarm.guides = seen[np.arange(swarm.size), swarm.best_value[seen].argmin(axis=1)]
    return swarm.x_p[swarm.guides]


V_S = Terminal(
    "v_s", "vector", "the velocity of the particle that holds x_s", per_particle=True, needs=("x_s",), side_by_side=True
)


@kernel
def compute_v_s(swarm: Swarm) -> None:
    """The social guide's velocity."""
    if swarm.rules.neighbourhood:
        gather(swarm, swarm.v_s, swarm.v)
        return
    for coordinate in range(swarm.dimensions):
        row = coordinate * swarm.lanes
        for group in range(swarm.groups):
            fill_group(swarm, swarm.v_s, coordinate, group, swarm.v[row + swarm.leader_lane[group]])


def v_s_in_numpy(swarm: NumpySwarm) -> Any:
    return swarm.v[swarm.guides]


X_G = Terminal("x_g", "position", "the best point so far, over all restarts and the local search")


@kernel
def compute_x_g(swarm: Swarm) -> None:
    """The record of the whole solve."""
    spread(swarm, swarm.x_g, swarm.record_x if swarm.trace.best < math.inf else swarm.leader_x)


def x_g_in_numpy(swarm: NumpySwarm) -> Any:
    return swarm.search.best_x if swarm.search.best_value < np.inf else swarm.x_p[swarm.leader]
