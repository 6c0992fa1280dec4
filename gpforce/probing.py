"""Tell a family's instances apart, and know them again on a resume, by evaluating them. Code and files cannot tell."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpforce.optimize.constraints.feasibility import Feasibility
from gpforce.optimize.methods import as_problem
from gpforce.parallel.workers import Workers
from gpforce.problems.evaluating import replies_of
from gpforce.problems.family import Family
from gpforce.problems.problem import Problem
from gpforce.problems.replies import Replies, has_residuals
from gpforce.problems.space import at_shares
from gpforce.support.seeds import seed_for
from gpforce.support.strict_json import strict_json
from pso_core.inputs.reals import real_array

KNOWN_INSTANCES = 4
"""Of a family without end. A finite one has each of its instances checked, up to the next number."""
MOST_KNOWN, POINTS_FOR_KIND = 100, 3
_REPEATS, _DEVIATIONS, _ROUNDING = 10, 6.0, 1e-9

Probe = tuple[list[float], list[float]]
"""An instance's bounds, optimum and constraints, and then the objective's replies. NaN is what failed."""


def _numbers(*parts: Any) -> list[float]:
    flat = np.concatenate([real_array(part, none=True).ravel() for part in parts])
    return np.where(np.isfinite(flat), flat, np.nan).tolist()


def _replies(problem: Problem, count: int, place: int) -> Replies:
    """At random points that depend only on `place`. Those that cannot be made to meet its constraints are left out."""
    space = problem.variables
    shares = np.random.default_rng(place).random((count, len(space)))
    points = space.decode(at_shares(shares, space.search_low, space.search_high))
    if problem.constraints:
        (feasibility := Feasibility(problem.constraints, space, in_batches=True)).repair_all()
        points = points[feasibility.judge(points)[0] == 0]
    return replies_of(problem, points) if len(points) else Replies(np.empty(0))


def probe(problem: Problem, points: int = 1, place: int = 0) -> Probe:
    box, replies = (problem := as_problem(problem, 0)).variables, _replies(problem, points, place)
    point = box.decode(np.array([0.618 * box.search_low + 0.382 * box.search_high]))
    limits = [part for each in problem.constraints for part in (each.values(point), each.low, each.high)]
    return _numbers(problem.bounds, point, problem.optimum, *limits), _numbers(replies.values, replies.ineq, replies.eq)


def kind_of_replies(family: Family) -> str:
    """As `Family.replies` names it. It tries a few points, since some may fail."""
    with family.afresh(0):
        form = _replies(as_problem(family.instance(0), 0), POINTS_FOR_KIND, 0).form
    return "numbers" if form is None else "residuals" if has_residuals(form) else "constraints"


def _known_point(family: Family, seed: int) -> Probe:
    """From an instance that is made anew, and then dropped, so that no solve finds its noise drawn from."""
    with family.afresh(seed):
        return probe(family.instance(seed), place=seed_for(seed, "known point"))


def _agree(then: Any, now: Any) -> bool:
    return len(then) == len(now) and np.allclose(then, now, _ROUNDING, 0, equal_nan=True)


def _is_same(then: Probe, now: Probe) -> bool:
    """A point where the objective failed shows nothing, since it may have been mended."""
    return _agree(then[0], now[0]) and (not np.isfinite(then[1][:1]).any() or _agree(then[1], now[1]))


def _lie_outside(then: Probe, repeats: Sequence[Probe]) -> list[bool]:
    """For each number that is not simply the same, whether it lies far outside the noise of the repeats."""
    stored, rows = np.concatenate(then), [np.concatenate(each) for each in repeats]
    table = np.array([row for row in rows if np.array_equal(np.isnan(row), np.isnan(stored))])
    if len(table) < 2:
        return [True]
    gaps = abs(stored - table.mean(axis=0))
    return (gaps > _DEVIATIONS * table.std(axis=0, ddof=1))[gaps > _ROUNDING * abs(stored)].tolist()


class KnownPoints:
    """What a folder keeps of a family, so that a resume never mixes the results of two objectives."""

    def __init__(self, family: Family, seeds: Sequence[int], workers: Workers) -> None:
        self.seeds = range(min(family.listed, MOST_KNOWN)) if family.listed else seeds
        self._family, self._probes = family, functools.partial(workers.map, functools.partial(_known_point, family))

    def record(self) -> list[Any]:
        return strict_json([*zip(self.seeds, self._probes(self.seeds), strict=True)])

    def hold(self, stored: Sequence[Any]) -> bool:
        """Within the noise, if there is any. One outlier among noisy values is forgiven."""
        stored = [(seed, [*map(_numbers, parts)]) for seed, parts in stored]
        seeds = [seed for seed, _ in stored]
        if self._family.listed and seeds != list(self.seeds):
            return False
        pairs = zip(stored, self._probes(seeds), strict=True)
        changed = [(seed, then, now) for (seed, then), now in pairs if not _is_same(then, now)][:KNOWN_INSTANCES]
        if not changed:
            return True
        again = self._probes([seed for seed, _, _ in changed])
        if all(
            _agree(np.concatenate(now), np.concatenate(once)) for (*_, now), once in zip(changed, again, strict=True)
        ):
            return False
        outside = [each for seed, then, _ in changed for each in _lie_outside(then, self._probes([seed] * _REPEATS))]
        return sum(outside) <= max(len(outside) // 4, len(outside) > 1)
