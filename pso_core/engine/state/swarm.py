"""Everything that a swarm holds.

A *row* has one lane for each particle, padded to whole vectors. An *array* has one row for each coordinate. The lanes
may hold several *groups* side by side: swarms of equal size that never meet.
"""

from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

from pso_core.engine.runtime.simd import BLOCK, WIDTH
from pso_core.engine.runtime.structs import Doubles, Integers, Struct, Vectors, opener, struct, struct_of
from pso_core.engine.state.call import INSTRUCTION_SIZE, Call
from pso_core.engine.state.choices import Rules
from pso_core.engine.state.extents import GroupPoints, Point, Row
from pso_core.engine.state.local_search import LocalSearch
from pso_core.engine.state.trace import Trace
from pso_core.language.functions import FUNCTIONS
from pso_core.language.symbols import CODES
from pso_core.language.terminals import TERMINALS

NEEDED, READ = 1, 2
"""In `swarm.uses`: only another terminal needs this one, or a formula reads it."""

NumpySwarm = Any
"""The swarm of an exported module, on which each terminal's NumPy form works."""

if TYPE_CHECKING:
    Terminals: TypeAlias = Any
    Uses: TypeAlias = Any
else:
    Terminals = struct_of("Terminals", dict.fromkeys(TERMINALS, Doubles))
    Uses = struct_of("Uses", dict.fromkeys([*TERMINALS, *FUNCTIONS], int))


@struct
class CompiledProgram(Struct):
    """A force's formulas, assembled for the interpreter."""

    length: int
    instructions: Annotated[Integers, lambda n: 3 * n.nodes * INSTRUCTION_SIZE]
    draws: int
    draw_tokens: Annotated[Doubles, lambda n: 2 * n.draws]
    draw_arrays: Annotated[Doubles, lambda n: n.draws * n.array]
    tabled_draws: int  # the first so many draws are read from this table, which has an array for each step and draw
    draw_table: Doubles
    blocks: Annotated[Doubles, lambda n: n.nodes * BLOCK]  # constants and intermediate results
    stack: Annotated[Integers, lambda n: 2 * n.nodes]

    terminals: Annotated[Integers, lambda _: len(CODES)]  # their kernels: the steady ones, and then the random ones
    steady_end: int
    terminal_count: int

    call: Call
    statements: Annotated[Integers, lambda n: n.statement_words]
    starts_end: int  # the statements that start the memories come first,
    updates_end: int  # then those that update them, and then those of the move
    end: int
    # The values of definitions, memories and functions that differ between particles or coordinates:
    arrays: Annotated[Doubles, lambda n: n.arrays * n.array]
    array_count: int
    numbers: Annotated[Doubles, lambda n: n.numbers * BLOCK]  # a block for each of the others

    # Where the definitions that the engine reads are kept; 0 for those that the force lacks.
    restart: int
    descent_rate: int
    descent_start: int
    descent_patience: int
    scan_rate: int
    probe_rate: int
    probe: int
    move_if: int
    accept_worse: int
    forgive: int
    repeats: int
    grow_to: int


@struct
class Elite(Struct):
    """What each group has learned of its best particles."""

    places: Row  # of each personal best in its group, from 0
    order: Annotated[Integers, lambda n: n.row]  # each group's particles, best first
    mean: GroupPoints
    earlier_mean: GroupPoints
    drift: GroupPoints


@struct
class Rounds(Struct):
    """With a batch size, the round that is on offer: the descent's points, the scan's, the swarm's, and fillers."""

    size: int  # 0 without a batch size
    lanes: int
    points: Annotated[Doubles, lambda n: n.round * n.dimensions]  # an array with that many lanes
    values: Annotated[Doubles, lambda n: n.round]
    descent_end: int
    scan_end: int
    swarm_end: int
    next_lane: int  # the first of the swarm's lanes whose value is not known
    best_before: float  # the record when the swarm made its offer


@struct
class Swarm(Terminals):
    """Each terminal is an array of the same name. `x`, `v` and `x_p` are the swarm's own state."""

    rules: Rules
    program: CompiledProgram
    uses: Uses
    states: Uses  # the address of what each terminal or function keeps for itself
    elite: Elite
    local: LocalSearch
    rounds: Rounds
    trace: Trace
    engine: int  # the address of the compiled cycle
    hand_designed_offer: int  # and those of such parts; 0 for a plain force
    hand_designed_take: int

    dimensions: int
    groups: int
    size: int  # particles in a group
    count: int  # particles in all
    lanes: int  # the length of a row
    array_size: int  # room in an array

    half_width: float
    start_low: Point
    start_high: Point
    first_points: Annotated[Doubles, lambda n: n.row * n.dimensions]  # one to a row
    given_points: int
    first_shape: Doubles  # a covariance
    given_shape: int

    seed: int
    step: int  # generations so far; it keys the draws
    age: int  # generations since the last restart
    idle: int  # generations since the leader last improved
    born: int  # evaluations spent before the last restart
    born_size: int  # particles at that restart
    time: float
    progress: float  # like time, but 1 at the last step
    faulty: int
    typical_change: float  # of a particle's value in one move

    # The points on offer are lanes [first, last) of next_x. The first value under the threshold ends the offer.
    phase: int
    first: int
    last: int
    threshold: float

    acceleration: Doubles
    next_x: Doubles
    next_v: Doubles
    old_x_p: Doubles
    leaders: Doubles

    value: Row
    next_value: Row
    best_value: Row
    old_best_value: Row  # before the last move
    value_places: Row
    weights: Row
    drawn_lengths: Row
    improved: Row
    stalls: Row
    keys: Annotated[Doubles, lambda n: 4 * n.row]  # four rows of scratch
    chosen: Annotated[Integers, lambda n: 2 * n.row]  # two rows of scratch
    point: Annotated[Vectors, lambda n: n.dimensions * WIDTH]  # scratch for one vector of points
    turned: Annotated[Vectors, lambda n: n.dimensions * WIDTH]

    leader_value: Annotated[Doubles, lambda n: n.groups]
    leader_lane: Annotated[Integers, lambda n: n.groups]
    leader_x: GroupPoints
    learned_means: Annotated[Doubles, lambda n: 2 * n.groups]
    record_x: Point


swarm_at = opener(Swarm)
