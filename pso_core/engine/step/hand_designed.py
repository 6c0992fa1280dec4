"""The hand-designed swarms' moves and add-ons, as the cycle calls them. A plain force never compiles them."""

from numba import types

from pso_core.engine.runtime.compiling import inline
from pso_core.engine.runtime.linking import linked
from pso_core.engine.runtime.simd import WIDTH
from pso_core.engine.runtime.structs import kernel_type
from pso_core.engine.state import choices
from pso_core.engine.state.choices import MIRROR, MOVE, MUTATE_LEADER
from pso_core.engine.state.rows import spread, vector_start
from pso_core.engine.state.swarm import Swarm
from pso_core.engine.step import escapes, moves, survival
from pso_core.engine.step.bests import commit, keep_bests
from pso_core.engine.terminals.guides import compute_x_s

_address_of, _call = linked(types.none, kernel_type(Swarm), types.int64, types.int64)


@inline
def _offer_moves(swarm: Swarm, first: int, last: int) -> None:
    """A force has made its move by now."""
    rules = swarm.rules
    if rules.move != choices.FORCE and (rules.neighbourhood or swarm.groups > 1):
        compute_x_s(swarm)
    if rules.leader:
        spread(swarm, swarm.leaders, swarm.leader_x)
    for lane in range(vector_start(first), last, WIDTH):
        if rules.move == choices.VELOCITY:
            moves.move_by_velocity(swarm, lane)
        elif rules.move == choices.GAUSSIAN:
            moves.move_by_gaussian(swarm, lane)
        elif rules.move == choices.BARE_BONES:
            moves.move_by_bare_bones(swarm, lane)
        elif rules.move == choices.EVOLUTIONARY:
            moves.breed(swarm, lane)
        if rules.jump:
            escapes.jump(swarm, lane)
        moves.confine(swarm, lane)
    if rules.mutation:
        escapes.mutate(swarm, first, last)


def _offer(swarm: Swarm, first: int, last: int) -> None:
    if swarm.phase == MOVE:
        _offer_moves(swarm, first, last)
    elif swarm.phase == MIRROR:
        escapes.mirror(swarm)
    else:
        escapes.mutate_leader(swarm)
        swarm.last = 1


def _take(swarm: Swarm, first: int, last: int) -> None:
    if swarm.phase == MUTATE_LEADER:
        escapes.keep_mutated_leader(swarm)
        return
    if swarm.phase == MIRROR:
        escapes.count_better_images(swarm)
        if swarm.rules.opposition_selection == choices.PAIRWISE:
            survival.keep_better_of_pairs(swarm)
        else:
            survival.keep_better_half(swarm)
    elif swarm.rules.move == choices.EVOLUTIONARY:
        survival.keep_tournament_winners(swarm)
    else:
        commit(swarm, first, last)
    keep_bests(swarm, first, last)
    if swarm.rules.jump and swarm.phase == MOVE:
        escapes.count_stalls(swarm, first, last)


def link(swarm: Swarm) -> None:
    """Once its rules are set."""
    rules = swarm.rules
    if rules.move != choices.FORCE or rules.jump or rules.opposition or rules.mutation or rules.mutate_best:
        swarm.hand_designed_offer, swarm.hand_designed_take = _address_of(_offer), _address_of(_take)


@inline
def offer(swarm: Swarm) -> None:
    _call(swarm.hand_designed_offer, swarm, swarm.first, swarm.last)


@inline
def take(swarm: Swarm, first: int, last: int) -> None:
    _call(swarm.hand_designed_take, swarm, first, last)
