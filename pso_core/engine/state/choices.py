"""The numbers that kernels use for the cycle's phases and for a setting's choices."""

import functools
from typing import get_args

from pso_core.inputs.settings import Settings
from pso_core.neighbourhoods import NAMED
from pso_core.optimizers.parts import Jump, Move, Opposition, Optimizer

START, MOVE, MIRROR, MUTATE_LEADER, PROBE, SCAN, DESCEND = range(7)
"""The phases of the cycle."""

MOVES = [move.model_fields["kind"].default for move in get_args(Move)]
FORCE, VELOCITY, GAUSSIAN, BARE_BONES, EVOLUTIONARY = (
    MOVES.index(kind) for kind in ("force", "velocity", "gaussian", "bare-bones", "evolutionary")
)


@functools.cache
def number_of(settings: type[Settings], key: str, choice: str) -> int:
    return get_args(settings.model_fields[key].annotation).index(choice)


RING, VON_NEUMANN, LISTED = NAMED.index("ring"), NAMED.index("von_neumann"), len(NAMED)

UNBOUNDED = -1
STOP, REDRAW, REVERT, REFLECT = (
    number_of(Optimizer, "boundary", choice) for choice in ("stop", "redraw", "revert", "reflect")
)
NORMAL_JUMP, BOUNDED_CAUCHY, BOX, UNIT_CUBE = (
    number_of(Jump, "distribution", choice) for choice in ("gaussian", "bounded-cauchy", "box", "unit-cube")
)
MULTIPLICATIVE = number_of(Jump, "form", "multiplicative")
RESET_AT_JUMP, RESET_AT_IMPROVEMENT = (number_of(Jump, "reset", choice) for choice in ("jump", "improvement"))
WITH_VELOCITIES, PAIRWISE = (number_of(Opposition, "selection", choice) for choice in ("best", "pairwise"))
