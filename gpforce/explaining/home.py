"""The problems that a force was evolved for, on which it is explained."""

import contextlib
import dataclasses
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gpforce.evolution.common.memo import Memo
from gpforce.evolution.common.scheme import Clock, Context
from gpforce.evolution.common.settings import GeneralSettings, PaperSettings, evolution_settings, migrated
from gpforce.evolution.general.estimate import estimated_seconds
from gpforce.evolution.general.evaluator import Evaluator
from gpforce.evolution.general.family_problems import FamilyProblems
from gpforce.evolution.general.problem_sets import ProblemSet, built_in_problems
from gpforce.evolution.paper import scoring
from gpforce.evolution.paper.primitives import require_side_by_side
from gpforce.explaining.watching import Watched, watch
from gpforce.optimize.methods import Method, as_problem
from gpforce.parallel.workers import Workers
from gpforce.problems.classes import kind_of
from gpforce.problems.family import Family
from gpforce.problems.user_code import packed_function
from gpforce.registry.plugins import evolved_for
from gpforce.storage.folder import PROBLEM_FILE, read_manifest
from gpforce.support.failures import FailureHandling
from gpforce.support.seeds import seed_for
from gpforce.support.wording import joined
from pso_core.force import FORCE_HALF_WIDTH, Force
from pso_core.inputs.errors import InputError
from pso_core.inputs.settings import merged
from pso_core.problems.instance import Instance
from pso_core.solving.outcome import Goal

_PURPOSE = "explanation"


def _is_folder(spec: Any) -> bool:
    return isinstance(spec, str | os.PathLike) and os.path.isdir(spec)  # noqa: PTH112 - Path's raises for a long formula


def home_settings(spec: Any, force: Force, changes: Mapping[str, Any]) -> PaperSettings | GeneralSettings:
    """Those of its run, or of the run that made a shipped force; otherwise those of the preset `general`."""
    stored: dict[str, Any] = dict(getattr(spec, "settings", None) or evolved_for(force))
    if _is_folder(spec):
        known = {*GeneralSettings.model_fields, *PaperSettings.model_fields}
        stored = {key: value for key, value in migrated(read_manifest(Path(spec)).settings).items() if key in known}
    if changes.get("problem") and not stored.get("problem"):
        stored = {}
    try:
        return evolution_settings(merged({"preset": "general"} | stored, changes))
    except InputError:
        if stored.get("preset") != "paper" or "preset" in changes:
            raise
    return evolution_settings(merged({"preset": "general"}, changes))  # Such as a budget, which `paper` lacks.


def has_its_problem_file(folder: Path, problem: str) -> bool:
    """Whether the file that a run names is still the one that it was made with. The file is not run to find out."""
    with contextlib.suppress(InputError):
        return (
            Family(*packed_function(problem, "make"), FailureHandling()).digest
            == read_manifest(folder).settings[PROBLEM_FILE]
        )
    return False


def changed_file_caution(spec: Any, problem: str) -> str:
    """Empty unless `spec` is the folder of a run whose problem file has changed since."""
    if not (problem and _is_folder(spec)) or has_its_problem_file(Path(spec), problem):
        return ""
    return f"{problem} has changed since the run, so these problems may not be those that the force was evolved for."


@dataclasses.dataclass(frozen=True)
class PaperHome:
    settings: PaperSettings

    @property
    def description(self) -> str:
        return f"the paper's short solves of {joined(self.settings.classes)}, by the swarm's distance from the optimum"

    def affordable(self, forces: int, seconds: float, workers: Workers) -> float:
        return np.inf

    def kinds(self, count: int, purpose: str) -> list[str]:
        return [""] * count

    def losses(self, forces: Sequence[Force], count: int, workers: Workers, purpose: str = _PURPOSE) -> np.ndarray:
        require_side_by_side(forces[0].program, "this force")
        rows = []
        for force in forces:
            own = force.swarm.model_dump(include=set(PaperSettings.model_fields)) | {"max_nodes": forces[0].size}
            problems = scoring.ProblemSet(self.settings.model_copy(update=own), purpose, count)
            rows.append(problems.errors([scoring.scored(force.program)], workers)[0])
        return np.array(rows)

    def watched(self, force: Force, number: int) -> Watched:
        function, optima = scoring.ProblemSet(self.settings, _PURPOSE, 1).optima()[0]
        problem = as_problem(Instance(function, optima[0], FORCE_HALF_WIDTH), 1)
        goal = Goal(force.swarm.size(problem.dimensions) * (min(self.settings.steps, 1000) + 1))
        return watch(force, problem, goal, 1, f"{function} in {problem.dimensions}-D")


@dataclasses.dataclass(frozen=True)
class GeneralHome:
    problem_set: ProblemSet
    seed: int
    memo: Memo = dataclasses.field(default_factory=lambda: Memo(None))

    @property
    def description(self) -> str:
        if isinstance(self.problem_set, FamilyProblems):
            return f"the family {self.problem_set.family.name}, with {self.problem_set.budget:,} evaluations"
        names = list(dict.fromkeys(self.problem_set.classes))
        return f"the class {names[0]}" if len(names) == 1 else f"{len(names)} training classes"

    def affordable(self, forces: int, seconds: float, workers: Workers) -> float:
        """The problems that can be solved in that time. A built-in class is quick enough for any number."""
        if not isinstance(self.problem_set, FamilyProblems):
            return np.inf
        return seconds / estimated_seconds(self.problem_set, forces, workers)

    def _cases(self, count: int, purpose: str = _PURPOSE) -> list[tuple[int, int]]:
        seed = seed_for(self.seed, purpose)
        return [(seed, number) for number in range(count)]

    def kinds(self, count: int, purpose: str) -> list[str]:
        return [kind_of(self.problem_set.class_of(case)) for case in self._cases(count, purpose)]

    def losses(self, forces: Sequence[Force], count: int, workers: Workers, purpose: str = _PURPOSE) -> np.ndarray:
        """By [force, problem]: the final value, or 1 - AOCC where the optimum is known."""
        evaluator = Evaluator(self.problem_set, Context(workers, Clock(None), self.memo, lambda _: None))
        results = evaluator.results([*map(Method.from_force, forces)], self._cases(count, purpose))
        if isinstance(self.problem_set, FamilyProblems):
            return results[:, :, -1]
        return np.where(results[:, :, 0] < 0, results[:, :, -1], results[:, :, 0])

    def watched(self, force: Force, number: int) -> Watched:
        instance, goal, seed = self.problem_set.problem(case := self._cases(number + 1)[-1])
        name = self.problem_set.class_of(case)
        problem = as_problem(instance, seed)
        goal = dataclasses.replace(goal, is_noisy=problem.noisy)
        return watch(force, problem, goal, seed, f"{name} in {instance.dimensions}-D")


Home = PaperHome | GeneralHome


def home_of(settings: PaperSettings | GeneralSettings, family: Family | None) -> Home:
    if isinstance(settings, PaperSettings):
        return PaperHome(settings)
    if family:
        return GeneralHome(FamilyProblems(family, settings.budget, batch_size=settings.batch_size), settings.seed)
    return GeneralHome(built_in_problems(settings), settings.seed)
