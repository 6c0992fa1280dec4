"""Whole solves of a `Problem`, for benchmarks and evolution."""

import collections
import contextlib
import functools
import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gpforce.optimize.constraints.feasibility import Feasibility
from gpforce.optimize.solve.result import drive, outcome_of
from gpforce.optimize.solve.solve import Solve
from gpforce.optimize.solve.task import Task
from gpforce.problems.evaluating import replies_of
from gpforce.problems.noise import true_value
from gpforce.problems.problem import Problem
from gpforce.problems.replies import EqualityTolerances, Replies
from pso_core.solving.outcome import Outcome

_MOST_GATHERED = 256
"""Points in a call, roughly: a vectorized objective may need much memory for each."""


def _needed(replies: Replies, threshold: float) -> Replies:
    """A vectorized objective also computes the values after one that ends the offer. They are not counted."""
    if threshold == -np.inf or replies.form:
        return replies
    ends = np.flatnonzero((-np.inf < replies.values) & (replies.values < threshold))
    return replies[: ends[0] + 1] if len(ends) else replies


def _side_by_side(solves: Sequence[Solve], problem: Problem) -> None:
    waiting = collections.deque(solves)
    while waiting:
        asked, ends = [], [0]
        while waiting and ends[-1] < _MOST_GATHERED:
            if not (solve := waiting.popleft()).is_over and len(rows := solve.ask()):
                asked.append((solve, rows))
                ends.append(ends[-1] + len(rows))
        if asked:
            replies = replies_of(problem, np.concatenate([each.ledger.points.take(own, axis=0) for each, own in asked]))
        for (solve, rows), (first, end) in zip(asked, itertools.pairwise(ends), strict=True):
            own = _needed(replies[first:end], solve.threshold)
            solve.tell(rows if len(own) == len(rows) else rows[: len(own)], own)
            waiting.append(solve)


def outcomes_of(tasks: Sequence[Task], problem: Problem) -> list[Outcome]:
    """Several solves go on side by side, and share the calls of the objective."""
    with contextlib.ExitStack() as stack:
        solves = [stack.enter_context(contextlib.closing(Solve(task))) for task in tasks]
        if len(solves) > 1 or problem.vectorized:
            _side_by_side(solves, problem)
        else:
            drive(solves[0], functools.partial(replies_of, problem))
    return [_judged_truly(outcome_of(solve), problem) if problem.noisy else outcome_of(solve) for solve in solves]


def _judged_truly(outcome: Outcome, problem: Problem) -> Outcome:
    """Only the returned point counts, since the lowest values on the way were luck."""
    value = true_value(problem, outcome.best_x) if outcome.best_value < np.inf else np.inf
    return replace(outcome, best_value=value, curve=np.full_like(outcome.curve, value))


def as_box_problem(problem: Problem) -> Problem:
    """For an optimizer that is handed only a function and bounds, and cannot be told of anything else.

    It searches the same box as the others, and its points are rounded and repaired likewise. An infeasible point's
    value is infinite.
    """
    space, tolerances = problem.variables, EqualityTolerances()
    feasibility = Feasibility(problem.constraints, space, in_batches=False) if problem.constraints else None

    def value(position: np.ndarray) -> Any:
        points = space.decode(position[None])
        if feasibility and feasibility.judge(points)[0][0]:
            return np.inf
        tolerances.learn(replies := replies_of(problem, points))
        return replies.feasible_values(tolerances.current)[0]

    return Problem(value, list(zip(space.search_low, space.search_high, strict=True)), problem.optimum)
