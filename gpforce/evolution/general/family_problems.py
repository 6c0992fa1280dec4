"""A user's family as the problems on which candidates are scored."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from gpforce.evolution.common.settings import GeneralSettings
from gpforce.evolution.common.verdicts import TIE
from gpforce.evolution.general.direct import direct_outcomes, is_plain
from gpforce.external.optimizers import EXTERNAL
from gpforce.optimize.methods import Method, run_method, run_together
from gpforce.optimize.series import Task, ends_of, task_for
from gpforce.problems.family import Family, compiled_behind
from gpforce.problems.problem import Problem
from gpforce.registry.forces import DEFAULT_FORCE
from gpforce.stats.paired import rank_shares
from gpforce.support.seeds import seed_for
from pso_core.solving.outcome import Goal, Outcome, convergence_grid


def solve_seed(case: tuple[int, int]) -> int:
    """The label is arbitrary, but seeded results depend on it."""
    return seed_for(*case, "flight")


def curve_of(outcome: Outcome) -> np.ndarray:
    """With constraints, to six digits: solves that find one optimum differ by how near to its limits they go."""
    if outcome.violation is None:
        return outcome.curve
    fractions, exponents = np.frexp(outcome.curve)
    return np.ldexp(fractions.round(6), exponents)


@dataclass(frozen=True)
class FamilyProblems:
    """The result is the best value at each checkpoint. Only its order among candidates counts, so the optimum may
    be unknown, and instances may differ in scale."""

    family: Family
    budget: int
    baseline: str = DEFAULT_FORCE
    batch_size: int = 0
    gather: int = 1
    """How many candidates' solves of one instance share the calls of its objective."""

    checkpoints: ClassVar[dict[float, float]] = {0.4: 0.03, 1.0: 0.97}
    """Shares of the budget at which the best value counts, and their weights. More weight on early values would hold
    back the slow and thorough searches that end lowest."""
    measure = "The best value found on {count:,} new instances of the family; lower is better."

    @classmethod
    def for_search(cls, family: Family, settings: GeneralSettings) -> Self:
        """A cap rules gathering out, since a result is then reused only for the very same company."""
        alone = cls(family, settings.budget, settings.baseline, settings.batch_size)
        if settings.max_evals or not family.takes_batches:
            return alone
        stays_compiled = alone.is_direct(first := family.instance(0)) and compiled_behind(first)
        return alone if stays_compiled else replace(alone, gather=settings.gather)

    def is_direct(self, instance: Problem) -> bool:
        return self.family.replies == "numbers" and is_plain(instance, self.goal)

    @property
    def rivals(self) -> tuple[str, ...]:
        return "kpso", "de", self.baseline, *self.fitters

    @property
    def fitters(self) -> list[str]:
        """The installed rivals that read residuals, if there are any."""
        names = [name for name, rival in EXTERNAL.items() if rival.needs_residuals and rival.is_installed]
        return names if self.family.replies == "residuals" else []

    @functools.cached_property
    def goal(self) -> Goal:
        return Goal(self.budget, batch_size=self.batch_size)

    @functools.cached_property
    def places(self) -> np.ndarray:
        """Of the checkpoints in a curve."""
        return np.searchsorted(convergence_grid(self.budget), [share * self.budget for share in self.checkpoints])

    def problem(self, case: tuple[int, int]) -> tuple[Problem, Goal, int]:
        return self.family.member(case), self.goal, solve_seed(case)

    def class_of(self, case: tuple[int, int]) -> str:
        return "an instance"

    def result_of(self, outcome: Outcome) -> list[float]:
        return [math.inf] * len(self.checkpoints) if outcome.faulty else curve_of(outcome)[self.places].tolist()

    def run(self, method: Method, case: tuple[int, int]) -> list[float]:
        if self.family.is_built_in:
            return self.result_of(run_method(method, *self.problem(case)))
        return self.run_together([method], case)[0]

    def run_together(self, methods: Sequence[Method], case: tuple[int, int]) -> list[list[float]]:
        problem, goal, seed = self.problem(case)
        outcomes = direct_outcomes(methods, problem, goal, seed) if self.is_direct(problem) else None
        return [*map(self.result_of, outcomes or run_together(methods, problem, goal, seed))]

    def run_all(self, method: Method, cases: Sequence[tuple[int, int]]) -> list[list[float]]:
        if not self.family.is_built_in:
            return [self.run(method, case) for case in cases]
        ends = ends_of(method, [_task(self, case) for case in cases])
        return np.where(ends.faulty[:, None], math.inf, ends.curves[:, self.places]).tolist()

    def errors(self, results: np.ndarray) -> np.ndarray:
        """From [candidate, case, result] to [candidate, case]."""
        return rank_shares(results, TIE) @ list(self.checkpoints.values())

    def held_out(self) -> "FamilyProblems":
        return self

    def as_used(self) -> "FamilyProblems":
        return self

    def reported(self, results: np.ndarray) -> np.ndarray:
        return results[:, :, -1]


@functools.lru_cache(maxsize=1024)
def _task(problems: FamilyProblems, case: tuple[int, int]) -> Task:
    return task_for(*problems.problem(case))
