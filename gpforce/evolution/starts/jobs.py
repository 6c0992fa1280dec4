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

from gpforce.evolution.general.direct import DirectSearch, DirectSolve, NotPlainError
from gpforce.evolution.general.family_problems import FamilyProblems
from gpforce.evolution.general.problem_sets import ProblemKey
from gpforce.external.base import Cube, External
from gpforce.learned_start.proposing import UNUSABLE
from gpforce.learned_start.searching import FIRST_POINTS, StartedSearch
from gpforce.learned_start.text_form import read_start
from gpforce.optimize.algorithms import begin_searcher, named_swarm
from gpforce.optimize.methods import Method, run_method
from gpforce.optimize.runs import side_by_side
from gpforce.optimize.searchers.learned_start import swarm_steps
from gpforce.problems.family import Family
from gpforce.problems.problem import Problem
from gpforce.support.fingerprint import fingerprint
from gpforce.support.seeds import seed_for
from gpforce.support.steps import Steps, relayed
from pso_core.solving.outcome import Goal

_TWIN = 1e-7
"""A distant point must be lower by this share of the whole descent, or it is taken for a mirror image of the best."""
_DISTANT, _FIRST_VALUES, _AT_ONCE = 0.02, 10, 256


NewSearch = Callable[[str, int], StartedSearch]
"""From the name of a force and a budget, to a search of the instance."""


class Job(External):
    """A journal knows it by these fields."""

    identity: str
    evaluations: int
    width: int
    """Of its result, which is a `_solution` if it solves the instance, and otherwise the values themselves."""
    work: Callable[[int, NewSearch], Steps] = Field(repr=False)


def job(work: Callable[..., Steps], evaluations: int, width: int, *arguments: Any) -> Method:
    """`work(*arguments, number, new_search)`, where `number` is the instance's place among those of training."""
    identity, bound = f"{work.__name__} {fingerprint(arguments)}", functools.partial(work, *arguments)
    return Method(work.__name__, Job(identity=identity, evaluations=evaluations, width=width, work=bound))


class _Offering(External):
    steps: Callable[[Cube], Steps]

    def offers(self, cube: Cube) -> Steps:
        return self.steps(cube)


def _with_a_ledger(given: Job, number: int, instance: Problem, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Its points and values. A finite space of integers may run out under it, which leaves the rest infinite."""
    shares, values = np.zeros((given.evaluations, instance.variables.free.sum())), np.full(given.evaluations, np.inf)
    spent = 0

    def noted(points: np.ndarray) -> Steps:
        nonlocal spent
        rows = slice(spent, spent := spent + len(points))
        shares[rows], values[rows] = points, (yield points)
        return values[rows]

    def steps(cube: Cube) -> Steps:
        def new_search(force: str, budget: int) -> StartedSearch:
            begin = functools.partial(begin_searcher, named_swarm(force))
            swarm = swarm_steps(begin, cube.dimensions, cube.rng, lambda: cube.replies)
            return StartedSearch(cube.bounds, budget, cube.rng, swarm, swarm, bool)

        if not spent:  # A solve starts a searcher again that has offered only points which it knew.
            yield from relayed(given.work(number, new_search), noted)

    run_method(Method("job", _Offering(steps=steps)), instance, Goal(given.evaluations + 1), seed)
    return shares, values


def _directly(given: Job, number: int, instance: Problem, seed: int) -> tuple[np.ndarray, np.ndarray]:
    def new_search(force: str, budget: int) -> StartedSearch:
        return DirectSearch(solve, budget, np.random.default_rng(seed), named_swarm(force), named_swarm(force))

    solve = DirectSolve(instance, given.evaluations)
    side_by_side([solve.offers(given.work(number, new_search))], instance)
    return solve.shares, solve.values


def _solution(shares: np.ndarray, values: np.ndarray, width: int) -> list[float]:
    """The best value, a typical first value, and the best point."""
    if not len(usable := values[values < UNUSABLE]):
        return [np.inf] * width
    first, best = float(np.median(usable[:_FIRST_VALUES])), -1
    for at in np.flatnonzero(np.diff(np.minimum.accumulate(values.clip(max=UNUSABLE)), prepend=UNUSABLE)).tolist():
        is_slight = best >= 0 and values[best] - values[at] < _TWIN * (first - values[best])
        best = best if is_slight and abs(shares[at] - shares[best]).max() > _DISTANT else at
    return [values[best].item(), first, *shares[best].tolist()]


@dataclass(frozen=True)
class JobProblems(FamilyProblems):
    def run(self, method: Method, case: ProblemKey) -> list[float]:
        given, instance, trials = method.settings, self.family.member(case), None
        assert isinstance(given, Job)
        arguments = given, case[1], instance, seed_for(*case, given.evaluations, method.label)
        with contextlib.suppress(NotPlainError):
            trials = _directly(*arguments) if self.is_direct(instance) else None
        shares, values = trials or _with_a_ledger(*arguments)
        return _solution(shares, values, given.width) if method.label.startswith("solve") else values.tolist()


def free_bounds(family: Family, cases: list[ProblemKey]) -> list[np.ndarray]:
    """What the unit cube stands for in each."""
    spaces = (family.member(case).variables for case in cases)
    return [np.array([space.search_low, space.search_high])[:, space.free] for space in spaces]


def tabulate(points: np.ndarray, *_: Any) -> Steps:
    for first in range(0, len(points), _AT_ONCE):  # A vectorized objective may need much memory for each point.
        yield points[first : first + _AT_ONCE]


def measure_bends(numbers: tuple[int, ...], centres: np.ndarray, steps: np.ndarray, number: int, _: Any) -> Steps:
    """The values at the instance's own centre, then a step ahead of it for each of its steps, then one behind."""
    centre, own = (array[numbers.index(number)] for array in (centres, steps))
    return tabulate(np.vstack([centre, centre + own, centre - own]).clip(0, 1))


def solve_afresh(force: str, budget: int, _: int, new_search: NewSearch) -> Steps:
    return (search := new_search(force, budget)).searched(search.swarm, budget)


def solve_near(force: str, budget: int, centre: np.ndarray, spread: np.ndarray, _: int, new_search: NewSearch) -> Steps:
    search = new_search(force, budget)
    first = centre + spread * search.rng.standard_normal((FIRST_POINTS, len(centre)))
    return search.searched(search.swarm, budget, first.clip(0, 1), np.diag(spread**2))


def solve_from(start: str, budget: int, _: int, new_search: NewSearch) -> Steps:
    learned = read_start(start)
    return new_search(learned.general, budget).run(learned.sizes)
