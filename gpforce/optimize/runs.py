"""Whole solves of a `Problem`, for benchmarks and evolution."""

import collections
import contextlib
import itertools
from collections.abc import Generator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gpforce.optimize.constraints.feasibility import Feasibility
from gpforce.optimize.solve.loop import drive
from gpforce.optimize.solve.result import returned_point
from gpforce.optimize.solve.solve import Solve
from gpforce.optimize.solve.task import Task
from gpforce.problems.evaluating import evaluator_of, replies_of
from gpforce.problems.noise import true_value
from gpforce.problems.problem import Problem
from gpforce.problems.replies import EqualityTolerances, Replies
from gpforce.support.steps import resumed
from pso_core.solving.outcome import Outcome

_MOST_GATHERED = 256
"""Points in a call, roughly: a vectorized objective may need much memory for each."""


def side_by_side(searches: Sequence[Generator[np.ndarray, Replies, None]], problem: Problem) -> None:
    """Each yields points, and is sent their replies. They share the calls of the objective."""
    waiting = collections.deque((steps, points) for steps in searches if (points := resumed(steps)) is not None)
    while waiting:
        asked, ends = [], [0]
        while waiting and ends[-1] < _MOST_GATHERED:
            asked.append(waiting.popleft())
            ends.append(ends[-1] + len(asked[-1][1]))
        replies = replies_of(problem, np.concatenate([points for _, points in asked]))
        for (steps, _), (first, end) in zip(asked, itertools.pairwise(ends), strict=True):
            if (points := resumed(steps, replies[first:end])) is not None:
                waiting.append((steps, points))


def _steps_of(solve: Solve) -> Generator[np.ndarray, Replies, None]:
    """A vectorized objective also computes the values after one that ends the offer. They are not counted."""
    while not solve.is_over and len(rows := solve.ask()):
        replies = yield solve.ledger.points.take(rows, axis=0)
        if solve.threshold > -np.inf and not replies.form:
            ends = np.flatnonzero((-np.inf < replies.values) & (replies.values < solve.threshold))
            replies = replies[: ends[0] + 1] if len(ends) else replies
        solve.tell(rows if len(replies) == len(rows) else rows[: len(replies)], replies)


def outcomes_of(tasks: Sequence[Task], problem: Problem) -> list[Outcome]:
    """Several solves go on side by side, and share the calls of the objective."""
    with contextlib.ExitStack() as stack:
        solves = [stack.enter_context(contextlib.closing(Solve(task))) for task in tasks]
        if len(solves) > 1 or problem.vectorized:
            side_by_side([*map(_steps_of, solves)], problem)
        else:
            drive(solves[0], evaluator_of(problem))
    return [_outcome_of(solve, problem) for solve in solves]


def _outcome_of(solve: Solve, problem: Problem) -> Outcome:
    ledger, goal, begun, (best, _) = solve.ledger, solve.task.goal, solve.plan.begun, returned_point(solve)
    (counts, values), (least, most), value, curve = ledger.gains, goal.clip, best.value, ledger.best_after(goal.grid)
    levels = np.log(most / np.clip(values - goal.optimum, least, most)) / np.log(most / least)
    aocc = float(levels @ np.diff(np.append(counts, goal.budget + 1).clip(max=goal.budget + 1))) / goal.budget
    if problem.noisy:  # Only the returned point counts, since the lowest values on the way were luck.
        curve[:] = value = true_value(problem, best.x) if value < np.inf else np.inf
    arrival = next(map(int, counts[values <= goal.target]), None)
    outcome = Outcome(value, best.x, ledger.spent, aocc, arrival, curve, solve.generations)
    violation, is_faulty = best.violation if ledger.is_constrained else None, any(each.is_faulty for each in begun)
    return replace(outcome, faulty=is_faulty, violation=violation, **begun[0].counts() if begun else {})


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
