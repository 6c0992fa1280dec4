"""The fixed sets of problems, and how many instances of each problem an optimizer meets."""

import functools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from gpforce.benchmarking.study.cases import Case, suite_cases
from gpforce.benchmarking.study.request import Source, read_study
from gpforce.benchmarking.study.settings import Study
from pso_core.problems.applied import SPLIT

BUDGETS = (100, 500, 2000)
"""Evaluations a dimension."""

Allowance = Mapping[int, tuple[int, int, int]]
"""For each dimension, the instances at each of the budgets."""


class Trial(NamedTuple):
    """One run, on the instance of the same number."""

    problem: str
    dimensions: int
    budget: int
    instance: int


@dataclass(frozen=True, eq=False)
class ProblemSet:
    name: str
    settings: Mapping[str, object]
    """Of the study in which `gpforce benchmark` makes the same runs."""
    forces: Allowance
    rivals: Mapping[str, Allowance]
    """A rival that takes long for each evaluation meets fewer instances."""

    @functools.cached_property
    def study(self) -> Study:
        return read_study(Source({}), {**self.settings, "runs": 1000, "instances": None})

    @property
    def is_bbob(self) -> bool:
        return self.study.suite == "bbob"

    def trials(self, allowance: Allowance) -> Iterator[tuple[Trial, Case]]:
        """Instance by instance, so that work that is cut short covers all problems evenly."""
        seen = set()
        for instance in range(1, max(map(max, allowance.values())) + 1):
            for size, counts in allowance.items():
                for case in suite_cases(self.study.model_copy(update={"dimensions": (size,)})):
                    for budget, count in zip(BUDGETS, counts, strict=True):
                        trial = Trial(case.label, case.dimensions, budget, instance)
                        if instance <= count and trial not in seen:
                            seen.add(trial)
                            yield trial, case


def _each(sizes: tuple[int, ...], counts: tuple[int, int, int]) -> Allowance:
    return dict.fromkeys(sizes, counts)


def _development(part: str, classes: int, slow: tuple[int, int, int], quick: tuple[int, int, int]) -> ProblemSet:
    sizes = (6, 16)
    rivals = dict.fromkeys(("cma", "biteopt", "dual-annealing"), _each(sizes, slow))
    rivals |= dict.fromkeys(("arrde", "lbfgs"), _each(sizes, quick))
    return ProblemSet(part, {"suite": "applied", "functions": SPLIT[part][:classes]}, _each(sizes, quick), rivals)


_SIZES = (5, 10, 20)
_HELD_OUT = "atomic_cluster ode_fit exponential_fit circle_packing antenna_array path_planning k_means"
"""The test classes of the forces that these results are for. They now serve for validation."""
TEST = ProblemSet(
    "test",
    {"suite": "applied", "functions": _HELD_OUT.split()},
    _each(_SIZES, (10, 10, 10)),
    {
        "cma": _each(_SIZES, (10, 6, 3)),
        "lq-cma": {5: (4, 1, 0), 10: (2, 0, 0)},
        "de": _each(_SIZES, (4, 2, 1)),
        "lshade": _each(_SIZES, (10, 10, 6)),
        "jso": _each(_SIZES, (10, 10, 6)),
        "arrde": _each(_SIZES, (10, 10, 6)),
        "biteopt": _each(_SIZES, (10, 6, 3)),
        "dual-annealing": _each(_SIZES, (10, 4, 2)),
        "lbfgs": _each(_SIZES, (10, 10, 6)),
    },
)

_QUICK = {**_each(_SIZES, (1, 1, 1)), 40: (1, 1, 0)}
_SLOW = {5: (1, 1, 1), 10: (1, 1, 0), 20: (1, 0, 0)}
BBOB = ProblemSet(
    "bbob",
    {"suite": "bbob"},
    {**_each(_SIZES, (3, 3, 3)), 40: (3, 3, 1)},
    {
        "cma": {5: (1, 1, 1), 10: (1, 1, 1), 20: (1, 1, 1), 40: (1, 0, 0)},
        "lq-cma": {5: (1, 0, 0)},
        "de": _SLOW,
        "lshade": _QUICK,
        "jso": _QUICK,
        "arrde": _QUICK,
        "biteopt": {5: (1, 1, 1), 10: (1, 1, 1), 20: (1, 1, 0), 40: (1, 0, 0)},
        "dual-annealing": _SLOW,
        "lbfgs": _QUICK,
        "gpso": _each(_SIZES, (1, 1, 1)),  # Two of the papers' swarms, for scale.
        "bbpso-cj": _each(_SIZES, (1, 1, 1)),
    },
)

SETS = {
    problems.name: problems
    for problems in (
        TEST,
        BBOB,
        _development("validation", 5, slow=(6, 4, 2), quick=(6, 4, 3)),
        _development("training", 12, slow=(3, 2, 1), quick=(3, 2, 1)),
    )
}
