"""The two ways to drive the cycle: all the way over a compiled terrain, or one offer at a time from Python."""

from pso_core.kernels import draws
from pso_core.kernels.compiling import brief_entry, entry, inline
from pso_core.kernels.cycle import offer, take_values
from pso_core.kernels.draws import stream
from pso_core.kernels.interpreter import assemble
from pso_core.kernels.rows import pack_start
from pso_core.kernels.simd import WIDTH, doubles_at, store
from pso_core.kernels.state import Swarm, swarm_at
from pso_core.kernels.structs import Doubles, Integers, Struct, opener, struct
from pso_core.kernels.terrain import height_at, probe_at, terrain_at


@struct
class Counter(Struct):
    """Where points are handed to Python, one to a row and in the user's coordinates, and values come back."""

    swarm: int
    width: int  # of a row, fixed variables included
    columns: Integers  # of the free variables
    low: Doubles
    high: Doubles
    stretch: float  # the share of a variable's range in one engine unit
    rows: Doubles
    values: Doubles
    best_row: Doubles
    threshold: float


counter_at = opener(Counter)


@brief_entry
def load_formula(swarm_address: int, tokens: int, nodes: int) -> None:
    assemble(swarm_at(swarm_address), doubles_at(tokens), nodes)


@entry
def fly(swarm_address: int, terrain_address: int, probe_address: int, pause_at: int) -> bool:
    """Fly until `pause_at` evaluations are spent. Returns whether there is more to do."""
    swarm, terrain, probe = swarm_at(swarm_address), terrain_at(terrain_address), probe_at(probe_address)
    while swarm.trace.evaluations < pause_at:
        count = offer(swarm)
        if count == 0:
            return False
        noise_key = stream(swarm.seed, swarm.step, draws.NOISE + swarm.phase)
        for lane in range(pack_start(swarm.first), swarm.last, WIDTH):
            store(swarm.next_value, lane, height_at(terrain, probe, swarm.next_x, swarm.lanes, lane, noise_key))
        take_values(swarm, count)
    return True


@inline
def _lay_out(swarm: Swarm, counter: Counter, count: int) -> None:
    for coordinate in range(swarm.dimensions):
        column, at = counter.columns[coordinate], coordinate * swarm.lanes + swarm.first
        low, high = counter.low[column], counter.high[column]
        middle, unit = 0.5 * low + 0.5 * high, counter.stretch * high - counter.stretch * low
        for row in range(count):
            counter.rows[row * counter.width + column] = min(max(middle + unit * swarm.next_x[at + row], low), high)


@entry
def exchange(counter_address: int, replies: int) -> int:
    """Take `replies` values for the last offer, and lay out the next. Returns its size: 0 when the run is over."""
    counter = counter_at(counter_address)
    swarm = swarm_at(counter.swarm)
    if replies:
        for row in range(replies):
            swarm.next_value[swarm.first + row] = counter.values[row]
        record = take_values(swarm, replies)
        if record >= 0:
            for column in range(counter.width):
                counter.best_row[column] = counter.rows[record * counter.width + column]
    count = offer(swarm)
    _lay_out(swarm, counter, count)
    counter.threshold = swarm.threshold
    return count
