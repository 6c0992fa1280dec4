"""A run on a user's family: learn a start, evolve a force for it if there is room, and test the two together."""

import collections
import contextlib
import dataclasses
import functools
import itertools
import logging
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from gpforce.evolution.common.scheme import Comparison, Context, Generation, OutOfTimeError, Sized
from gpforce.evolution.common.settings import GeneralSettings, for_a_force_alone
from gpforce.evolution.common.verdicts import PROMISING, TIE, compare_ranks
from gpforce.evolution.general.estimate import estimated_seconds
from gpforce.evolution.general.family_problems import FamilyProblems
from gpforce.evolution.general.problem_sets import ProblemKey
from gpforce.evolution.general.search import Search
from gpforce.evolution.starts import jobs
from gpforce.evolution.starts.allowance import allowance_for
from gpforce.evolution.starts.choosing import adjusted, choose, text_of, with_flags
from gpforce.evolution.starts.gain import (
    LEAST_TESTED,
    Gain,
    evaluations_to_fit,
    fit_text,
    gain_text,
    measure_gain,
    saving_over,
)
from gpforce.evolution.starts.learner import SOLVING_SHARE, Learner
from gpforce.evolution.starts.metering import Meter, MeteredEvaluator
from gpforce.evolution.starts.scoring import StartedProblems, WholeCurves, settled, with_typical_guess
from gpforce.evolution.starts.solutions_file import Solutions
from gpforce.learned_start.fitting import LEAST_INSTANCES
from gpforce.learned_start.text_form import MOST_CHARACTERS
from gpforce.optimize.methods import Method, find_rival, force_of
from gpforce.problems.family import Family
from gpforce.registry.forces import DEFAULT_FORCE, find_force
from gpforce.stats.paired import wins
from gpforce.support.seeds import seed_for
from pso_core.force import Force
from pso_core.inputs.errors import RunError

_LEARNING = "learning the start"
_MOST_SIZES, _IN_A_TASK = 12, 16
_LEAST_COVERED = 0.5
"""The share of the instances whose sizes must have a start, for it to be worth having."""
_TRIAL_CASES, _HURRIED_CHOOSING = 24, 100
_LEAST_LEAD, _STRONG_LEAD = 0.6, 0.7
"""Shares of instances on which a start is ahead: to be kept, and for the force to get only a short run."""
_LONGER_IN_A_LIMIT = 10
_LEAST_GENERATIONS = 3
"""With evaluations for fewer, the force is left as it is."""

log = logging.getLogger(__name__)


class StartThenForce:
    evolving_share = Search.evolving_share
    instances_are = "new"
    """Those of the test, as the verdict calls them."""

    def __init__(
        self,
        settings: GeneralSettings,
        first_forces: Sequence[Force],
        family: Family,
        solutions: Solutions | None,
        context: Context,
        spent: int = 0,
    ) -> None:
        """`spent` evaluations came before it, and count against the cap."""
        self.settings, self.family, self.solutions, self.context = settings, family, solutions, context
        self._default_name = settings.baseline if force_of(settings.baseline) else DEFAULT_FORCE
        """Of the force that learns the start, and that is handed back if nothing is gained."""
        problems = StartedProblems.for_search(family, settings)
        self._fitters, entrants = problems.fitters, 2 + len(problems.fitters)
        self.allowance, self.default = allowance_for(settings, entrants), find_force(self._default_name)
        self.meter = Meter(self.allowance.cap - entrants * self.allowance.test_problems * settings.budget, spent=spent)
        self.evaluator = MeteredEvaluator(problems, context, self.meter)
        self.search, self.generations = Search(settings, first_forces, self.evaluator), settings.generations
        self.fitness_label, self.error_label = self.search.fitness_label, self.search.error_label
        self.stage, self._evolves, self._is_hurried, self._has_grown = _LEARNING, False, False, False
        names = [settings.baseline, *self._fitters] if settings.max_evals else problems.rivals
        self.rivals = {name: find_rival(name) for name in (*names, self._default_name)}
        self.measure = self.search.measure
        self.is_provisional = False
        """Whether the time limit cut the start short. A resume then learns it anew, so no generation is saved."""

    def _evaluator(self, kind: type[FamilyProblems]) -> MeteredEvaluator:
        problems = kind(self.family, self.settings.budget, batch_size=self.settings.batch_size)
        return MeteredEvaluator(problems, self.context, self.meter)

    def _default_from(self, *starts: str) -> list[Method]:
        return [Method.from_force(dataclasses.replace(self.default, start=start)) for start in starts]

    def _cases(self, count: int, purpose: str) -> list[ProblemKey]:
        return [(seed_for(self.settings.seed, purpose), index) for index in range(count)]

    def planned_work(self, generations: int) -> int:
        is_fresh = generations > self.generations
        start = (self.allowance.learning + self.allowance.choosing) * is_fresh
        whole = start + self.search.planned_work(generations) + self.allowance.choosing / 3
        return int(min(whole, self.allowance.cap / self.settings.budget))

    def _learning_allowance(self) -> float:
        """In evaluations. With a time limit and no cap, it is what the time will pay for."""
        solves, clock = self.allowance.learning, self.context.clock
        if clock.limit < math.inf and not self.settings.max_evals:
            needed = estimated_seconds(self.evaluator.problem_set, int(solves), self.context.workers)
            if (share := 0.7 * (SOLVING_SHARE - clock.share) * clock.limit / needed) < 1:
                solves, clock.has_cut_short = solves * max(share, 0), True
        return solves * self.settings.budget

    def _bounds_of(self, cases: list[ProblemKey]) -> Iterable[np.ndarray]:
        """Of as many as there is time for."""
        parts = (cases[at : at + _IN_A_TASK] for at in range(0, len(cases), _IN_A_TASK))
        in_time = (part for part in parts if not self.context.clock.is_past(SOLVING_SHARE))
        return itertools.chain(*self.context.workers.map(functools.partial(jobs.free_bounds, self.family), in_time))

    def _learners(self) -> list[Learner]:
        """One for each common size of instance."""
        evaluator, by_size = self._evaluator(jobs.JobProblems), collections.defaultdict[int, Any](dict)
        evaluations, budget = self._learning_allowance(), self.settings.budget
        cases = self._cases(min(self.allowance.instances, max(int(evaluations / budget), 32)), "solved")
        cases = cases[: len(dict(self.family.sides).get(cases[0][0], cases))]
        for case, bounds in zip(cases, self._bounds_of(cases), strict=False):
            by_size[bounds.shape[1]][case] = bounds
        common = sorted(by_size.items(), key=lambda item: -len(item[1]))[:_MOST_SIZES]
        common = [(size, own) for size, own in common if len(own) >= LEAST_INSTANCES and size]
        covered, learners = sum(len(own) for _, own in common), []
        for size, own in sorted(common) if covered >= _LEAST_COVERED * len(cases) else []:
            share = len(own) / covered
            room = int(0.75 * MOST_CHARACTERS * share) - 7000 - 12 * size**2
            if room > 20 * size:
                arguments = budget, share * evaluations, room, self.default.name, self.settings.seed
                learners.append(learner := Learner(evaluator, own, *arguments))
                given = self.solutions.as_shares(self.family, [*own]) if self.solutions else None
                self._learn(learner, given)
        return [learner for learner in learners if learner.forms]

    def _learn(self, learner: Learner, given: np.ndarray | None) -> None:
        learner.learn(given, functools.partial(self._is_worth_more_time, learner.cases[-_TRIAL_CASES:]))

    def _is_worth_more_time(self, cases: list[ProblemKey], text: str) -> bool:
        """Under a time limit, a young start must already beat the default, or the force gets its time."""
        if self.context.clock.limit == math.inf or self.settings.learned_start != "auto":
            return True
        results = self.evaluator.results(self._default_from(text, ""), cases, SOLVING_SHARE)
        is_ahead = self.evaluator.problem_set.errors(results)[1].mean() >= PROMISING
        self._is_hurried |= not is_ahead
        self.context.clock.has_cut_short |= not is_ahead
        return bool(is_ahead)

    def _chosen_start(self, learners: list[Learner]) -> str:
        cases = self._cases(self.settings.validation_problems, "choosing")
        solves = min(self.allowance.choosing, _HURRIED_CHOOSING if self._is_hurried else math.inf)
        recipe = choose(learners, self.settings.learned_start, self.evaluator, cases, solves)
        log.debug("Chose %s after %d evaluations.", recipe, self.meter.spent)
        return text_of(learners, recipe)

    def _learn_start(self) -> None:
        learners: list[Learner] = []
        with contextlib.suppress(OutOfTimeError):
            learners = self._learners() if self.allowance.instances else []
        if learners:
            self.meter.start = with_flags(self._chosen_start(learners), self.family)
        self.meter.floor, self.stage = self.meter.spent, ""
        least = self.search.planned_work(min(_LEAST_GENERATIONS, self.settings.generations + 1)) / 3
        self._evolves = self.meter.spent + least * self.settings.budget < self.meter.ceiling
        if self._evolves and self.settings.grow_without_start and self._lead_of_start() < _STRONG_LEAD:
            self._grow()
        self.is_provisional = self.context.clock.has_cut_short

    def _lead_of_start(self) -> float:
        """On instances that did not choose it. One that hardly leads is dropped, since it would hold a force back."""
        if not self.meter.start:
            return 0.0
        entrants = self._default_from(self.meter.start, "")
        cases = self._cases(self.settings.validation_problems, "lead")
        if not (results := self.evaluator.results_in_time(entrants, cases, self.evolving_share)).size:
            return 1.0
        ends = settled(results)[:, :, -1]
        by_the_end, overall = wins(ends[0], ends[1], TIE), self.evaluator.problem_set.errors(results)[1]
        lead = np.where(by_the_end == 0.5, overall, by_the_end).mean()
        if lead < _LEAST_LEAD and self.settings.learned_start == "auto":
            self.meter.start = ""
        return float(lead)

    def _grow(self) -> None:
        """The force is now what can gain. It is scored by its final values, and may use all of a time limit."""
        settings = for_a_force_alone(self.settings)
        generations = settings.generations * (_LONGER_IN_A_LIMIT if self.context.clock.limit < math.inf else 1)
        self.generations, self._has_grown = max(generations, self.generations), True
        settings = settings.model_copy(update={"generations": self.generations})
        self.evaluator = MeteredEvaluator(FamilyProblems.for_search(self.family, settings), self.context, self.meter)
        self.search = Search(settings, self.search.first_forces, self.evaluator)
        log.info("No start helps much here, so the force gets longer races and up to %d generations.", self.generations)

    def advance(self, generation: int) -> Generation:
        if self.stage == _LEARNING:
            self._learn_start()
        if not self._evolves:
            raise OutOfTimeError
        try:
            return self.search.advance(generation)
        except OutOfTimeError:
            self._evolves = bool(generation) or not self.is_provisional
            raise

    def state(self) -> Any:
        spent = [self.meter.floor, self.meter.spent]
        return {"start": self.meter.start, "spent": spent, "racing": self.search.state(), "has_grown": self._has_grown}

    def restore(self, state: Any, generation: int) -> None:
        self.meter.start, (self.meter.floor, self.meter.spent) = state["start"], state["spent"]
        self.stage, self._evolves = "", True
        if state.get("has_grown"):
            self._grow()
        self.search.restore(state["racing"], generation)

    def pick(self) -> tuple[Force, list[Sized]]:
        if not self._evolves:
            return self.default, []
        force, by_size = self.search.pick()
        if self.meter.start and force != self.default:
            cases = self._cases(self.settings.validation_problems, "adjusting")
            self.meter.start = adjusted(self.meter.start, force, self.evaluator, cases)
        return force, by_size

    def method_of(self, winner: Force) -> Method:
        return Method.from_force(dataclasses.replace(winner, start=self.meter.start))

    def best_of(self, methods: Sequence[Method]) -> int:
        return self.search.best_of(methods)

    def tested(self, entrants: Sequence[Method]) -> np.ndarray:
        curves = self._curves(entrants)
        return (settled(curves) if curves.size else curves)[:, :, -1]

    def _curves(self, entrants: Sequence[Method]) -> np.ndarray:
        """On as many test instances as the limits allow."""
        return self._curves_on(self._cases(self.allowance.test_problems, "test"), entrants)

    def _curves_on(self, cases: list[ProblemKey], entrants: Sequence[Method]) -> np.ndarray:
        evaluator, curves = self._evaluator(WholeCurves), np.empty((len(entrants), 0, 1))
        self.meter.floor, self.meter.ceiling, self.stage = math.inf, self.allowance.cap, "testing"
        with contextlib.suppress(OutOfTimeError):
            while curves.shape[1] < len(cases):
                curves = evaluator.results(entrants, cases[: 1 + curves.shape[1] * 3 // 2], 1.0)
        return curves

    def _saving_over_guess(self, own: np.ndarray) -> float | None:
        """A cap pays for this only if the test has left enough."""
        if self.allowance.cap - self.meter.spent < 1.5 * LEAST_TESTED * self.settings.budget:
            return None
        guessed = self._curves([with_typical_guess(Method.from_force(self.default), self.meter.start)])
        return saving_over(own, guessed[:, : own.shape[1]], self.settings.budget)

    def _is_kept(self, gain: Gain, own: Method) -> bool:
        return gain.is_kept

    def compare(self, winner: Force) -> Comparison:
        """With a cap, the default is the only rival."""
        start, name, spent = self.meter.start, self.default.name, self.meter.spent
        has_force = self._evolves and winner != self.default
        winner = dataclasses.replace(winner if has_force else self.default, start=start, name="")
        if not (start or self._evolves) and self.context.clock.has_cut_short:
            return compare_ranks("", np.empty(0), {})
        if not (start or has_force or self._fitters):
            outcome = f"Nothing was gained, so {name} itself is handed back."
            return Comparison("", [], outcome, self.default, outcome=outcome)
        guessing = {each: with_typical_guess(self.rivals[each], start) for each in self._fitters if start}
        rivals = self.rivals | guessing
        own = [Method.from_force(winner), *self._default_from(start)]
        curves = self._curves([*own, *rivals.values()])
        if not curves.shape[1]:
            return Comparison("", [], "The limit left nothing for a test, so the gain is unknown.", winner)
        if not np.isfinite(curves).any():
            raise RunError(f"the objective gave no finite value in {curves[:, :, 0].size:,} solves")
        unsettled, curves, measure = curves[:1], settled(curves), self.measure.format(count=curves.shape[1])
        measure = measure.replace("new instances", self.instances_are + " instances")
        theirs = dict(zip(rivals, curves[2:], strict=True))
        tested = compare_ranks(measure, curves[0, :, -1], {name: each[:, -1] for name, each in theirs.items()})
        gain = measure_gain(curves[0], curves[1], theirs[self._default_name], name, self.settings.budget, spent)
        gain = gain._replace(is_kept=self._is_kept(gain, own[0]))
        over_guess = self._saving_over_guess(unsettled) if start and gain.is_kept else None
        fitted = {"result": curves[0]} | {each: theirs[each] for each in self._fitters}
        to_fit = evaluations_to_fit(fitted, curves, self.settings.budget) if self._fitters else None
        gain = gain._replace(saving_over_guess=over_guess, evaluations_to_fit=to_fit)
        outcome = gain_text(gain, bool(start), has_force, self.instances_are)
        outcome += fit_text(to_fit, self.settings.budget, bool(start))
        by_value = tested.verdict.replace("The evolved force is", "By its final values, the result is")
        winner = winner if gain.is_kept else self.default
        return Comparison(measure, tested.rows, f"{by_value} {outcome}", winner, gain._asdict(), outcome)
