"""A run on a user's family: learn a start, evolve a force for it if there is room, and test the two together."""

import collections
import contextlib
import dataclasses
import logging
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpforce.evolution.common.scheme import Comparison, Context, Generation, OutOfTimeError, Sized
from gpforce.evolution.common.settings import GeneralSettings
from gpforce.evolution.common.verdicts import compare_ranks
from gpforce.evolution.general.estimate import estimated_seconds
from gpforce.evolution.general.family_problems import FamilyProblems
from gpforce.evolution.general.problem_sets import Case
from gpforce.evolution.general.search import Search
from gpforce.evolution.starts import jobs
from gpforce.evolution.starts.allowance import allowance_for
from gpforce.evolution.starts.choosing import adjusted, choose, text_of, with_flags
from gpforce.evolution.starts.gain import gain_text, measure_gain
from gpforce.evolution.starts.learner import LEAST_INSTANCES, SOLVING_SHARE, Learner
from gpforce.evolution.starts.metering import Meter, MeteredEvaluator
from gpforce.evolution.starts.scoring import StartedProblems, WholeCurves, settled
from gpforce.evolution.starts.solutions_file import Solutions
from gpforce.optimize.methods import Method, find_method
from gpforce.problems.family import Family
from gpforce.registry.forces import find_force
from gpforce.start.text_form import MOST_CHARACTERS
from gpforce.support.seeds import seed_for
from pso_core.force import Force
from pso_core.inputs.errors import RunError

_LEARNING = "learning the start"
_MOST_SIZES = 12
_LEAST_COVERED = 0.5
"""The share of the instances whose sizes must have a start, for it to be worth having."""
_LEAST_GENERATIONS = 3
"""With evaluations for fewer, the force is left as it is."""

log = logging.getLogger(__name__)


class StartThenForce:
    evolving_share = Search.evolving_share

    def __init__(
        self,
        settings: GeneralSettings,
        first_forces: Sequence[Force],
        family: Family,
        solutions: Solutions | None,
        context: Context,
    ) -> None:
        self.settings, self.family, self.solutions, self.context = settings, family, solutions, context
        self.allowance, self.default = allowance_for(settings), find_force(settings.baseline)
        self.meter = Meter(self.allowance.cap - 2 * self.allowance.test_problems * settings.budget)
        self.evaluator = self._evaluator(StartedProblems)
        self.search = Search(settings, first_forces, self.evaluator)
        self.fitness_label, self.error_label = self.search.fitness_label, self.search.error_label
        self.stage, self._evolves = _LEARNING, False

    def _evaluator(self, kind: type[FamilyProblems]) -> MeteredEvaluator:
        return MeteredEvaluator(kind(self.family, self.settings.budget), self.context, self.meter)

    def _cases(self, count: int, purpose: str) -> list[Case]:
        return [(seed_for(self.settings.seed, purpose), index) for index in range(count)]

    def planned_work(self, generations: int) -> int:
        is_fresh = generations > self.settings.generations
        start = (self.allowance.learning + self.allowance.choosing) * is_fresh
        whole = start + self.search.planned_work(generations) + self.allowance.choosing / 3
        most = self.allowance.cap / self.settings.budget
        return int(min(whole, most))

    def _learning_allowance(self) -> float:
        """In evaluations. With a time limit and no cap, it is what the time will pay for."""
        solves, clock = self.allowance.learning, self.context.clock
        if clock.limit < math.inf and not self.settings.max_evals:
            needed = estimated_seconds(self.evaluator.problem_set, int(solves), self.context.workers)
            if (share := 0.7 * (SOLVING_SHARE - clock.share) * clock.limit / needed) < 1:
                solves, clock.has_cut_short = solves * max(share, 0), True
        return solves * self.settings.budget

    def _learners(self) -> list[Learner]:
        """One for each common size of instance."""
        evaluator, by_size = self._evaluator(jobs.JobProblems), collections.defaultdict(list)
        evaluations, budget = self._learning_allowance(), self.settings.budget
        cases = self._cases(min(self.allowance.instances, max(int(evaluations / budget), 32)), "solved")
        sizes = evaluator.results([jobs.job(jobs.count_variables, 0, 1)], cases, SOLVING_SHARE)[0, :, 0]
        for case, size in zip(cases, sizes.tolist(), strict=True):
            by_size[size].append(case)
        common = sorted(by_size.items(), key=lambda item: -len(item[1]))[:_MOST_SIZES]
        common = [(size, own) for size, own in common if len(own) >= LEAST_INSTANCES and 0 < size < math.inf]
        covered, learners = sum(len(own) for _, own in common), []
        for size, own in sorted(common) if covered >= _LEAST_COVERED * len(cases) else []:
            share = len(own) / covered
            room = int(0.75 * MOST_CHARACTERS * share) - 7000 - 12 * int(size) ** 2
            if room > 20 * size:
                arguments = int(size), budget, share * evaluations, room, self.default.name, self.settings.seed
                learners.append(learner := Learner(evaluator, own, *arguments))
                learner.learn(self.solutions.as_shares(self.family, own) if self.solutions else None)
        return [learner for learner in learners if learner.forms]

    def _learn_start(self) -> None:
        learners: list[Learner] = []
        with contextlib.suppress(OutOfTimeError):
            learners = self._learners() if self.allowance.instances else []
        if learners:
            cases = self._cases(self.settings.validation_problems, "choosing")
            recipe = choose(learners, self.settings.learned_start, self.evaluator, cases, self.allowance.choosing)
            self.meter.start = with_flags(text_of(learners, recipe), self.family)
            log.debug("Chose %s after %d evaluations.", recipe, self.meter.spent)
        self.meter.floor, self.stage = self.meter.spent, ""
        least = self.search.planned_work(min(_LEAST_GENERATIONS, self.settings.generations + 1)) / 2
        is_affordable = self.meter.spent + least * self.settings.budget < self.meter.ceiling
        # A start that the time limit cut short is learned anew on a resume, so no force is evolved for it.
        self._evolves = is_affordable and not self.context.clock.has_cut_short

    def advance(self, generation: int) -> Generation:
        if self.stage == _LEARNING:
            self._learn_start()
        if not self._evolves:
            raise OutOfTimeError
        return self.search.advance(generation)

    def state(self) -> Any:
        spent = [self.meter.floor, self.meter.spent]
        return {"start": self.meter.start, "spent": spent, "racing": self.search.state()}

    def restore(self, state: Any, generation: int) -> None:
        self.meter.start, (self.meter.floor, self.meter.spent) = state["start"], state["spent"]
        self.stage, self._evolves = "", True
        self.search.restore(state["racing"], generation)

    def pick(self) -> tuple[Force, list[Sized]]:
        if not self._evolves:
            return self.default, []
        force, by_size = self.search.pick()
        if self.meter.start and force != self.default:
            cases = self._cases(self.settings.validation_problems, "adjusting")
            self.meter.start = adjusted(self.meter.start, force, self.evaluator, cases)
        return force, by_size

    def _curves(self, entrants: list[Method]) -> np.ndarray:
        """On as many test instances as the time limit allows."""
        evaluator, curves = self._evaluator(WholeCurves), np.empty((len(entrants), 0, 1))
        cases, self.meter.ceiling = self._cases(self.allowance.test_problems, "test"), self.allowance.cap
        self.meter.floor, self.stage = math.inf, "testing"
        with contextlib.suppress(OutOfTimeError):
            while curves.shape[1] < len(cases):
                curves = evaluator.results(entrants, cases[: 1 + curves.shape[1] * 3 // 2], 1.0)
        return curves

    def compare(self, winner: Force) -> Comparison:
        """With a cap, the default is the only rival."""
        start, name, spent = self.meter.start, self.default.name, self.meter.spent
        has_force = self._evolves and winner != self.default
        winner = dataclasses.replace(winner if has_force else self.default, start=start, name="")
        if not (start or self._evolves) and self.context.clock.has_cut_short:
            return compare_ranks("", np.empty(0), {})
        if not (start or has_force):
            return Comparison("", [], f"Nothing was gained, so {name} itself is handed back.", self.default)
        rivals = [name] if self.settings.max_evals else list(dict.fromkeys(["kpso", "de", name]))
        own = [Method.from_force(force) for force in (winner, dataclasses.replace(self.default, start=start))]
        curves = self._curves([*own, *map(find_method, rivals)])
        if not curves.shape[1]:
            return Comparison("", [], "The limit left nothing for a test, so the gain is unknown.", winner)
        if not np.isfinite(curves).any():
            raise RunError(f"the objective gave no finite value in {curves[:, :, 0].size:,} solves")
        curves, measure = settled(curves), FamilyProblems.measure.format(count=curves.shape[1])
        tested = compare_ranks(measure, curves[0, :, -1], dict(zip(rivals, curves[2:, :, -1], strict=True)))
        gain = measure_gain(curves[0], curves[1], curves[2 + rivals.index(name)], name, self.settings.budget, spent)
        by_value = tested.verdict.replace("The evolved force is", "By its final values, the result is")
        verdict = f"{by_value} {gain_text(gain, bool(start), has_force)}"
        return Comparison(measure, tested.rows, verdict, winner if gain.is_kept else self.default, gain._asdict())
