"""Lay a swarm out in memory, and turn an optimizer's settings into the numbers that kernels read."""

import functools
from collections.abc import Collection, Sequence

import numpy as np

from pso_core.engine.runtime.arena import Piece, pieces_of, whole_vectors
from pso_core.engine.runtime.simd import BLOCK
from pso_core.engine.runtime.structs import Struct
from pso_core.engine.state import choices
from pso_core.engine.state.extents import Extents
from pso_core.engine.state.swarm import Rules, Swarm
from pso_core.engine.step.inputs import STATES
from pso_core.force import SwarmShape
from pso_core.language.symbols import DESCENT_RATE, SCAN_RATE
from pso_core.language.terminals import TERMINALS
from pso_core.neighbourhoods import NAMED
from pso_core.optimizers.parts import EvolutionaryMove, ForceMove, Jump, Opposition, Optimizer, VelocityMove

_ALWAYS_HELD = ("x", "v", "x_p", "x_s", "acceleration", "next_x", "next_v", "old_x_p", "leaders")


def swarm_pieces(swarm: Swarm, terminals: Collection[str], roles: Collection[str], force: Sequence[int]) -> list[Piece]:
    """The room that a swarm needs, once its sizes and rules are set. `force` is the last five of the `Extents`.

    All that one solve could leave behind for the next lies from `program.numbers` on.
    """
    dimensions, groups, particles, local = swarm.dimensions, swarm.groups, swarm.rules.largest_size, swarm.local
    row = whole_vectors(groups * particles)
    swarm.array_size = array = row * dimensions + BLOCK
    sizes = dimensions, whole_vectors(dimensions), groups, particles, row, array, swarm.trace.budget, swarm.rounds.lanes
    owners: list[Struct] = [swarm.program, swarm, swarm.elite, swarm.rounds, local]
    owners += [searcher for role, searcher in ((SCAN_RATE, local.scan), (DESCENT_RATE, local.descent)) if role in roles]
    for name in filter(STATES.__contains__, terminals):
        owners.append(STATES[name]())
        setattr(swarm.states, name, owners[-1].address)
    arrays = dict.fromkeys([*_ALWAYS_HELD, *filter(TERMINALS.__contains__, terminals)])
    return [*((swarm, name, array) for name in arrays), *pieces_of(Extents._make((*sizes, *force)), *owners)]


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
