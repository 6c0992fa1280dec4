"""The compiled side of a series: one force's solves, one after another in the same memory."""

import math

from pso_core.engine.runtime.compiling import entry, inline, kernel
from pso_core.engine.runtime.matrices import add_scaled, copy
from pso_core.engine.runtime.simd import WIDTH, Pointer, ahead, doubles_at, filled, load, store
from pso_core.engine.runtime.structs import Doubles, Integers, Struct, as_integers, opener, struct
from pso_core.engine.state.rows import count_places, fill, vector_start
from pso_core.engine.state.swarm import Swarm, swarm_at
from pso_core.engine.state.trace import Trace, settle
from pso_core.engine.step.linked_cycle import offer, offer_arrays, take_values
from pso_core.problems.instance_kernel import InstanceData, Workspace, instance_at, value_at
from pso_core.solving.outcome import GRID_POINTS
from pso_core.solving.solve_kernel import evaluate_offer

AOCC, TRUE_VALUE, FAULTY, CURVE = range(4)
ROW_LENGTH = CURVE + GRID_POINTS
"""Of a solve's results."""
_TRACE_WORDS = len(Trace._fields_)


@struct
class TaskData(Struct):
    trace: Trace  # as it is before the first evaluation
    instance: int
    scale: float
    seed: int
    batch_size: int
    window: int  # with noise, the last evaluations whose better half gives the returned point


@struct
class Series(Struct):
    swarm: int
    workspace: Workspace
    stretches: Integers  # the address and length of each stretch of memory that a solve begins from
    stretch_count: int
    saved: Doubles
    tasks: Integers  # for each: its address, and the swarm's first and largest size
    results: Doubles
    recent_points: Doubles
    recent_values: Doubles
    places: Doubles


task_at, series_at = opener(TaskData), opener(Series)


@kernel
def _restore(series: Series) -> None:
    """Arrays are left as they are, since a swarm writes each before it reads it, as it must after a restart."""
    saved = series.saved
    for stretch in range(series.stretch_count):
        target, length = doubles_at(series.stretches[2 * stretch]), series.stretches[2 * stretch + 1]
        for at in range(0, vector_start(length), WIDTH):
            store(target, at, load(saved, at))
        for at in range(vector_start(length), length):
            target[at] = saved[at]
        saved = ahead(saved, length)


@inline
def _prepare(swarm: Swarm, task: TaskData, instance: InstanceData) -> None:
    unused = swarm.trace.mirrored
    for word in range(_TRACE_WORDS):
        as_integers(swarm.trace)[word] = as_integers(task.trace)[word]
    swarm.trace.mirrored = swarm.trace.good_mirrored = unused
    swarm.dimensions, swarm.seed, swarm.local.axis_count = instance.dimensions, task.seed, 0
    swarm.rounds.size, swarm.rounds.lanes = task.batch_size, vector_start(task.batch_size + WIDTH - 1)
    for axis in range(instance.dimensions):
        swarm.local.axes[swarm.local.axis_count] = axis
        swarm.local.axis_count += not (instance.has_levels and instance.levels[axis])


@inline
def _keep_recent(series: Series, swarm: Swarm, window: int, count: int) -> None:
    points, values, lanes = offer_arrays(swarm)
    for row in range(count):
        at = swarm.trace.evaluations + row - (swarm.trace.budget - window)
        if at >= 0:
            series.recent_values[at] = values[row] if abs(values[row]) < math.inf else math.inf
            for axis in range(swarm.dimensions):
                series.recent_points[at * swarm.dimensions + axis] = points[axis * lanes + row]


@kernel
def _true_value(series: Series, swarm: Swarm, instance: InstanceData, window: int, result: Pointer) -> None:
    """Of the record, or of the mean of the better half of the window."""
    x, kept = swarm.start_low, max(window // 2, 1)
    copy(x, swarm.record_x, swarm.dimensions)
    if window:
        fill(x, 0, swarm.dimensions, 0.0)
        count_places(series.recent_values, window, series.places)
        for at in range(window):
            if series.places[at] < kept:
                add_scaled(x, ahead(series.recent_points, at * swarm.dimensions), 1 / kept, swarm.dimensions)
    for axis in range(swarm.dimensions):
        store(swarm.next_x, axis * WIDTH, filled(x[axis]))
    store(swarm.next_value, 0, value_at(instance, series.workspace, swarm.next_x, WIDTH, 0, 0))
    result[TRUE_VALUE] = swarm.next_value[0]


@entry
def solve_series(address: int, first: int, last: int) -> None:
    series = series_at(address)
    swarm = swarm_at(series.swarm)
    for index in range(first, last):
        task, result = task_at(series.tasks[3 * index]), ahead(series.results, index * ROW_LENGTH)
        instance, trace = instance_at(task.instance), swarm.trace
        _restore(series)
        _prepare(swarm, task, instance)
        swarm.size = swarm.rules.first_size = series.tasks[3 * index + 1]
        swarm.rules.largest_size, series.workspace.scale = series.tasks[3 * index + 2], task.scale
        trace.curve = ahead(result, CURVE)
        count = offer(swarm)
        while count:
            evaluate_offer(swarm, instance, series.workspace, count)
            if task.window:
                _keep_recent(series, swarm, task.window, count)
            take_values(swarm, count)
            count = offer(swarm)
        settle(trace, trace.budget + 1)
        result[AOCC], result[TRUE_VALUE], result[FAULTY] = trace.area / trace.budget, trace.best, swarm.faulty
        if (task.window or instance.noise_level) and not swarm.faulty:
            _true_value(series, swarm, instance, task.window, result)
