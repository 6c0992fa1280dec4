"""The `general` scheme, joined from its parts: variation, evaluation, selection, tuning, pruning and validation."""

import copy
import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpforce.evolution.common.lineage import Leader, Logged
from gpforce.evolution.common.scheme import Comparison, Generation, Sized, restored_force, stored_force
from gpforce.evolution.common.settings import GeneralSettings
from gpforce.evolution.common.verdicts import compare_ranks, handed_back_unless_better
from gpforce.evolution.general import tuning
from gpforce.evolution.general.breeding import Breeder, Candidate, name_of, offspring_on
from gpforce.evolution.general.evaluator import Evaluator
from gpforce.evolution.general.kinds import ByKind
from gpforce.evolution.general.leaps import target_of
from gpforce.evolution.general.problem_sets import ProblemKey
from gpforce.evolution.general.pruning import Pruner
from gpforce.evolution.general.racing import race, solves_in_race
from gpforce.evolution.general.survival import survivors_among
from gpforce.evolution.general.validation import picked
from gpforce.optimize.methods import Method, find_rival, force_of
from gpforce.registry.plugins import shipped_forces
from gpforce.storage.force_file import force_line
from gpforce.support.seeds import seed_for
from pso_core.force import Force
from pso_core.inputs.errors import RunError

_TURNOVER = 8
"""One in this many of the training problems is new in each generation."""
_SLOWER_GROWTH = 40
"""Gains shrink as a search goes on, so its races grow, with the root of 1 + generation / this."""
_WATCHING_GAP = 1.3
_DIGITS, _PRUNING_LAPS = 2, 2
_SOLVES_TO_PICK = 30
"""For each validation problem, roughly."""
_TUNING_SHARE, _PRUNING_SHARE, _VALIDATION_SHARE = 0.78, 0.86, 0.92
"""Of a time limit: when these stages must end."""

_FIRST_FORCE = "the force that it began from"


class Search:
    evolving_share = 0.72

    def __init__(self, settings: GeneralSettings, first_forces: Sequence[Force], evaluator: Evaluator) -> None:
        self.settings, self.evaluator, self.problem_set = settings, evaluator, evaluator.problem_set
        self.fitness_label, self.error_label = f"share lost to {settings.baseline}", "mean rank (0 best, 1 worst)"
        self.measure = self.problem_set.measure
        self.breeder, self.first_forces = Breeder(settings), list(dict.fromkeys(first_forces))
        self._run, self._generations = (settings.seed, settings.offspring), 0
        self.judge = copy.copy(evaluator)
        """Picks and tests the winner, on classes that training never meets if there are any."""
        self.judge.problem_set = evaluator.problem_set.held_out()
        self.survivors = [Candidate(force, founder) for founder, force in enumerate(self.first_forces)]
        kinds = {*evaluator.kinds(self._training_cases(0))}
        self._parent_count = settings.survivors + len(kinds) * (len(kinds) > 1)
        self._best_first: int | None = None
        """The place of the first force that did best in training."""
        self._results = np.empty((0, 0, 0))
        """Of the survivors and then the baseline, on the latest generation's problems."""

    @property
    def _starts_to_beat(self) -> dict[str, Force]:
        """What a run began with is no gain of its own: the baseline, if that is a first force, and the best of them."""
        baseline = force_of(self.settings.baseline)
        starts = {self.settings.baseline: baseline} if baseline and baseline in self.first_forces else {}
        if self._best_first is not None and (best := self.first_forces[self._best_first]) != baseline:
            starts[next((each.name for each in shipped_forces() if each == best), _FIRST_FORCE)] = best
        return starts

    @property
    def rivals(self) -> dict[str, Method]:
        starts = {name: Method.from_force(force) for name, force in self._starts_to_beat.items()}
        return {name: find_rival(name) for name in self.problem_set.rivals} | starts

    def _rounds(self, generation: int) -> list[int]:
        return [int(count * math.sqrt(1 + generation / _SLOWER_GROWTH)) for count in self.settings.race]

    def _fresh(self, generation: int) -> int:
        count = self._rounds(generation)[-1]
        return max(math.ceil(count / _TURNOVER), count - self._rounds(generation - 1)[-1]) if generation else count

    def _training_cases(self, generation: int) -> list[ProblemKey]:
        """The newest first: a survivor was picked for its luck on the others as well as for its merit."""
        seed, end = seed_for(self.settings.seed, "training"), sum(map(self._fresh, range(generation + 1)))
        return [(seed, end - 1 - back) for back in range(self._rounds(generation)[-1])]

    def _cases(self, count: int, purpose: str) -> list[ProblemKey]:
        return [(seed_for(self.settings.seed, purpose), index) for index in range(count)]

    def planned_work(self, generations: int) -> int:
        """In solves, roughly."""
        settings, last = self.settings, self.settings.generations
        work = sum(
            solves_in_race(settings.population, self._rounds(number))
            + (self._parent_count + 1) * self._fresh(number)
            + 2 * settings.race[-1] * self._is_watched(number)
            for number in range(max(last + 1 - generations, 0), last + 1)
        )
        work += settings.tuning_rounds * tuning.SAMPLES * settings.race[-1]
        return int(
            work
            + _SOLVES_TO_PICK * settings.validation_problems
            + (1 + len(self.problem_set.rivals)) * settings.test_problems
        )

    def _offspring(self, generation: int) -> list[Candidate]:
        """Descents at once beat any young swarm, and then hide from selection what the swarm itself does."""
        settings = self.settings
        is_early = not self.first_forces and settings.offspring == "bred" and generation < settings.swarm_generations
        settings = settings.model_copy(update={"local_search": False}) if is_early else settings
        donors = [force for force in self.first_forces if target_of(force.expression)]
        return offspring_on(self.evaluator.workers, settings, self.survivors, donors, generation)

    def _keep_the_best(self, candidates: list[Candidate], ranks: ByKind, order: Sequence[int]) -> list[int]:
        """The first of that order survive. So does the best of each kind, whose move a child may need."""
        count = self.settings.survivors
        kept = [*dict.fromkeys([*order[:count], *ranks.champions, *order[count:]])][: self._parent_count]
        self.survivors = [candidates[at] for at in kept]
        return kept

    def _rank_first_forces(self, results: np.ndarray, cases: list[ProblemKey]) -> np.ndarray:
        if not self.survivors:
            return results
        ranks = ByKind(self.problem_set.errors(results)[:-1], self.evaluator.kinds(cases))
        placed = [*zip(self.survivors, ranks.scores.tolist(), results, strict=False)]
        kept = self._keep_the_best(self.survivors, ranks, np.argsort(ranks.scores, kind="stable").tolist())
        # Those that drop out here may still lend a move, and so be named as parents.
        self._log_race(0, [each for at, each in enumerate(placed) if at not in kept], results)
        self._best_first = kept[0]
        return results[[*kept, -1]]

    def advance(self, generation: int) -> Generation:
        settings, until, cases = self.settings, self.evolving_share, self._training_cases(generation)
        entrants: list[Force | Method] = [*(one.force for one in self.survivors), find_rival(settings.baseline)]
        fresh = self._fresh(generation) if self._results.size else len(cases)
        known = self.evaluator.results(entrants, cases[:fresh], until)
        if not np.isfinite(known).any():
            raise RunError(f"the objective gave no finite value in {known[:, :, 0].size:,} solves")
        if fresh < len(cases):
            known = np.concatenate([known, self._results[:, : len(cases) - fresh]], axis=1)
        elif generation == 0:
            known = self._rank_first_forces(known, cases)
        children = self._offspring(generation)
        forces, rounds = [child.force for child in children], self._rounds(generation)
        standards = [one.force for one in self.survivors], known[:-1]
        placings: dict[int, tuple[float, np.ndarray]] = {}
        finishers, results = race(self.evaluator, forces, standards, cases, rounds, settings.parsimony, until, placings)
        candidates = [*self.survivors, *(children[at] for at in finishers)]
        results, sizes = np.concatenate([known[:-1], results]), np.array([one.force.size for one in candidates])
        scores = (ranks := self.evaluator.by_kind(results, cases)).scores
        placed = [(children[at], *placing) for at, placing in placings.items()]
        placed += [*zip(candidates, scores.tolist(), results, strict=True)][len(self.survivors) if generation else 0 :]
        self._log_race(generation, placed, known)
        order = survivors_among(candidates, scores + settings.parsimony * sizes, self._parent_count)
        kept = self._keep_the_best(candidates, ranks, order)
        self._results, kept = np.concatenate([results[kept], known[-1:]]), kept[: settings.survivors]
        lost = [self._share_lost(own, known[-1]) for own in results[kept]]
        best, self._generations = self.survivors[0].force, generation + 1
        if self._is_watched(generation):
            results = self.evaluator.results([best, entrants[-1]], self._cases(settings.race[-1], "progress"))
            self.evaluator.note(Leader(*self._run, generation, name_of(best), round(1 - self._share_lost(*results), 4)))
        return Generation(
            generation, min(lost), np.median(lost).item(), best.size, sizes[kept].mean().item(), force_line(best)
        )

    def _share_lost(self, own: np.ndarray, other: np.ndarray) -> float:
        return self.problem_set.errors(np.array([own, other[: len(own)]]))[0].mean().item()

    def _log_race(self, generation: int, placed: list[tuple[Candidate, float, np.ndarray]], known: np.ndarray) -> None:
        """`known` has the results of the parents, and then of the baseline."""
        results_of = {name_of(parent.force): results for parent, results in zip(self.survivors, known, strict=False)}
        for (force, _, change, sources), score, results in placed:
            baseline = round(1 - self._share_lost(results, known[-1]), 4)
            parent = round(1 - self._share_lost(results, results_of[sources[0]]), 4) if sources else None
            made, met = (name_of(force), " ".join(sources), change or "begin"), len(results)
            row = Logged(*self._run, generation, *made, met, round(score, 4), baseline, parent, force_line(force))
            self.evaluator.note(row)

    def _log_finishing(self, change: str, before: Force, after: Force) -> None:
        if after != before:
            made = name_of(after), name_of(before), change
            self.evaluator.note(Logged(*self._run, self._generations, *made, None, None, None, None, force_line(after)))

    def _is_watched(self, generation: int) -> bool:
        """Progress is measured on fixed problems that choose nothing: ever more seldom, and never under a cap."""
        steps = [int(math.log(max(each, 0.5), _WATCHING_GAP)) for each in (generation, generation - 1)]
        return not self.settings.max_evals and (generation < 2 or steps[0] > steps[1])

    def state(self) -> Any:
        survivors = [[stored_force(one.force), one.founder, one.change] for one in self.survivors]
        return {"survivors": survivors, "results": self._results.tolist(), "best_first": self._best_first}

    def restore(self, state: Any, generation: int) -> None:
        """Formats 1 and 2 have ratings in place of the founders, and no results."""
        is_current, self._generations = "results" in state, generation + 1
        self.survivors = [
            Candidate(restored_force(force), *(rest if is_current else [place]))
            for place, (force, *rest) in enumerate(state["survivors"])
        ]
        self._results, self._best_first = np.array(state.get("results", []), dtype=float), state.get("best_first")

    def _chain(self, force: Force, whole: Force, purpose: str) -> list[Force]:
        judge, cases = self.judge, self._cases(self.settings.validation_problems, purpose)

        def lost(variant: Force, count: int) -> np.ndarray:
            return self.problem_set.errors(judge.results([variant, whole], cases[:count], _PRUNING_SHARE))[0]

        is_control = self.settings.offspring == "tuned"
        return Pruner(lost, judge.kinds(cases), self.breeder.variation.given.names, is_control).chain(force)

    def _pruned(self, whole: Force) -> tuple[Force, list[Sized]]:
        """A cut can pass by luck, so new problems pick among the stages. If they undo some, it is pruned again."""
        settings, best = self.settings, whole
        for lap in range(_PRUNING_LAPS):
            chain = self._chain(best, whole, f"pruning {lap}")
            for before, after in itertools.pairwise([best, *chain]):
                self._log_finishing("prune it", before, after)
            stages = [*reversed({each.size: each for each in chain}.values())]
            cases, others = self._cases(2 * settings.validation_problems, f"picking {lap}"), self.first_forces[:1]
            best, rows = picked(self.judge, stages + others, cases, settings.parsimony / 2, _VALIDATION_SHARE, stages)
            if best not in stages[1:]:
                break
        return best, rows

    def pick(self) -> tuple[Force, list[Sized]]:
        settings, judge = self.settings, self.judge
        leaders = [one.force for one in (self.survivors or self._offspring(0))[: settings.survivors]]
        cases = self._cases(settings.validation_problems, "validation")
        leader, _ = picked(judge, leaders, cases, settings.parsimony / 2, _TUNING_SHARE)
        rounds, problems = settings.tuning_rounds, settings.race[-1]
        tuned = tuning.tuned(
            self.breeder.parameters(leader), self.evaluator, settings.seed, rounds, problems, _TUNING_SHARE
        )
        tuned, _ = picked(judge, [leader, tuned], self._cases(len(cases), "tuned"), 0, _PRUNING_SHARE)
        whole = self.breeder.parameters(tuned).rounded(_DIGITS)
        self._log_finishing("tune its numbers", leader, tuned)
        self._log_finishing("round its numbers", tuned, whole)
        return self._pruned(whole)

    def method_of(self, winner: Force) -> Method:
        return Method.from_force(winner)

    def best_of(self, methods: Sequence[Method]) -> int:
        cases = self._cases(self.settings.validation_problems, "seeds")
        results = self.judge.results_in_time(methods, cases, _VALIDATION_SHARE + 0.02)
        return int(self.judge.by_kind(results, cases).scores.argmin()) if results.size else 0

    def tested(self, entrants: Sequence[Force | Method]) -> np.ndarray:
        """By [entrant, problem], on as many test problems as there is time for. Lower is better."""
        cases = self._cases(self.settings.test_problems, "test")
        tester = copy.copy(self.judge)
        tester.problem_set = self.judge.problem_set.as_used()
        return self.problem_set.reported(tester.results_in_time(entrants, cases, 1.0))

    def compare(self, winner: Force) -> Comparison:
        rivals = self.rivals
        results = self.tested([winner, *rivals.values()])
        measure = self.measure.format(count=results.shape[1])
        comparison = compare_ranks(measure, results[0], dict(zip(rivals, results[1:], strict=True)))
        return handed_back_unless_better(comparison, self._starts_to_beat, self.settings.baseline)
