"""Run one optimizer on many built-in problems, in the quickest way that there is for it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpforce.optimize.methods import Method, run_method
from gpforce.problems.constrained.compiled import simulation_of
from gpforce.problems.problem import Problem
from pso_core.problems.conditioned import ConditionedInstance
from pso_core.problems.instance import CompiledInstance
from pso_core.solving import series
from pso_core.solving.constrained.solve import Simulation, least_feasible
from pso_core.solving.outcome import GRID_POINTS, Goal, Outcome
from pso_core.solving.series import Ends


class _ConstrainedTask(NamedTuple):
    instance: Problem
    goal: Goal
    seed: int
    simulation: Simulation


Task = series.Task | _ConstrainedTask


def task_for(instance: CompiledInstance | Problem, goal: Goal, seed: int) -> Task:
    if isinstance(instance, Problem):
        return _ConstrainedTask(instance, goal, seed, simulation_of(instance))
    return series.Task(instance, goal, seed)


def _outcome(method: Method, task: Task) -> tuple[Outcome, float]:
    instance = task.instance
    outcome = run_method(method, instance, task.goal, task.seed)
    if isinstance(instance, CompiledInstance) and instance.noise_level:
        return outcome, instance.noiseless.values(outcome.best_x[None]).item()
    return outcome, outcome.best_value


def ends_of(method: Method, tasks: Sequence[Task], is_as_used: bool = False) -> Ends:
    """Unless `is_as_used`, a force goes without what `minimize` does in Python for whole numbers and for noise."""
    count = len(tasks)
    ends = Ends(np.zeros(count), np.zeros(count), np.zeros(count, dtype=bool), np.empty((count, GRID_POINTS)))
    force: Any = method.settings
    is_force = series.suits_a_series(force)
    quick = [
        row
        for row, task in enumerate(tasks if is_force else ())
        if isinstance(task, series.Task) and not (is_as_used and isinstance(task.instance, ConditionedInstance))
    ]
    if quick:
        chosen: list[Any] = [tasks[row] for row in quick]
        for column, values in zip(ends, series.solve_each(force, chosen), strict=True):
            column[quick] = values
    for row in sorted({*range(len(tasks))} - {*quick}):
        task = tasks[row]
        if isinstance(task, _ConstrainedTask) and is_force and not (is_as_used or task.goal.batch_size):
            ends.values[row], ends.faulty[row] = least_feasible(force, task.simulation, task.goal.budget, task.seed)
            continue
        outcome, ends.values[row] = _outcome(method, task)
        ends.aocc[row], ends.faulty[row] = outcome.aocc, outcome.faulty
        ends.curves[row, : len(outcome.curve)] = outcome.curve
    return ends
