"""How long a run on a user's family will take, from a few timed solves."""

import time

from gpforce.evolution.general.family_problems import FamilyProblems
from gpforce.optimize.methods import find_rival, run_method
from gpforce.parallel.workers import Workers
from pso_core.solving.outcome import Goal

_SECONDS_OF_TIMING = 0.3


def _seconds_per_solve(problem_set: FamilyProblems) -> float:
    """Solves grow until they have taken long enough to time, so that a slow objective is called only a few times."""
    method = find_rival(problem_set.baseline)
    run_method(method, problem_set.family.instance(0), Goal(1), 0)  # Whatever compiles, compiles here.
    began, evaluations, solves = time.perf_counter(), 0, 0
    while time.perf_counter() - began < _SECONDS_OF_TIMING:
        budget = min(2 * 8 ** min(solves, 10), problem_set.budget)
        run_method(method, problem_set.family.instance(solves), Goal(budget), 0)
        evaluations, solves = evaluations + budget, solves + 1
    return (time.perf_counter() - began) / evaluations * problem_set.budget


def estimated_seconds(problem_set: FamilyProblems, solves: int, workers: Workers) -> float:
    return workers.map(_seconds_per_solve, [problem_set])[0] * solves / workers.count
