"""Functions that read another particle's value, or a point of the archive."""

import math
from typing import Any

import numpy as np

from pso_core.engine.runtime.compiling import kernel
from pso_core.engine.state.call import Call, number_of
from pso_core.engine.state.swarm import Swarm
from pso_core.engine.terminals.archived import point_at
from pso_core.language.functions import Function

MOST_INDEX = 1e15
"""`of` takes an index that is larger than this in size, or NaN, for 0."""

OF = Function(
    "of",
    "a, j",
    "the value of a for the particle with index j, rounded down and counted round the swarm",
    "any, number -> any",
    per_particle="all",
)


@kernel
def compute_of(swarm: Swarm, call: Call) -> None:
    size = swarm.size
    for row in range(0, call.rows * swarm.lanes, swarm.lanes):
        for first in range(row, row + call.count, size):
            for at in range(first, first + min(size, call.count)):
                index = number_of(call, 1, at)
                lane = int(index) if 0 <= index < size else 0
                if size <= abs(index) < MOST_INDEX or -size < index < 0:
                    lane = math.floor(index) % size
                call.target[at] = number_of(call, 0, first + lane)


def _of(a: Any, j: Any) -> Any:
    if np.ndim(a) < 2:
        return a + np.zeros(np.shape(j)[-1:])
    rows = np.floor(np.where(np.abs(j) < MOST_INDEX, j, 0)).astype(int) % len(a)
    return a[rows, np.arange(a.shape[1])]


MIRRORED = Function(
    "mirrored",
    "a",
    "a for the first of each pair of particles, and the opposite of that for the second",
    "relative -> relative",
    per_particle="always",
    reads="x",
)


@kernel
def compute_mirrored(swarm: Swarm, call: Call) -> None:
    for row in range(0, call.lanes, swarm.lanes):
        for first in range(row, row + call.count, swarm.size):
            for at in range(first, first + swarm.size, 2):
                call.target[at] = number_of(call, 0, at)
                call.target[at + 1] = -call.target[at]


def _mirrored(a: Any, x: Any) -> Any:
    rows = np.arange(len(np.atleast_2d(x)))[:, None]
    return (a * np.ones(rows.shape))[rows[:, 0] // 2 * 2] * (1 - 2 * (rows % 2))


ARCHIVE = Function(
    "archive",
    "j",
    "the point in place j, from 0, among the best 64 of all points so far",
    "number -> position",
    per_coordinate="always",
    needs=("archived",),
    reads="archive",
    argument=("Array", "the best 64 of all points so far, one to a row, best first"),
)


@kernel
def compute_archive(swarm: Swarm, call: Call) -> None:
    for coordinate in range(call.rows):
        for at in range(coordinate * swarm.lanes, coordinate * swarm.lanes + call.count):
            call.target[at] = point_at(swarm, number_of(call, 0, at))[coordinate]


def _archive(j: Any, points: Any) -> Any:
    return points[np.fmin(np.fmax(j, 0), len(points) - 1).astype(int), np.arange(points.shape[1])]
