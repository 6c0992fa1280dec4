"""Many solves by one force. Laying a swarm out in Python takes longer than a short solve, so they share one layout."""

import ctypes
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pso_core.engine.runtime.simd import WIDTH
from pso_core.engine.state.swarm import Swarm
from pso_core.force import FORCE_HALF_WIDTH
from pso_core.optimizers.parts import Optimizer
from pso_core.problems.instance import CompiledInstance
from pso_core.solving.outcome import RECENT_SHARE, Goal
from pso_core.solving.recorder import Recorder
from pso_core.solving.series_kernel import AOCC, CURVE, FAULTY, ROW_LENGTH, TRUE_VALUE, Series, TaskData, solve_series
from pso_core.solving.solve import EVALUATIONS_PER_CALL, Solve, swarm_sizes

_ANY_BUDGET = 10**9


class Task:
    """A solve that any force can be given. The instance's swarms must start anywhere in its box, and stay there."""

    def __init__(self, instance: CompiledInstance, goal: Goal, seed: int) -> None:
        self.instance, self.goal, self.seed = instance, goal, seed
        self.shape = instance.dimensions, goal.budget, goal.batch_size
        self.window = max(int(RECENT_SHARE * goal.budget), 1) if goal.is_noisy else 0
        scale = instance.half_width / FORCE_HALF_WIDTH
        self._data = data = TaskData(instance=instance.data.address, scale=scale, seed=seed, window=self.window)
        data.batch_size, self.address, self._recorder = goal.batch_size, data.address, Recorder(goal, data.trace)


class Ends(NamedTuple):
    """A row for each solve."""

    aocc: np.ndarray
    values: np.ndarray
    """The lowest. With noise, the true value of the point that the solve returns."""
    faulty: np.ndarray
    curves: np.ndarray
    """Each begins with the best value after each count of its `convergence_grid`."""


def suits_a_series(optimizer: object) -> bool:
    return isinstance(optimizer, Optimizer) and optimizer.move.kind == "force" and optimizer.sub_swarms == 1


def stretches_of(solve: Solve) -> list[tuple[int, int]]:
    """In words: the swarm's own struct, those of its terminals, and all of its memory that follows the arrays."""
    swarm, start = solve.swarm, solve.swarm.program.numbers
    states = {owner.address: owner for owner, _, _ in solve.arena.pieces if owner._b_base_ is None}
    assert isinstance(states[swarm.address], Swarm)
    return [*((at, ctypes.sizeof(each) // 8) for at, each in states.items()), (start, (solve.arena.end - start) // 8)]


def solve_each(optimizer: Optimizer, tasks: Sequence[Task]) -> Ends:
    """Each ends as `solve` would have it, but that a force which stops being finite is stopped at once."""
    sizes = {shape: swarm_sizes(optimizer, *shape) for shape in {task.shape for task in tasks}}
    dimensions, longest, batch_size = map(max, zip(*sizes, strict=True))
    room, window = max(largest for _, largest in sizes.values()), max(task.window for task in tasks) + WIDTH
    solve = Solve(optimizer, dimensions, FORCE_HALF_WIDTH, Goal(_ANY_BUDGET, batch_size=batch_size), 0, WIDTH, room)
    swarm, stretches = solve.swarm, stretches_of(solve)
    swarm.rules.strict = True
    saved = np.frombuffer(b"".join(ctypes.string_at(address, 8 * words) for address, words in stretches))
    listed, table = np.array(stretches, np.int64), np.array([(t.address, *sizes[t.shape]) for t in tasks], np.int64)
    results, recent = np.empty((len(tasks), ROW_LENGTH)), np.empty((dimensions + 2, window))
    series = Series(swarm=swarm.address, stretches=listed.ctypes.data, stretch_count=len(stretches))
    series.saved, series.tasks, series.results = saved.ctypes.data, table.ctypes.data, results.ctypes.data
    series.recent_values, series.places, series.recent_points = (row.ctypes.data for row in recent[:3])
    series.workspace.offsets, series.workspace.z = swarm.point, swarm.turned
    at_once = max(EVALUATIONS_PER_CALL // longest, 1)
    for first in range(0, len(tasks), at_once):
        solve_series(series.address, first, min(first + at_once, len(tasks)))
    return Ends(results[:, AOCC], results[:, TRUE_VALUE], results[:, FAULTY] > 0, results[:, CURVE:])
