"""Run any optimizer on a `Problem`, from start to end."""

import contextlib
from dataclasses import replace
from typing import Any

import numpy as np

from gpforce.external.base import External
from gpforce.external.solve import ExternalSolve
from gpforce.optimize.beginning import Algorithm, begin_adapted, begin_searcher, deferred
from gpforce.optimize.scheduling.feasibility import Feasibility
from gpforce.optimize.scheduling.scheduler import Scheduler
from gpforce.optimize.scheduling.stages import FirstPoints
from gpforce.problems.evaluating import values_of
from gpforce.problems.evaluation import feasible_values
from gpforce.problems.noise import true_value
from gpforce.problems.problem import Problem
from pso_core.optimizers.parts import Optimizer
from pso_core.solving.outcome import Goal, Outcome


def run_on_problem(
    settings: Algorithm,
    problem: Problem,
    goal: Goal,
    seed: int,
    first: np.ndarray | None = None,
    if_constrained: Algorithm | None = None,
) -> Outcome:
    """`first` holds points to begin with, one to a row, of which the optimizer takes as many as it can.

    With a batch size, an external optimizer is charged for the slots that it leaves empty, and is given no fillers.
    """
    settings, variables = deferred(settings) if goal.batch_size else settings, problem.variables
    is_external = isinstance(settings, External)
    suits_a_box = is_external or isinstance(settings, Optimizer) or not goal.batch_size
    if variables.is_plain and suits_a_box and not (problem.constraints or problem.noisy):
        with contextlib.suppress(_HasConstraintsError):
            return _run_in_box(settings, problem, goal, seed, first)
    if problem.noisy:  # A lucky value would reach any target.
        goal = replace(goal, is_noisy=True, target=-np.inf, stop_at_target=False)
    given = None if first is None else FirstPoints(variables.nearest(first))
    run: Any = begin_adapted(settings, variables, problem.constraints, goal, seed, given, if_constrained=if_constrained)
    run = Scheduler(run, seed) if goal.batch_size and not is_external else run
    with contextlib.closing(run):
        while run.offered and run.recorder.remaining:
            points = run.ask()
            run.tell(values_of(problem, points, run.threshold) if len(points) else np.empty(0))
            if goal.batch_size and is_external:
                run.idle(-len(points) % goal.batch_size)
    return _judged_truly(run.outcome(), problem) if problem.noisy else run.outcome()


class _HasConstraintsError(Exception):
    """The objective has returned an `Evaluation`, so the run must begin again."""


def _run_in_box(settings: Algorithm, problem: Problem, goal: Goal, seed: int, first: np.ndarray | None) -> Outcome:
    def evaluate(points: np.ndarray, threshold: float = goal.arrival) -> np.ndarray:
        if (values := values_of(problem, points, threshold)).ndim == 2:
            raise _HasConstraintsError
        return values

    if isinstance(settings, External) and problem.variables.free.any():
        direct = ExternalSolve(settings, problem.low, problem.high, goal, seed, None if first is None else first[0])
        direct.search(evaluate)
        return direct.outcome()
    run: Any = begin_searcher(settings, problem.low, problem.high, goal, seed, first)
    with contextlib.closing(run):
        while run.offered and run.recorder.remaining:
            run.tell(evaluate(run.ask(), run.threshold))
    return run.outcome()


def _judged_truly(outcome: Outcome, problem: Problem) -> Outcome:
    """Only the returned point counts, since the lowest values on the way were luck."""
    value = true_value(problem, outcome.best_x) if outcome.best_value < np.inf else np.inf
    return replace(outcome, best_value=value, curve=np.full_like(outcome.curve, value))


def as_box_problem(problem: Problem) -> Problem:
    """For an optimizer that is handed only a function and bounds, and cannot be told of anything else.

    It searches the same box as the others, and its points are rounded and repaired likewise. An infeasible point's
    value is infinite.
    """
    variables = problem.variables
    if variables.is_plain and not problem.constraints:
        return problem
    feasibility = Feasibility(problem.constraints, variables, None, in_batches=False) if problem.constraints else None

    def value(position: np.ndarray) -> float:
        points = variables.decode(position[None])
        return (
            np.inf
            if feasibility and feasibility.judge(points)[0][0]
            else feasible_values(values_of(problem, points))[0]
        )

    return Problem(value, list(zip(variables.search_low, variables.search_high, strict=True)), problem.optimum)
