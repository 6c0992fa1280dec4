"""Lay a constrained solve out in memory, and run it."""

import math
from typing import NamedTuple

import numpy as np

from pso_core.engine.runtime.arena import Arena, Piece, whole_vectors
from pso_core.engine.runtime.simd import WIDTH
from pso_core.force import FORCE_HALF_WIDTH
from pso_core.optimizers.parts import Optimizer
from pso_core.optimizers.penalties import INFEASIBLE
from pso_core.solving.constrained.solve_kernel import solve_constrained
from pso_core.solving.constrained.state import Constrained
from pso_core.solving.outcome import Goal
from pso_core.solving.solve import Solve

_POINTS = ("low", "high", "whole", "point", "start_x", "x", "trial_x", "other_x", "earlier_x")
_VECTORS = ("gradient", "step", "pull_step", "change")
_ROWS = ("start_row", "row", "trial_row", "other_row", "multipliers", "unused_multipliers", "weights")
_OF_LIMITS = ("lengths", "pull", "low", "high", "weights", "is_free", "free", "urges", "change")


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


def _pieces(state: Constrained, size: int, particles: int) -> list[Piece]:
    dual, limits, square = state.quadratic, state.count + 2 * size, whole_vectors(size) ** 2
    return [
        *((state, name, size) for name in (*_POINTS, *_VECTORS)),
        *((state, name, state.count + 2) for name in _ROWS),
        *((dual, name, limits + 1) for name in _OF_LIMITS),
        *((dual, name, size) for name in ("free_step", "total")),
        (state, "scores", particles),
        (state, "forgiven", 4 * particles + 4),
        (state, "slopes", state.count * size),
        (state, "hessian", square),
        (dual, "factor", square),
        (dual, "limits", limits * size),
        (dual, "gram", whole_vectors(limits) ** 2),
    ]


def least_feasible(optimizer: Optimizer, simulation: Simulation, budget: int, seed: int) -> tuple[float, bool]:
    """One solve by a force: the lowest feasible value or infinity, and whether the force stopped being finite."""
    size, count = len(simulation.low), simulation.inequalities + simulation.equalities
    solve = Solve(optimizer, size, FORCE_HALF_WIDTH, Goal(budget), seed, WIDTH)
    solve.search_along(np.flatnonzero(~simulation.whole))
    state = Constrained(simulation.address, simulation.parameters.ctypes.data, count=count, best_score=math.inf)
    arena = Arena(_pieces(state, size, max(solve.swarm.rules.largest_size, solve.swarm.size)), f"{count} constraints")
    for name in ("low", "high", "whole"):
        arena.view(getattr(state, name), size)[:] = getattr(simulation, name)
    state.equalities, solve.swarm.rules.strict = simulation.equalities, True
    solve_constrained(solve.swarm.address, state.address)
    return state.best_score if state.best_score < INFEASIBLE else math.inf, bool(solve.swarm.faulty)
