"""The box that is searched: its size, its corners, and random points and axes in it."""

import math
from typing import Any

import numpy as np

from pso_core.engine.runtime.compiling import kernel
from pso_core.engine.runtime.draws import RANDOM_AXES, RANDOM_AXIS, UNIFORM_POINT, pick, stream, uniforms
from pso_core.engine.runtime.simd import WIDTH, store
from pso_core.engine.state.rows import fill, set_number
from pso_core.engine.state.swarm import NumpySwarm, Swarm
from pso_core.language.terminals import Terminal

DIM = Terminal("dim", "number", "the number of dimensions", side_by_side=True)

K = Terminal("k", "number", "1 / sqrt(dim)", side_by_side=True)

X_LOW = Terminal("x_low", "position", "the lower bounds")

X_HIGH = Terminal("x_high", "position", "the upper bounds")


@kernel
def compute_box(swarm: Swarm) -> None:
    """The four above, which never change. `k` turns a distance into a step for each coordinate."""
    if swarm.age:
        return
    if swarm.uses.dim:
        set_number(swarm, swarm.dim, float(swarm.dimensions))
    if swarm.uses.k:
        set_number(swarm, swarm.k, 1.0 / math.sqrt(swarm.dimensions))
    if swarm.uses.x_low:
        fill(swarm.x_low, 0, swarm.dimensions * swarm.lanes, -swarm.half_width)
    if swarm.uses.x_high:
        fill(swarm.x_high, 0, swarm.dimensions * swarm.lanes, swarm.half_width)


def box_in_numpy(swarm: NumpySwarm, name: str) -> Any:
    if name in ("x_low", "x_high"):
        return np.full(swarm.dimensions, -swarm.bound if name == "x_low" else swarm.bound)
    return np.float64(swarm.dimensions) if name == "dim" else 1 / np.sqrt(swarm.dimensions)


X_U = Terminal("x_u", "position", "a uniformly random point of the box", is_random=True)


@kernel
def compute_x_u(swarm: Swarm) -> None:
    """A fresh point, for moves that reach across the box."""
    key = stream(swarm.seed, swarm.step, UNIFORM_POINT)
    for coordinate in range(swarm.dimensions):
        low, high = swarm.start_low[coordinate], swarm.start_high[coordinate]
        for at in range(coordinate * swarm.lanes, (coordinate + 1) * swarm.lanes, WIDTH):
            store(swarm.x_u, at, low + (high - low) * uniforms(key, at))


def x_u_in_numpy(swarm: NumpySwarm) -> Any:
    return swarm.bound * (2 * swarm.uniforms(UNIFORM_POINT) - 1)


AXIS = Terminal(
    "axis", "number", "1 in one random coordinate, and 0 in the others", per_coordinate=True, is_random=True
)


@kernel
def compute_axis(swarm: Swarm) -> None:
    """A mask for moves along one axis."""
    key = stream(swarm.seed, swarm.step, RANDOM_AXIS)
    fill(swarm.axis, 0, swarm.dimensions * swarm.lanes, 0.0)
    for lane in range(swarm.count):
        swarm.axis[pick(key, lane, swarm.dimensions) * swarm.lanes + lane] = 1.0


def axis_in_numpy(swarm: NumpySwarm) -> Any:
    return (swarm.picks(RANDOM_AXIS, swarm.dimensions)[:, None] == np.arange(swarm.dimensions)).astype(np.float64)


AXES = Terminal(
    "axes",
    "number",
    "1 in a random run of one to three neighbouring coordinates, and 0 in the others",
    per_coordinate=True,
    is_random=True,
)

LONGEST_RUN = 3


@kernel
def compute_axes(swarm: Swarm) -> None:
    """A mask for moves along a few axes. People list variables that belong together side by side."""
    key = stream(swarm.seed, swarm.step, RANDOM_AXES)
    fill(swarm.axes, 0, swarm.dimensions * swarm.lanes, 0.0)
    for lane in range(swarm.count):
        choice = pick(key, lane, LONGEST_RUN * swarm.dimensions)
        first = choice // LONGEST_RUN
        for coordinate in range(first, first + choice % LONGEST_RUN + 1):
            swarm.axes[coordinate % swarm.dimensions * swarm.lanes + lane] = 1.0


def axes_in_numpy(swarm: NumpySwarm) -> Any:
    first, more = np.divmod(swarm.picks(RANDOM_AXES, LONGEST_RUN * swarm.dimensions)[:, None], LONGEST_RUN)
    return ((np.arange(swarm.dimensions) - first) % swarm.dimensions <= more).astype(np.float64)
