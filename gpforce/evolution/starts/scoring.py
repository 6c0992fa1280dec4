"""How solves that begin from a start are compared: early values count too, and converged ones are tied."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from gpforce.evolution.general.direct import direct_outcomes
from gpforce.evolution.general.family_problems import FamilyProblems, curve_of
from gpforce.evolution.general.problem_sets import ProblemKey
from gpforce.external.base import External
from gpforce.learned_start.text_form import read_start
from gpforce.optimize.methods import Method, run_together
from gpforce.problems.problem import Problem
from gpforce.support.seeds import seed_for
from pso_core.solving.outcome import Goal, Outcome

_OF_THE_VALUE, _OF_THE_DESCENT = 1e-10, 1e-13


def settled(values: np.ndarray) -> np.ndarray:
    """By [entrant, case, moment]. Whatever differs from a case's best only by rounding is raised to one level."""
    finite = np.where(np.isfinite(values), values, np.nan)
    best, worst = (pick.reduce(finite, axis=(0, 2), keepdims=True) for pick in (np.fmin, np.fmax))
    descent = np.minimum(worst / 2 - best / 2, np.fmin.reduce(finite[:, :, :1], axis=0) / 2 - best / 2 + abs(best))
    return np.fmax(values, best + _OF_THE_VALUE * abs(best) + _OF_THE_DESCENT * descent)


@dataclass(frozen=True)
class StartedProblems(FamilyProblems):
    checkpoints: ClassVar[dict[float, float]] = {0.1: 0.1, 0.2: 0.1, 0.33: 0.2, 0.6: 0.15, 1.0: 0.45}

    def problem(self, case: ProblemKey) -> tuple[Problem, Goal, int]:
        return self.family.member(case), self.goal, seed_for(*case, "solve")

    def errors(self, results: np.ndarray) -> np.ndarray:
        return super().errors(settled(results))


class Guessing(External):
    """An optimizer, and for each number of free variables its first guess, in shares of their ranges."""

    optimizer: Any
    guesses: dict[int, tuple[float, ...]]


def with_typical_guess(method: Method, start: str) -> Method:
    """The most typical solution is the stored one that lies nearest to their median."""
    guesses = {
        size.dimensions: tuple(size.points[abs(size.points - np.median(size.points, axis=0)).sum(axis=1).argmin()])
        for size in read_start(start).sizes
    }
    return Method(method.label, Guessing(optimizer=method.settings, guesses=guesses))


@dataclass(frozen=True)
class WholeCurves(StartedProblems):
    """The result is the best value at each count of `convergence_grid(budget)`."""

    def result_of(self, outcome: Outcome) -> list[float]:
        return curve_of(outcome).tolist()

    def run(self, method: Method, case: ProblemKey) -> list[float]:
        if not isinstance(guessing := method.settings, Guessing):
            return super().run(method, case)
        (problem, goal, seed), method, first = self.problem(case), Method(method.label, guessing.optimizer), None
        low, high, free = problem.variables.search_low, problem.variables.search_high, problem.variables.free
        if shares := guessing.guesses.get(int(free.sum())):
            if self.is_direct(problem) and (
                found := direct_outcomes([method], problem, goal, seed, np.array([shares]))
            ):
                return self.result_of(found[0])
            position = low.copy()
            position[free] = (1 - np.array(shares)) * low[free] + np.array(shares) * high[free]
            first = problem.variables.nearest(problem.variables.decode(position[None]))
        return self.result_of(run_together([method], problem, goal, seed, first)[0])
