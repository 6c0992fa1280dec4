"""Run any optimizer on a `Problem`, from start to end."""

import collections
import contextlib
import itertools
from collections.abc import Generator, Sequence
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

Solving = Generator[tuple[np.ndarray, float], np.ndarray, Outcome]
"""A solve under way. It yields points and the threshold that ends their offer, and is sent their values."""

_MOST_GATHERED = 256
"""Points in a call, roughly: a vectorized objective may need much memory for each."""


def solving(
    settings: Algorithm,
    problem: Problem,
    goal: Goal,
    seed: int,
    first: np.ndarray | None = None,
    if_constrained: Algorithm | None = None,
) -> Solving:
    """`first` holds points to begin with, one to a row, of which the optimizer takes as many as it can.

    With a batch size, an external optimizer is charged for the slots that it leaves empty, and is given no fillers.
    """
    settings, variables = deferred(settings) if goal.batch_size else settings, problem.variables
    is_external = isinstance(settings, External)
    suits_a_box = is_external or isinstance(settings, Optimizer) or not goal.batch_size
    if variables.is_plain and suits_a_box and not (problem.constraints or problem.noisy):
        with contextlib.suppress(_HasConstraintsError):
            return (yield from _solving_in_box(settings, problem, goal, seed, first))
    if problem.noisy:  # A lucky value would reach any target.
        goal = replace(goal, is_noisy=True, target=-np.inf, stop_at_target=False)
    given = None if first is None else FirstPoints(variables.nearest(first))
    run: Any = begin_adapted(settings, variables, problem.constraints, goal, seed, given, if_constrained=if_constrained)
    run = Scheduler(run, seed) if goal.batch_size and not is_external else run
    with contextlib.closing(run):
        while run.offered and run.recorder.remaining:
            points = run.ask()
            run.tell((yield points, run.threshold) if len(points) else np.empty(0))
            if goal.batch_size and is_external:
                run.idle(-len(points) % goal.batch_size)
    return _judged_truly(run.outcome(), problem) if problem.noisy else run.outcome()


def finished(solves: Sequence[Solving], problem: Problem) -> list[Outcome]:
    """Solves of one problem go on side by side, and share the calls of its objective."""
    outcomes: dict[Solving, Outcome] = {}
    waiting = collections.deque[tuple[Solving, Any]]((solve, None) for solve in solves)
    try:
        while waiting:
            askers, offers, ends = [], [], [0]
            while waiting and ends[-1] < _MOST_GATHERED:
                solve, values = waiting.popleft()
                try:
                    points, threshold = solve.send(values)
                except StopIteration as end:
                    outcomes[solve] = end.value
                    continue
                askers.append(solve)
                offers.append(points)
                ends.append(ends[-1] + len(points))
            if len(askers) == 1:
                waiting.append((askers[0], values_of(problem, points, threshold)))
            elif askers:
                values = values_of(problem, np.concatenate(offers))
                waiting.extend(zip(askers, [values[at:end] for at, end in itertools.pairwise(ends)], strict=True))
    finally:
        for solve in solves:
            solve.close()
    return [outcomes[solve] for solve in solves]


class _HasConstraintsError(Exception):
    """The objective has returned an `Evaluation`, so the run must begin again."""


def _without_constraints(values: np.ndarray) -> np.ndarray:
    if values.ndim == 2:
        raise _HasConstraintsError
    return values


def _solving_in_box(settings: Algorithm, problem: Problem, goal: Goal, seed: int, first: np.ndarray | None) -> Solving:
    if isinstance(settings, External) and problem.variables.free.any():
        direct = ExternalSolve(settings, problem.low, problem.high, goal, seed, None if first is None else first[0])
        direct.search(lambda points: _without_constraints(values_of(problem, points, goal.arrival)))
        return direct.outcome()
    run: Any = begin_searcher(settings, problem.low, problem.high, goal, seed, first)
    with contextlib.closing(run):
        while run.offered and run.recorder.remaining:
            run.tell(_without_constraints((yield run.ask(), run.threshold)))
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
