"""What a constrained solve holds, and one simulation. Points are in the unit cube, and rows are as in `Evaluation`s."""

import math

from llvmlite import ir
from numba import types

from pso_core.engine.runtime.compiling import inline, kernel
from pso_core.engine.runtime.simd import Pointer, address_of, primitive
from pso_core.engine.runtime.structs import Doubles, Integers, Struct, struct
from pso_core.engine.state.swarm import Swarm
from pso_core.engine.state.trace import is_over, observe
from pso_core.optimizers.penalties import INFEASIBLE, LEAST_VIOLATION, MOST_VIOLATION, TOLERANCE


@struct
class Quadratic(Struct):
    """The dual problem of one step. It has a limit for each constraint, and two for each variable."""

    factor: Doubles
    limits: Doubles  # one to a row, whitened and of length 1
    lengths: Doubles
    pull: Doubles
    low: Doubles
    high: Doubles
    weights: Doubles
    is_free: Integers
    free: Integers
    gram: Doubles
    urges: Doubles
    change: Doubles
    free_step: Doubles
    total: Doubles


@struct
class Constrained(Struct):
    simulation: int  # the address of a C function of the point, the parameters and the row to fill
    parameters: int  # the first of them is the number of variables
    low: Doubles
    high: Doubles
    whole: Doubles
    point: Doubles  # in the problem's own units
    count: int  # of constraints
    equalities: int
    best_score: float

    # The swarm's offer
    scores: Doubles
    forgiven: Doubles  # pairs of a value that the swarm was told, and the penalty that it stands for
    forgiven_count: int
    has_start: int  # whether there is a best point that no descent has begun from
    start_x: Doubles
    start_row: Doubles

    # The descent. Its vectors, but for the points, cover only the variables that it moves.
    is_paused: int
    score_before: float
    x: Doubles
    row: Doubles
    trial_x: Doubles
    trial_row: Doubles
    other_x: Doubles
    other_row: Doubles
    earlier_x: Doubles
    gradient: Doubles
    slopes: Doubles
    hessian: Doubles
    step: Doubles
    pull_step: Doubles
    multipliers: Doubles
    unused_multipliers: Doubles
    weights: Doubles
    change: Doubles
    scale: float
    pace: float
    updates: int
    quadratic: Quadratic


@primitive(types.void, types.int64, types.int64, types.int64, types.int64)
def _call(builder: ir.IRBuilder, address: ir.Value, *arguments: ir.Value) -> None:
    signature = ir.FunctionType(ir.VoidType(), [each.type for each in arguments])
    builder.call(builder.inttoptr(address, signature.as_pointer()), arguments)


@inline
def is_equality(state: Constrained, constraint: int) -> bool:
    return constraint >= state.count - state.equalities


@inline
def violation(state: Constrained, constraint: int, level: float) -> float:
    if math.isnan(level):
        return math.inf
    return abs(level) if is_equality(state, constraint) else max(-level, 0.0)


@kernel
def simulate(swarm: Swarm, state: Constrained, x: Pointer, row: Pointer) -> float:
    """Fill the row, and return the point's score."""
    for axis in range(swarm.dimensions):
        place = min(
            max((1 - x[axis]) * state.low[axis] + x[axis] * state.high[axis], state.low[axis]), state.high[axis]
        )
        state.point[axis] = min(math.floor(place + 0.5), state.high[axis] - 0.5) if state.whole[axis] else place
    _call(state.simulation, address_of(state.point), state.parameters, address_of(row))
    total = 0.0
    for constraint in range(state.count):
        broken = violation(state, constraint, row[2 + constraint])
        total += 0.0 if is_equality(state, constraint) and broken <= TOLERANCE else min(broken, MOST_VIOLATION)
    if total > 0:
        return max(total / LEAST_VIOLATION, 1.0) * INFEASIBLE
    return row[0] if abs(row[0]) < math.inf else math.inf


@kernel
def simulate_for_descent(swarm: Swarm, state: Constrained, x: Pointer, row: Pointer) -> None:
    """Beyond the budget it is not recorded, so that an iteration can simply run to its end."""
    state.scores[0] = simulate(swarm, state, x, row)
    if not is_over(swarm.trace):
        state.best_score = min(state.best_score, state.scores[0])
        swarm.local.descent_credit -= 1
        if observe(swarm.trace, state.scores, 1) == 0:
            for axis in range(swarm.dimensions):
                swarm.record_x[axis] = swarm.half_width * (2 * x[axis] - 1)
