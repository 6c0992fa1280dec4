"""The work that learning does on one training instance, on a worker.

It poses as an optimizer, so it sees the same unit cube as the start will: whatever the variables and constraints.
"""

import contextlib
import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field

from gpforce.evolution.common.memo import short_name
from gpforce.evolution.general.family_problems import FamilyProblems
from gpforce.evolution.general.problem_sets import ProblemKey
from gpforce.external.base import Cube, External
from gpforce.learned_start.proposing import UNUSABLE
from gpforce.learned_start.searching import FIRST_POINTS, RunSwarm, StartedSearch
from gpforce.learned_start.text_form import read_start
from gpforce.optimize.algorithms import begin_searcher, named_swarm
from gpforce.optimize.methods import Method, run_method
from gpforce.optimize.searchers.learned_start import swarm_steps
from gpforce.support.seeds import seed_for
from gpforce.support.steps import run_through
from pso_core.solving.outcome import Goal

_TWIN = 1e-7
"""A distant point must be lower by this share of the whole descent, or it is taken for a mirror image of the best."""
_DISTANT = 0.02


class _DoneError(Exception):
    """Ends a job that has not spent every evaluation."""


class Job(External):
    identity: str
    evaluations: int
    width: int
    work: Callable[..., None] = Field(repr=False)
    """Writes its results into an array as they come, since a finite space of integers may run out under it."""

    def search(self, cube: Cube) -> None:
        self.work(cube)
        raise _DoneError


def job(work: Callable[..., None], evaluations: int, width: int, *arguments: Any) -> Method:
    """`work(*arguments, number, results, cube)`, where `number` is the instance's place among those of training."""
    parts = (each.tobytes() if isinstance(each, np.ndarray) else repr(each).encode() for each in arguments)
    identity = f"{work.__name__} {short_name(b' '.join(parts))}"
    bound = functools.partial(work, *arguments)
    return Method(work.__name__, Job(identity=identity, evaluations=evaluations, width=width, work=bound))


@dataclass(frozen=True)
class JobProblems(FamilyProblems):
    def run(self, method: Method, case: ProblemKey) -> list[float]:
        given = method.settings
        assert isinstance(given, Job)
        results = np.full(given.width, np.inf)
        own = given.model_copy(update={"work": functools.partial(given.work, case[1], results)})
        instance, seed = self.family.member(case), seed_for(*case, given.evaluations, method.label)
        with contextlib.suppress(_DoneError):
            run_method(Method(method.label, own), instance, Goal(given.evaluations + 1), seed)
        return results.tolist()


def count_variables(number: int, results: np.ndarray, cube: Cube) -> None:
    results[0] = cube.dimensions


def read_bounds(number: int, results: np.ndarray, cube: Cube) -> None:
    results[:] = cube.bounds.ravel()


def tabulate(points: np.ndarray, number: int, results: np.ndarray, cube: Cube) -> None:
    for first in range(0, len(points), 256):  # A vectorized objective may need much memory for each point.
        results[first : first + 256] = cube.evaluate(points[first : first + 256])


def measure_bends(numbers: tuple[int, ...], centres: np.ndarray, steps: np.ndarray, *rest: Any) -> None:
    """The values at the instance's own centre, then a step ahead of it for each of its steps, then one behind."""
    centre, own = (array[numbers.index(rest[0])] for array in (centres, steps))
    tabulate(np.vstack([centre, centre + own, centre - own]).clip(0, 1), *rest)


class _Record:
    """Keeps the best value, a typical first value, and the best point in `results`."""

    def __init__(self, cube: Cube, results: np.ndarray) -> None:
        self._cube, self._results = cube, results

    def __call__(self, points: np.ndarray) -> np.ndarray:
        values, results = self._cube.evaluate(points), self._results
        if results[1] == np.inf and (values < UNUSABLE).any():
            results[1] = np.median(values[values < UNUSABLE])
        if values[best := values.argmin()] < results[0]:
            lowest, first = results[:2].tolist()  # Both may be infinite, of which Python's floats do not warn.
            is_slight = lowest - values[best] < _TWIN * (first - lowest) < np.inf
            if not (is_slight and np.abs(points[best] - results[2:]).max() > _DISTANT):
                results[0], results[2:] = values[best], points[best]
        return values


def _swarm(force: str, cube: Cube) -> RunSwarm:
    begin = functools.partial(begin_searcher, named_swarm(force))
    return swarm_steps(begin, cube.dimensions, cube.rng, lambda: cube.replies)


def solve_afresh(force: str, budget: int, number: int, results: np.ndarray, cube: Cube) -> None:
    run_through(_swarm(force, cube)(budget, None, None), _Record(cube, results))


def solve_near(force: str, budget: int, centre: np.ndarray, spread: np.ndarray, *rest: Any) -> None:
    _, results, cube = rest
    first = centre + spread * cube.rng.standard_normal((FIRST_POINTS, len(centre)))
    run_through(_swarm(force, cube)(budget, first.clip(0, 1), np.diag(spread**2)), _Record(cube, results))


def solve_from(start: str, budget: int, number: int, results: np.ndarray, cube: Cube) -> None:
    learned = read_start(start)
    swarm = _swarm(learned.general, cube)
    search = StartedSearch(cube.bounds, budget, cube.rng, swarm, swarm, lambda remark: None)
    run_through(search.run(learned.sizes), _Record(cube, results))
