"""How long a run on a user's family will take, from a few timed solves."""

import time
from dataclasses import replace

from gpforce.evolution.general.family_problems import FamilyProblems
from gpforce.optimize.methods import find_rival
from gpforce.parallel.workers import Workers

_SECONDS_OF_TIMING, _TURNS = 0.05, 3


def _timed_once(problem_set: FamilyProblems, seed: int) -> float:
    """Solves grow until they have taken long enough to time, so that a slow objective is called only a few times."""
    method = find_rival(problem_set.baseline)
    began, evaluations, solves = time.perf_counter(), 0, 0
    while time.perf_counter() - began < _SECONDS_OF_TIMING:
        budget = min(2 * 8 ** min(solves, 10), problem_set.budget)
        replace(problem_set, budget=budget).run(method, (seed, solves))
        evaluations, solves = evaluations + budget, solves + 1
    return (time.perf_counter() - began) / evaluations * problem_set.budget


def _seconds_per_solve(problem_set: FamilyProblems) -> float:
    """The quickest turn counts, since one may compile, or stall on a busy machine."""
    return min(_timed_once(problem_set, turn) for turn in range(_TURNS))


def estimated_seconds(problem_set: FamilyProblems, solves: int, workers: Workers) -> float:
    return workers.map(_seconds_per_solve, [problem_set])[0] * solves / workers.count
