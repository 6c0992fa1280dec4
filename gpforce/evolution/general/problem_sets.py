"""Where `general` runs its candidates: the built-in classes, or a user's own family.

A case is a round's seed and a place in that round. A run's result is a short list of numbers, of which lower is better.
"""

import dataclasses
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from gpforce.evolution.common.settings import GeneralSettings
from gpforce.evolution.common.verdicts import TIE
from gpforce.evolution.general.family_problems import FamilyProblems, solve_seed
from gpforce.optimize.methods import Method
from gpforce.optimize.series import Task, ends_of, task_for
from gpforce.problems.classes import CLASS_SPLITS, draw_class, kind_of
from gpforce.problems.problem import Problem
from gpforce.stats.paired import rank_shares
from gpforce.support.seeds import rng_for
from pso_core.problems.conditioned import conditioned
from pso_core.problems.instance import CompiledInstance
from pso_core.problems.synthetic import SYNTHETIC_CLASSES
from pso_core.solving.outcome import AOCC_CLIP, Goal, convergence_grid

ProblemKey = tuple[int, int]

_NOISE_LEVELS, _LOUDNESS = (-3.0, -0.5), (-1.3, 0.5)
"""Powers of ten: for `noise_share`, and for `noises`."""
_EARLY, _EARLY_WEIGHT = 0.4, 0.2
"""The best value at this share of the budget counts for this much of a comparison, and the last value for the rest."""
_RANK_WEIGHT = 0.6
"""Of a rank, beside 1 - AOCC, in a test's means. A rank is the noisier, and it magnifies small differences."""


@functools.lru_cache(maxsize=4096)
def _order(round_seed: int, column: int, lap: int, count: int) -> np.ndarray:
    return rng_for(round_seed, "classes", column, lap).permutation(count)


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
    batch_sizes: tuple[int, ...] = ()
    rounds: tuple[int, ...] = ()
    noises: tuple[str, ...] = ()
    whole_shares: tuple[float, ...] = ()
    is_as_used: bool = False
    """Whether each solve is the one that `minimize` would make, and not the quicker one of training."""

    measure = "1 - AOCC (errors clipped to 1e-8..1e2) on {count:,} fresh problems; lower is better."

    @property
    def rivals(self) -> tuple[str, ...]:
        return "kpso", "psog3", self.baseline, "centre"

    @property
    def has_conditions(self) -> bool:
        return bool(self.batch_sizes or self.rounds or self.noises or self.whole_shares)

    def problem(self, case: ProblemKey) -> tuple[CompiledInstance | Problem, Goal, int]:
        task = _drawn(self, case).task
        return task.instance, task.goal, task.seed

    def class_of(self, case: ProblemKey) -> str:
        """Dimensions take turns, and each goes through the classes in an order of its own, to balance the rounds."""
        round_seed, (turn, column) = case[0], divmod(case[1], len(self.dimensions))
        lap, place = divmod(turn, len(self.classes))
        return self.classes[_order(round_seed, column, lap, len(self.classes))[place]]

    def run_all(self, method: Method, cases: Sequence[ProblemKey]) -> list[list[float]]:
        ends = ends_of(method, [_drawn(self, case).task for case in cases], self.is_as_used)
        return np.where(ends.faulty, 1.0, 1.0 - ends.aocc)[:, None].tolist()

    def errors(self, results: np.ndarray) -> np.ndarray:
        """From [candidate, case, result] to [candidate, case]."""
        return rank_shares(results[:, :, 0])

    def reported(self, results: np.ndarray) -> np.ndarray:
        return results[:, :, 0]

    def held_out(self) -> Self:
        """The validation classes of a suite stand in for its training classes, if training has most of those.

        Each kind of problem keeps its share, so that the winner is judged for the work that it was evolved for.
        """
        stand_ins = {}
        for training, validation in ((split["training"], split["validation"]) for split in CLASS_SPLITS):
            if len({*training} & {*self.classes}) > 2 / 3 * len(training):
                for name in training:
                    stand_ins[name] = [each for each in validation if kind_of(each) == kind_of(name)] or validation
        options = [stand_ins.get(name, [name]) for name in self.classes]
        laps = range(math.lcm(*map(len, options)))
        return dataclasses.replace(self, classes=tuple(each[lap % len(each)] for each in options for lap in laps))

    def as_used(self) -> Self:
        return dataclasses.replace(self, is_as_used=True)


class MixedProblems(SyntheticProblems):
    """Where the optimum is unknown, or noise hides it, only the order of two optimizers' values counts.

    A result is 1 - AOCC, or -1 where it is not used, and then the early and the last value.
    """

    measure = "On {count:,} fresh problems: the rank among these, or 1 - AOCC where the optimum is known. 0 is best."

    @property
    def rivals(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(["kpso", "flagship", self.baseline]))

    def run_all(self, method: Method, cases: Sequence[ProblemKey]) -> list[list[float]]:
        tasks, places, by_aocc = zip(*(_drawn(self, case) for case in cases), strict=True)
        ends, at = ends_of(method, tasks, self.is_as_used), np.array(places)
        early = np.where(at < 0, ends.values, ends.curves[np.arange(len(at)), at])
        results = np.column_stack([np.where(by_aocc, 1.0 - ends.aocc, -1.0), early, ends.values])
        results[ends.faulty] = [1.0, math.inf, math.inf]
        results[ends.faulty & ~np.array(by_aocc), 0], results[np.array(by_aocc), 1:] = -1.0, 0.0
        return results.tolist()

    def errors(self, results: np.ndarray) -> np.ndarray:
        ranks = rank_shares(results, TIE)
        return np.where(results[:, :, 0] < 0, ranks[:, :, 1:] @ [_EARLY_WEIGHT, 1 - _EARLY_WEIGHT], ranks[:, :, 0])

    def reported(self, results: np.ndarray) -> np.ndarray:
        if not results.size:
            return results[:, :, 0]
        return np.where(results[:, :, 0] < 0, _RANK_WEIGHT * self.errors(results), results[:, :, 0])


class _Drawn(NamedTuple):
    task: Task
    early_place: int
    """In its curve; -1 where only the returned point counts."""
    is_by_aocc: bool


def _goal(problems: SyntheticProblems, dimensions: int, rng: np.random.Generator) -> Goal:
    batch_size = int(rng.choice(problems.batch_sizes)) if problems.batch_sizes else problems.batch_size
    budgets = [(batch_size or 1) * each for each in problems.rounds]
    budgets = budgets or [dimensions * each for each in problems.budgets_per_dimension]
    affordable = [budget for budget in budgets if budget <= (problems.max_evaluations or math.inf)]
    budget = problems.budget or int(rng.choice(affordable or [min(budgets)]))
    return Goal(budget, batch_size=batch_size, is_noisy=bool(problems.noises))


@functools.lru_cache(maxsize=4096)
def _drawn(problems: SyntheticProblems, case: ProblemKey) -> _Drawn:
    dimensions = problems.dimensions[case[1] % len(problems.dimensions)]
    instance = draw_class(problems.class_of(case), dimensions, rng := rng_for(*case))
    goal, is_lucky = _goal(problems, instance.dimensions, rng), False
    if isinstance(instance, CompiledInstance):
        if problems.noises or problems.whole_shares:
            share, noise = rng.choice(problems.whole_shares or [0.0]), str(rng.choice(problems.noises or [""]))
            instance = conditioned(instance, rng, share, noise, 10 ** rng.uniform(*_LOUDNESS))
        elif is_lucky := bool(problems.noise_share and rng.random() < problems.noise_share):
            instance = instance.with_noise(10 ** rng.uniform(*_NOISE_LEVELS))
        elif instance.optimum is not None and not problems.has_conditions:
            target = instance.optimum + AOCC_CLIP[0]
            goal = dataclasses.replace(goal, optimum=instance.optimum, target=target, stop_at_target=True)
    early = int(np.searchsorted(convergence_grid(goal.budget), _EARLY * goal.budget))
    only_the_end = is_lucky or problems.has_conditions or isinstance(instance, Problem)
    return _Drawn(task_for(instance, goal, solve_seed(case)), -1 if only_the_end else early, goal.stop_at_target)


def built_in_problems(settings: GeneralSettings) -> SyntheticProblems:
    names = [field.name for field in dataclasses.fields(SyntheticProblems) if field.name != "is_as_used"]
    mixed = MixedProblems(**(fields := {name: getattr(settings, name) for name in names}))
    is_mixed = settings.noise_share or mixed.has_conditions or not set(settings.classes) <= set(SYNTHETIC_CLASSES)
    return mixed if is_mixed else SyntheticProblems(**fields)


ProblemSet = SyntheticProblems | FamilyProblems
