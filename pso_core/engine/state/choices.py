"""An optimizer's settings and the cycle's phases, as the numbers that kernels read."""

import functools
from typing import TYPE_CHECKING, Any, TypeAlias, get_args

import numpy as np

from pso_core.engine.runtime.structs import Integers, struct, struct_of
from pso_core.force import SwarmShape
from pso_core.inputs.settings import Settings, nested_types
from pso_core.neighbourhoods import NAMED
from pso_core.optimizers.parts import Jump, Move, Mutation, Opposition, Optimizer

START, MOVE, MIRROR, MUTATE_LEADER, PROBE, SCAN, DESCEND = range(7)
"""The phases of the cycle."""

_MOVES = [move.model_fields["kind"].default for move in get_args(Move)]
FORCE, VELOCITY, GAUSSIAN, BARE_BONES, EVOLUTIONARY = (
    _MOVES.index(kind) for kind in ("force", "velocity", "gaussian", "bare-bones", "evolutionary")
)


def _number_of(settings: type[Settings], key: str, choice: str) -> int:
    return get_args(settings.model_fields[key].annotation).index(choice)


RING, VON_NEUMANN, LISTED = NAMED.index("ring"), NAMED.index("von_neumann"), len(NAMED)

UNBOUNDED = -1
STOP, REDRAW, REVERT, REFLECT = (
    _number_of(Optimizer, "boundary", choice) for choice in ("stop", "redraw", "revert", "reflect")
)
NORMAL_JUMP, BOUNDED_CAUCHY, BOX, UNIT_CUBE = (
    _number_of(Jump, "distribution", choice) for choice in ("gaussian", "bounded-cauchy", "box", "unit-cube")
)
MULTIPLICATIVE = _number_of(Jump, "form", "multiplicative")
RESET_AT_JUMP, RESET_AT_IMPROVEMENT = (_number_of(Jump, "reset", choice) for choice in ("jump", "improvement"))
WITH_VELOCITIES, PAIRWISE = (_number_of(Opposition, "selection", choice) for choice in ("best", "pairwise"))

_PREFIXES: dict[type[Settings], str] = {Jump: "jump_", Opposition: "opposition_", Mutation: "mutation_"}
_FIELDS = {
    _PREFIXES.get(part, "") + key: float if float in nested_types(field.annotation) else int
    for part in (Optimizer, *get_args(Move), *_PREFIXES)
    for key, field in part.model_fields.items()
}
if TYPE_CHECKING:
    _Settings: TypeAlias = Any
else:
    _Settings = struct_of("Settings", _FIELDS)


@struct
class Rules(_Settings):
    """Each setting has its own name, as in `kappa` or `jump_scale`. A choice is its place among the choices."""

    neighbours: Integers  # as they were listed: a row for each particle, filled up with its own index
    listed: int
    most_neighbours: int
    window: int  # particles that move before the leader is looked at again; 0 for all
    first_size: int
    largest_size: int
    strict: int  # whether a force that is not finite ends the solve


def _write_numbers(rules: Rules, part: Settings) -> None:
    for key, value in part:
        if isinstance(value, Settings):
            _write_numbers(rules, value)
            value = _MOVES.index(vars(value)["kind"]) if key == "move" else True
        elif value in get_args(type(part).model_fields[key].annotation):
            value = _number_of(type(part), key, value)
        if isinstance(value, int | float):
            setattr(rules, _PREFIXES.get(type(part), "") + key, value)


@functools.cache
def _neighbour_table(listed: tuple[tuple[int, ...], ...]) -> np.ndarray:
    """The cache keeps it alive for the kernels."""
    longest = max(map(len, listed))
    return np.array([[*row, *[own] * (longest - len(row))] for own, row in enumerate(listed)], np.int64)


@functools.lru_cache(maxsize=256)
def rules_of(settings: SwarmShape, half_width: float) -> Rules:
    """Without the sizes and the window, which depend on the problem and on who evaluates."""
    rules = Rules(shrink_to=1.0, final_inertia=-1.0, neighbourhood=LISTED)
    _write_numbers(rules, settings)
    rules.speed_limit = rules.speed_limit or rules.speed_share * half_width
    rules.final_inertia = rules.inertia if rules.final_inertia < 0 else rules.final_inertia
    rules.jump_scale = rules.jump_scale or (1.1 if rules.jump_form == MULTIPLICATIVE else 0.02 * half_width)
    if isinstance(settings.neighbourhood, str):
        rules.neighbourhood = NAMED.index(settings.neighbourhood)
    else:
        table = _neighbour_table(settings.neighbourhood)
        rules.neighbours, (rules.listed, rules.most_neighbours) = table.ctypes.data, table.shape
    return rules
