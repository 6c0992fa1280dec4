"""Lay a swarm out in memory, and turn an optimizer's settings into the numbers that kernels read."""

import functools
from collections.abc import Collection

import numpy as np

from pso_core.engine.runtime.arena import Piece, whole_vectors
from pso_core.engine.runtime.simd import BLOCK, WIDTH
from pso_core.engine.state import choices
from pso_core.engine.state.call import INSTRUCTION_SIZE
from pso_core.engine.state.swarm import Rules, Swarm
from pso_core.engine.step.inputs import MODULES
from pso_core.engine.step.scan import MOST_POINTS
from pso_core.force import SwarmShape
from pso_core.language.symbols import DESCENT_RATE, SCAN_RATE
from pso_core.language.terminals import TERMINALS
from pso_core.neighbourhoods import NAMED
from pso_core.optimizers.parts import EvolutionaryMove, ForceMove, Jump, Opposition, Optimizer, VelocityMove
from pso_core.solving.lowering import Lowered

_ALWAYS_HELD = ("x", "v", "x_p", "x_s", "acceleration", "next_x", "next_v", "old_x_p", "leaders")
_ROWS = (
    "value",
    "next_value",
    "best_value",
    "old_best_value",
    "value_places",
    "weights",
    "drawn_lengths",
    "improved",
    "stalls",
)
_SCAN_ROWS = ("positions", "values", "heights", "ordered", "needed", "trials", "bends")
_DESCENT_VECTORS = ("x", "gradient", "bias", "new_gradient", "direction", "trial", "step", "scratch")


def swarm_pieces(swarm: Swarm, terminals: Collection[str], nodes: int, draws: int, own_arrays: int = 0) -> list[Piece]:
    """The room that a swarm needs, once its dimensions, groups and rules are set, for formulas of this extent.

    The arrays come first, and `value` follows them.
    """
    dimensions, groups, program, elite = swarm.dimensions, swarm.groups, swarm.program, swarm.elite
    row = whole_vectors(groups * swarm.rules.largest_size)
    swarm.array_size = array = row * dimensions + BLOCK
    arrays = dict.fromkeys([*_ALWAYS_HELD, *filter(TERMINALS.__contains__, terminals)])
    pieces: list[Piece] = [
        *((swarm, name, array) for name in arrays),
        (program, "draw_arrays", draws * array),
        (program, "arrays", own_arrays * array),
        *((swarm, name, row) for name in _ROWS),
        *((swarm, name, dimensions) for name in ("start_low", "start_high", "record_x")),
        (swarm, "first_points", groups * swarm.size * dimensions),
        *((swarm, name, dimensions * WIDTH) for name in ("point", "turned")),
        *((swarm, name, 2 * groups) for name in ("leader_value", "leader_lane", "learned_means")),
        (swarm, "leader_x", groups * dimensions),
        (swarm, "keys", 4 * row),
        (swarm, "chosen", 2 * row),
        *((elite, name, groups * dimensions) for name in ("mean", "earlier_mean", "drift")),
        *((elite, name, row) for name in ("order", "places")),
        (program, "instructions", 3 * nodes * INSTRUCTION_SIZE),
        (program, "stack", 2 * nodes),
        (program, "blocks", nodes * BLOCK),
        (program, "draw_tokens", 2 * draws),
    ]
    for name in terminals:
        if hasattr(module := MODULES[name], "State") and module.__name__.endswith(f".{name}"):
            state = module.State()
            setattr(swarm.states, name, state.address)
            pieces += module.room(swarm, state)
    return pieces


def program_pieces(swarm: Swarm, force: Lowered) -> list[Piece]:
    """The room for a force's own values and its local search. It follows `swarm_pieces`."""
    program, descent, dimensions = swarm.program, swarm.local.descent, swarm.dimensions
    pieces: list[Piece] = [
        (program, "terminals", len(force.terminals)),
        (program, "statements", len(force.statements)),
        (program, "numbers", force.numbers * BLOCK),
        (swarm.local, "axes", dimensions),
    ]
    if rounds := swarm.rounds.lanes:
        pieces += [(swarm.rounds, "points", rounds * dimensions), (swarm.rounds, "values", rounds)]
    if SCAN_RATE in force.roles:
        pieces += [(swarm.local.scan, name, MOST_POINTS) for name in _SCAN_ROWS]
        pieces += [(swarm.local.scan, "x", dimensions)]
    if DESCENT_RATE in force.roles:
        pieces += [(descent, name, dimensions) for name in _DESCENT_VECTORS]
        pieces += [(descent, "samples", 2 * dimensions), (descent, "inverse_hessian", whole_vectors(dimensions) ** 2)]
    return pieces


@functools.cache
def _neighbour_table(listed: tuple[tuple[int, ...], ...]) -> np.ndarray:
    """The cache keeps it alive for the kernels."""
    longest = max(map(len, listed))
    return np.array([[*row, *[own] * (longest - len(row))] for own, row in enumerate(listed)], np.int64)


def set_neighbourhood(rules: Rules, shape: SwarmShape) -> None:
    if isinstance(shape.neighbourhood, str):
        rules.neighbourhood, rules.ring_width = NAMED.index(shape.neighbourhood), shape.ring_width
    else:
        table = _neighbour_table(shape.neighbourhood)
        rules.neighbourhood, rules.neighbours = choices.LISTED, table.ctypes.data
        rules.listed, rules.most_neighbours = table.shape


def set_rules(rules: Rules, optimizer: Optimizer, half_width: float) -> None:
    """Everything but the sizes and the window, which depend on the problem and on who evaluates."""
    move = optimizer.move
    rules.move = choices.MOVES.index(move.kind)
    set_neighbourhood(rules, optimizer)
    rules.boundary = choices.number_of(Optimizer, "boundary", optimizer.boundary)
    rules.start_moving, rules.mutate_best = optimizer.start_moving, optimizer.mutate_best
    rules.restart_patience, rules.restart_growth = optimizer.restart_patience, optimizer.restart_growth
    rules.shrink_to = vars(move).get("shrink_to", 1.0)
    rules.speed_limit = vars(move).get("speed_share", 0.0) * half_width
    if isinstance(move, ForceMove):
        rules.kappa, rules.speed_limit = move.kappa, move.speed_limit
    if isinstance(move, VelocityMove):
        rules.kappa, rules.inertia, rules.bare_bones_share = move.kappa, move.inertia, move.bare_bones_share
        rules.final_inertia = move.inertia if move.final_inertia is None else move.final_inertia
        rules.cognitive, rules.social, rules.leader = move.cognitive, move.social, move.leader
    if isinstance(move, EvolutionaryMove):
        rules.first_step, rules.least_step, rules.opponents = move.first_step, move.least_step, move.opponents
    if jump := optimizer.jump:
        rules.jumps, rules.jump_patience = True, jump.patience
        rules.jump_distribution = choices.number_of(Jump, "distribution", jump.distribution)
        rules.jump_form = choices.number_of(Jump, "form", jump.form)
        rules.jump_reset = choices.number_of(Jump, "reset", jump.reset)
        rules.jump_scale = jump.scale or (0.02 * half_width if jump.form == "additive" else 1.1)
    if opposition := optimizer.opposition:
        rules.opposition_chance = opposition.probability
        rules.opposition_selection = choices.number_of(Opposition, "selection", opposition.selection)
    if mutation := optimizer.mutation:
        rules.first_mutation_chance, rules.last_mutation_chance = mutation.first_chance, mutation.last_chance
