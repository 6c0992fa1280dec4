"""Run any optimizer on a `Problem`, from start to end."""

import numpy as np

from gpforce.external.base import External
from gpforce.external.solve import ExternalSolve
from gpforce.optimize.adapting.adapted import AdaptedSolve
from gpforce.optimize.adapting.feasibility import Feasibility
from gpforce.optimize.adapting.offers import begin_run
from gpforce.optimize.adapting.stages import Start
from gpforce.problems.evaluating import values_of
from gpforce.problems.problem import Problem
from pso_core.optimizers.parts import Optimizer
from pso_core.solving.outcome import Goal, Outcome
from pso_core.solving.stepwise import StepwiseSolve


def run_on_problem(
    settings: Optimizer | External, problem: Problem, goal: Goal, seed: int, first: np.ndarray | None = None
) -> Outcome:
    """`first` holds points to begin with, one to a row, of which the optimizer takes as many as it can."""
    run: AdaptedSolve | StepwiseSolve | ExternalSolve
    if problem.variables.is_plain and not problem.constraints:
        run = begin_run(settings, problem.low, problem.high, goal, seed, first)
    else:
        start = None if first is None else Start(problem.variables.nearest(np.atleast_2d(first)))
        run = AdaptedSolve(settings, problem.variables, problem.constraints, goal, seed, start)
    if isinstance(run, ExternalSolve):
        run.search(lambda points: values_of(problem, points, goal.arrival))
        return run.outcome()
    while run.offered:
        points = run.ask()
        run.tell(values_of(problem, points, run.threshold) if len(points) else np.empty(0))
    if isinstance(run, AdaptedSolve):
        run.close()
    return run.outcome()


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
        return np.inf if feasibility and feasibility.judge(points)[0][0] else values_of(problem, points)[0]

    return Problem(value, list(zip(variables.search_low, variables.search_high, strict=True)), problem.optimum)
