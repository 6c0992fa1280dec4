"""What the local search holds. It lasts through restarts, and changes nothing but the record."""

from typing import Annotated

from pso_core.engine.runtime.structs import Doubles, Integers, Struct, struct
from pso_core.engine.state.extents import Matrix, Point

WANTS_TO_SEARCH, OFFER_POINTS, TAKE_VALUES = range(3)
"""What a descent or a scan is asked."""

MOST_POINTS = 56
"""Of one scan."""
_Line = Annotated[Doubles, lambda _: MOST_POINTS]


@struct
class Descent(Struct):
    """One quasi-Newton descent."""

    stage: int
    x: Point
    value: float
    gradient: Point
    inverse_hessian: Matrix
    updates: int  # of that matrix
    pace: float  # a running mean of what an iteration gains

    # The gradient that is being measured
    spacing: float
    is_central: int
    measured: int
    samples: Annotated[Doubles, lambda n: 2 * n.dimensions]
    bias: Point  # of forward differences, as the last central ones showed it
    new_gradient: Point

    # The line search
    direction: Point
    trial: Point
    length: float
    shortest: float  # the bracket round it
    longest: float
    trials: int
    refinements: int
    best_length: float
    best_value: float
    step: Point  # the last accepted one
    decrease: float  # and what it gained; 0 if the point has not moved since the last gradient
    scratch: Point


@struct
class Scan(Struct):
    """One global line search along an axis."""

    x: Point  # the point that it passes through
    value: float
    axis: int
    count: int  # of its points; 0 between scans
    positions: _Line  # along the axis, in order
    values: _Line
    heights: _Line  # the values, scaled from 0 to 1
    ordered: _Line  # the values, lowest first
    needed: _Line  # for each interval, the bend at which it would hold a better point
    offered: int  # points of its grid, and then of its trials
    trials: _Line  # the next positions, the most promising first
    bends: _Line
    trial_count: int
    finished: int  # the scans before it


@struct
class LocalSearch(Struct):
    descent: Descent
    scan: Scan
    descents: int  # the addresses of the kernels that answer for them; 0 if the force has none
    scans: int
    points: Doubles  # the array that one of them offers its points in,
    lanes: int  # the length of its rows,
    values: Doubles  # and the values of those points
    axes: Annotated[Integers, lambda n: n.dimensions]  # the coordinates that descents and scans may move
    axis_count: int
    descent_credit: float  # evaluations that descents may still spend
    probe_credit: float
    scan_credit: float
    may_start: int  # whether this step's descent_start is still unused
    polished: float  # the record's value when a descent last set it or started from it
    smooth: float
    descent_won: float
    probe_won: float
    scan_won: float

    # Set from Python, where constraints and noise are dealt with.
    defers_descents: int  # whether they follow constraints, outside the engine
    violation_unit: float
    noise: float
