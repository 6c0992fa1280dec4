"""What a constrained descent holds. It works in the unit cube of the variables that it moves.

A sample is a point with what is known of it, in one array: a row of the value, the inequalities and the equalities;
then the point; and then a row of slopes for each entry of the first.
"""

from pso_core.engine.runtime.arena import whole_vectors
from pso_core.engine.runtime.compiling import inline
from pso_core.engine.runtime.simd import Pointer, ahead
from pso_core.engine.runtime.structs import Doubles, Integers, Struct, struct

SQP_SPACING = 1e-7
"""Of finite differences, as a share of the box."""

STARTING, MEASURING, SEARCHING, CORRECTING, RESTORING, PLANNING, PAUSED, DONE = range(8)
"""A descent starts from the sample `asked`. Measuring, it waits for that sample's slopes, and in the next three phases
for its row. It pauses between iterations."""


@struct
class Sqp(Struct):
    size: int
    count: int  # of constraints
    equalities: int
    is_eager: int  # whether each row comes with its slopes, which costs no more where they fit into one round
    best_score: float  # of the whole search
    phase: int

    asked: Doubles  # three samples
    here: Doubles
    trial: Doubles
    model: Doubles  # the sample at which this iteration began

    hessian: Doubles
    updates: int  # of that matrix; -1 before the first slopes
    step: Doubles
    pull: Doubles  # a step back onto the constraints
    multipliers: Doubles
    weights: Doubles  # of the violations in the penalty function
    change: Doubles
    scale: float  # of the objective: the length of its first gradient
    pace: float  # what an iteration has lately gained

    # This iteration
    merit: float  # at its beginning
    promise: float
    extent: float  # what the promise is measured against
    length: float
    attempts: int
    has_moved: int

    # The dual problem of one step. It has a limit for each constraint, and two for each variable.
    factor: Doubles
    free_step: Doubles
    total: Doubles  # the weighted sum of the limits
    limits: Doubles  # one to a row, whitened and of length 1
    lengths: Doubles
    gaps: Doubles
    floors: Doubles
    ceilings: Doubles
    duals: Doubles
    urges: Doubles
    is_free: Doubles
    free: Integers
    free_limits: Doubles
    gram: Doubles
    dual_step: Doubles


def array_lengths(size: int, count: int) -> dict[str, int]:
    limits = count + 2 * size
    groups = {
        "asked here trial model": (count + 1) * (size + 1) + size,
        "hessian factor": whole_vectors(size) ** 2,
        "step pull change free_step total": size,
        "multipliers weights": count,
        "limits free_limits": limits * size,
        "lengths gaps floors ceilings duals urges is_free free dual_step": limits,
        "gram": whole_vectors(limits) ** 2,
    }
    return {name: length for names, length in groups.items() for name in names.split()}


@inline
def point_of(state: Sqp, sample: Pointer) -> Pointer:
    return ahead(sample, state.count + 1)


@inline
def slopes_of(state: Sqp, sample: Pointer, entry: int) -> Pointer:
    """Entry 0 is the value, and the constraints follow."""
    return ahead(sample, state.count + 1 + (entry + 1) * state.size)


@inline
def is_equality(state: Sqp, constraint: int) -> bool:
    return constraint >= state.count - state.equalities
