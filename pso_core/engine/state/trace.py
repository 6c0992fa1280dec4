"""The record of one run: its best value, its convergence on a fixed grid, and its AOCC. Its size is fixed."""

import math

from pso_core.engine.runtime.compiling import brief_entry, inline, kernel
from pso_core.engine.runtime.simd import Pointer, doubles_at
from pso_core.engine.runtime.structs import Doubles, Integers, Struct, opener, struct

OPPOSITION_BINS = 10


@struct
class Trace(Struct):
    budget: int
    optimum: float
    least_error: float  # AOCC's clip
    most_error: float
    target: float
    stop_at_target: int
    grid_size: int
    grid: Integers

    evaluations: int
    best: float
    best_at: int  # the evaluation that found it
    target_at: int  # 0 until the target is reached
    area: float  # AOCC's sum over the evaluations before best_at
    grid_done: int
    curve: Doubles

    restarts: int
    jumps: int
    good_jumps: int
    mirrored: Doubles  # by tenth of the budget
    good_mirrored: Doubles


trace_at = opener(Trace)


@inline
def _level(trace: Trace) -> float:
    error = min(max(trace.best - trace.optimum, trace.least_error), trace.most_error)
    return math.log(trace.most_error / error) / math.log(trace.most_error / trace.least_error)


@kernel
def settle(trace: Trace, until: int) -> None:
    """Credit the present best with the evaluations before `until`."""
    trace.area += _level(trace) * (until - trace.best_at)
    while trace.grid_done < trace.grid_size and trace.grid[trace.grid_done] < until:
        trace.curve[trace.grid_done] = trace.best
        trace.grid_done += 1


@kernel
def observe(trace: Trace, values: Pointer, count: int) -> int:
    """Record `count` evaluations. Returns the index of the new best among them, or -1."""
    found = -1
    for index in range(count):
        if values[index] < trace.best and values[index] > -math.inf:
            evaluation = trace.evaluations + index + 1
            settle(trace, evaluation)
            trace.best, trace.best_at, found = values[index], evaluation, index
            if trace.target_at == 0 and trace.best <= trace.target:
                trace.target_at = evaluation
    trace.evaluations += count
    return found


@inline
def is_over(trace: Trace) -> bool:
    return trace.evaluations >= trace.budget or (trace.stop_at_target != 0 and trace.target_at != 0)


@brief_entry
def observe_values(trace_address: int, values_address: int, count: int) -> int:
    return observe(trace_at(trace_address), doubles_at(values_address), count)


@brief_entry
def close_trace(trace_address: int) -> None:
    """A run that stops early keeps its last best for the rest of the budget."""
    trace = trace_at(trace_address)
    settle(trace, trace.budget + 1)
