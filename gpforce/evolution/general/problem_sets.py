"""Where `general` runs its candidates: the built-in classes, or a user's own family.

A case is a round's seed and a place in that round. A run's result is a short list of numbers, of which lower is better.
"""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from gpforce.evolution.common.settings import GeneralSettings
from gpforce.evolution.common.verdicts import TIE
from gpforce.evolution.general.family_problems import FamilyProblems, solve_seed
from gpforce.optimize.methods import Method, run_method
from gpforce.stats.paired import rank_shares
from gpforce.support.seeds import rng_for
from pso_core.problems.applied.split import SPLIT
from pso_core.problems.instance import CompiledInstance
from pso_core.problems.synthetic import SYNTHETIC_CLASSES, draw_instance
from pso_core.solving.outcome import AOCC_CLIP, Goal, convergence_grid

ProblemKey = tuple[int, int]

_NOISE_LEVELS = (-3.0, -0.5)
"""Powers of ten."""

_EARLY, _EARLY_WEIGHT = 0.4, 0.2
"""The best value at this share of the budget counts for this much of a comparison, and the last value for the rest."""

_RANK_WEIGHT = 0.6
"""Of a rank, beside 1 - AOCC, in a test's means. A rank is the noisier, and it magnifies small differences."""


@dataclass(frozen=True)
class SyntheticProblems:
    """Their optima are known, so the result is 1 - AOCC."""

    classes: tuple[str, ...]
    dimensions: tuple[int, ...]
    budgets_per_dimension: tuple[int, ...]
    budget: int
    max_evaluations: int = 0
    noise_share: float = 0.0
    baseline: str = "flagship"
    batch_size: int = 0

    measure = "1 - AOCC (errors clipped to 1e-8..1e2) on {count:,} fresh problems; lower is better."

    @property
    def rivals(self) -> tuple[str, ...]:
        return "kpso", "psog3", self.baseline, "centre"

    def run(self, method: Method, case: ProblemKey) -> list[float]:
        outcome = run_method(method, *_built_in_problem(self, case), solve_seed(case))
        return [1.0 if outcome.faulty else 1.0 - outcome.aocc]

    def errors(self, results: np.ndarray) -> np.ndarray:
        """From [candidate, case, result] to [candidate, case]."""
        return rank_shares(results[:, :, 0])

    def reported(self, results: np.ndarray) -> np.ndarray:
        return results[:, :, 0]

    def held_out(self) -> Self:
        """The applied validation classes stand in for the training classes, if training has all of those."""
        if not set(SPLIT["training"]) <= set(self.classes):
            return self
        synthetic = [name for name in self.classes if name in SYNTHETIC_CLASSES]
        return dataclasses.replace(self, classes=(*synthetic, *SPLIT["validation"] * 3))


class MixedProblems(SyntheticProblems):
    """Where the optimum is unknown, or noise hides it, only the order of two optimizers' values counts.

    A result is 1 - AOCC, or -1 where it is not used, and then the early and the last value.
    """

    measure = "On {count:,} fresh problems: the rank among these, or 1 - AOCC where the optimum is known. 0 is best."

    @property
    def rivals(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(["kpso", "flagship", self.baseline]))

    def run(self, method: Method, case: ProblemKey) -> list[float]:
        instance, goal = _built_in_problem(self, case)
        outcome = run_method(method, instance, goal, solve_seed(case))
        if goal.stop_at_target:
            return [1.0 if outcome.faulty else 1.0 - outcome.aocc, 0.0, 0.0]
        if outcome.faulty:
            return [-1.0, math.inf, math.inf]
        if instance.noise_level:  # The lowest value seen is mostly luck, so the point itself is judged.
            return [-1.0, *instance.noiseless.values(outcome.best_x[None]).tolist() * 2]
        early = outcome.curve[np.searchsorted(convergence_grid(goal.budget), _EARLY * goal.budget)]
        return [-1.0, float(early), outcome.best_value]

    def errors(self, results: np.ndarray) -> np.ndarray:
        ranks = rank_shares(results, TIE)
        return np.where(results[:, :, 0] < 0, ranks[:, :, 1:] @ [_EARLY_WEIGHT, 1 - _EARLY_WEIGHT], ranks[:, :, 0])

    def reported(self, results: np.ndarray) -> np.ndarray:
        return (
            np.where(results[:, :, 0] < 0, _RANK_WEIGHT * self.errors(results), results[:, :, 0])
            if results.size
            else results[:, :, 0]
        )


@functools.lru_cache(maxsize=1024)
def _built_in_problem(problems: SyntheticProblems, case: ProblemKey) -> tuple[CompiledInstance, Goal]:
    """Dimensions take turns, and each goes through the classes in an order of its own, so that rounds are balanced."""
    round_seed, (turn, column) = case[0], divmod(case[1], len(problems.dimensions))
    lap, place = divmod(turn, len(problems.classes))
    name = problems.classes[rng_for(round_seed, "classes", column, lap).permutation(len(problems.classes))[place]]
    rng = rng_for(*case)
    instance: CompiledInstance
    if name in SYNTHETIC_CLASSES:
        instance = draw_instance(name, problems.dimensions[column], rng)
    else:
        from pso_core.problems.applied.catalogue import draw_applied

        instance = draw_applied(name, problems.dimensions[column], rng)
    budgets = [instance.dimensions * each for each in problems.budgets_per_dimension]
    affordable = [budget for budget in budgets if budget <= (problems.max_evaluations or math.inf)]
    budget = problems.budget or int(rng.choice(affordable or [min(budgets)]))
    goal = Goal(budget, batch_size=problems.batch_size)
    if problems.noise_share and rng.random() < problems.noise_share:
        return instance.with_noise(10 ** rng.uniform(*_NOISE_LEVELS)), goal
    if instance.optimum is None:
        return instance, goal
    return instance, dataclasses.replace(
        goal, optimum=instance.optimum, target=instance.optimum + AOCC_CLIP[0], stop_at_target=True
    )


def built_in_problems(settings: GeneralSettings) -> SyntheticProblems:
    is_mixed = settings.noise_share or not set(settings.classes) <= set(SYNTHETIC_CLASSES)
    fields = {field.name: getattr(settings, field.name) for field in dataclasses.fields(SyntheticProblems)}
    return (MixedProblems if is_mixed else SyntheticProblems)(**fields)


ProblemSet = SyntheticProblems | FamilyProblems
