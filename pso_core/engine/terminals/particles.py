"""Where the particles are, and whether their last moves succeeded. Every swarm holds `x`, `v` and `x_p` anyway."""

from typing import Any

import numpy as np

from pso_core.engine.runtime.compiling import kernel
from pso_core.engine.runtime.simd import WIDTH, filled, load, sqrt, store
from pso_core.engine.state.rows import average_row, repeat_row, spread_mean
from pso_core.engine.state.swarm import NumpySwarm, Swarm
from pso_core.language.terminals import Terminal

X = Terminal("x", "position", "the particle's position", per_particle=True, side_by_side=True)

V = Terminal("v", "vector", "its velocity", per_particle=True, side_by_side=True)

X_P = Terminal(
    "x_p", "position", "its personal best: the best position it has visited", per_particle=True, side_by_side=True
)

INDEX = Terminal("index", "number", "the particle's index in the swarm, from 0", per_particle=True)


@kernel
def compute_index(swarm: Swarm) -> None:
    """Each particle's own number, by which `of` finds it."""
    for lane in range(swarm.size):
        swarm.index[lane] = lane
    repeat_row(swarm, swarm.index, swarm.index)


def index_in_numpy(swarm: NumpySwarm) -> Any:
    return np.arange(float(swarm.size))[:, None]


X_C = Terminal("x_c", "position", "the mean position of the swarm", side_by_side=True)


@kernel
def compute_x_c(swarm: Swarm) -> None:
    """The swarm's centre."""
    spread_mean(swarm, swarm.x_c, swarm.x)


def x_c_in_numpy(swarm: NumpySwarm) -> Any:
    return swarm.x.mean(axis=0)


D = Terminal(
    "d",
    "vector",
    "the mean distance of the particles from x_c",
    per_coordinate=False,
    needs=("x_c",),
    side_by_side=True,
)


@kernel
def compute_d(swarm: Swarm) -> None:
    """The swarm's dispersion."""
    x, centre, lanes = swarm.x, swarm.x_c, swarm.lanes
    for lane in range(0, lanes, WIDTH):
        squares = filled(0.0)
        for coordinate in range(swarm.dimensions):
            offset = load(x, coordinate * lanes + lane) - load(centre, coordinate * lanes + lane)
            squares += offset * offset
        store(swarm.keys, lane, sqrt(squares))
    average_row(swarm, swarm.d, swarm.keys)


def d_in_numpy(swarm: NumpySwarm) -> Any:
    return np.linalg.norm(swarm.x - swarm.x_c, axis=1).mean()


X_M = Terminal("x_m", "position", "the mean of all personal bests", side_by_side=True)


@kernel
def compute_x_m(swarm: Swarm) -> None:
    """The centre of the swarm's memory."""
    spread_mean(swarm, swarm.x_m, swarm.x_p)


def x_m_in_numpy(swarm: NumpySwarm) -> Any:
    return swarm.x_p.mean(axis=0)


WON = Terminal(
    "won", "number", "1 if its last move improved its personal best, else 0", per_particle=True, side_by_side=True
)


@kernel
def compute_won(swarm: Swarm) -> None:
    """Whether a particle's last move succeeded."""
    repeat_row(swarm, swarm.won, swarm.improved)


def won_in_numpy(swarm: NumpySwarm) -> Any:
    return swarm.improved[:, None].astype(np.float64)


WINS = Terminal("wins", "number", "the share of the swarm whose last move improved", side_by_side=True)


@kernel
def compute_wins(swarm: Swarm) -> None:
    """The swarm's rate of success, as in the one-fifth rule."""
    average_row(swarm, swarm.wins, swarm.improved)


def wins_in_numpy(swarm: NumpySwarm) -> Any:
    return swarm.improved.mean()
