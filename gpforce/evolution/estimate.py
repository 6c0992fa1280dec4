"""How long a run on a user's family will take, from a few timed flights."""

import time

from gpforce.evolution.courses import OwnCourse
from gpforce.optimizing.methods import find_method, run_method
from gpforce.parallel.workers import Workers
from pso_core.outcome import Goal

_SECONDS_OF_TIMING = 0.3


def _seconds_per_flight(course: OwnCourse) -> float:
    """Flights grow until they have taken long enough to time, so that a slow objective is called only a few times."""
    method = find_method(course.yardsticks[0])
    run_method(method, course.family.member(0), Goal(1), 0)  # Whatever compiles, compiles here.
    began, evaluations, flights = time.perf_counter(), 0, 0
    while time.perf_counter() - began < _SECONDS_OF_TIMING:
        budget = min(2 * 8 ** min(flights, 10), course.budget)
        run_method(method, course.family.member(flights), Goal(budget), 0)
        evaluations, flights = evaluations + budget, flights + 1
    return (time.perf_counter() - began) / evaluations * course.budget


def estimated_seconds(course: OwnCourse, flights: int, workers: Workers) -> float:
    return workers.map(_seconds_per_flight, [course])[0] * flights / workers.count
