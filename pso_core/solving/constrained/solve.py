"""Lay a constrained solve out in memory, and run it."""

import math
from typing import NamedTuple

import numpy as np

from pso_core.engine.runtime.arena import Arena
from pso_core.engine.runtime.simd import WIDTH
from pso_core.force import FORCE_HALF_WIDTH
from pso_core.optimizers.parts import Optimizer
from pso_core.optimizers.penalties import INFEASIBLE
from pso_core.solving.constrained.solve_kernel import Constrained, solve_constrained
from pso_core.solving.constrained.state import DONE, Sqp, array_lengths
from pso_core.solving.outcome import Goal
from pso_core.solving.solve import Solve


class Simulation(NamedTuple):
    """A compiled function with constraints, and the box that is searched."""

    address: int
    parameters: np.ndarray
    low: np.ndarray
    high: np.ndarray
    """Half a step beyond the bounds of a whole number."""
    whole: np.ndarray
    inequalities: int
    equalities: int


def least_feasible(optimizer: Optimizer, simulation: Simulation, budget: int, seed: int) -> tuple[float, bool]:
    """One solve by a force: the lowest feasible value or infinity, and whether the force stopped being finite."""
    size, count = len(simulation.low), simulation.inequalities + simulation.equalities
    solve = Solve(optimizer, size, FORCE_HALF_WIDTH, Goal(budget), seed, WIDTH)
    solve.search_along(axes := np.flatnonzero(~simulation.whole))
    state = Constrained(simulation.address, simulation.parameters.ctypes.data)
    state.descent = Sqp(len(axes), count, simulation.equalities, best_score=math.inf, phase=DONE)
    particles = max(solve.swarm.rules.largest_size, solve.swarm.size)
    pieces = [
        *((state, name, size) for name in ("low", "high", "whole", "point", "x", "start_x", "origin")),
        *((state, name, count + 1) for name in ("row", "start_row")),
        *((state, name, 4 * particles + 4) for name in ("scores", "forgiven")),
        *((state.descent, *each) for each in array_lengths(len(axes), count).items()),
    ]
    arena = Arena(pieces, f"{count} constraints")
    for name in ("low", "high", "whole"):
        arena.view(getattr(state, name), size)[:] = getattr(simulation, name)
    solve.swarm.rules.strict = True
    solve_constrained(solve.swarm.address, state.address)
    least = state.descent.best_score
    return least if least < INFEASIBLE else math.inf, bool(solve.swarm.faulty)
