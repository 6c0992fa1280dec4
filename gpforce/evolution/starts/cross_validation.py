"""A run on few instances: the start is learned from all, and each is tested with one that was learned without it.

Nothing is tuned or evolved, since that would use up the instances that must judge the result.
"""

import contextlib
import dataclasses
from collections.abc import Sequence

import numpy as np

from gpforce.evolution.common.scheme import Generation, OutOfTimeError
from gpforce.evolution.general.problem_sets import ProblemKey
from gpforce.evolution.starts.choosing import Recipe, text_of, with_flags
from gpforce.evolution.starts.learner import Learner
from gpforce.evolution.starts.scheme import StartThenForce
from gpforce.evolution.starts.scoring import Guessing, with_typical_guess
from gpforce.optimize.methods import Method

_FOLDS = 4


class CrossValidatedStart(StartThenForce):
    instances_are = "held-out"
    _folds: Sequence[tuple[list[ProblemKey], str]] = ()
    """The test cases of each, and the start that has not met them."""

    def planned_work(self, generations: int) -> int:
        return 20 * len(self.family.sides[-1][1])

    def _learn(self, learner: Learner, given: np.ndarray | None) -> None:
        learner.learn(given, lambda _: True, screens=self.settings.learned_start == "screening")

    def _chosen_start(self, learners: list[Learner]) -> str:
        wanted, seeds = self.settings.learned_start, dict(self.family.sides)
        recipe = Recipe("regression" if wanted == "auto" else wanted, is_cautious=True)
        tests, self._folds = self._cases(self.allowance.test_problems, "test"), []
        with contextlib.suppress(OutOfTimeError):
            for cases in filter(None, (tests[fold::_FOLDS] for fold in range(_FOLDS))):
                held = {seeds[purpose][number] for purpose, number in cases}
                others = [each.without([c for c in each.cases if seeds[c[0]][c[1]] in held]) for each in learners]
                if others := [each for each in others if each.forms]:
                    self._folds.append((cases, with_flags(text_of(others, recipe), self.family)))
        return text_of(learners, recipe)

    def advance(self, generation: int) -> Generation:
        self._learn_start()
        self._evolves = False
        raise OutOfTimeError

    def _in_fold(self, entrant: Method, start: str) -> Method:
        if isinstance(entrant.settings, Guessing):
            return with_typical_guess(Method(entrant.label, entrant.settings.optimizer), start)
        has_start = getattr(entrant.settings, "start", None) == self.meter.start
        return Method.from_force(dataclasses.replace(self.default, start=start)) if has_start else entrant

    def _curves_on(self, cases: list[ProblemKey], entrants: Sequence[Method]) -> np.ndarray:
        curves = []
        for own, start in self._folds:
            curves.append(super()._curves_on(own, [self._in_fold(each, start) for each in entrants]))
            if curves[-1].shape[1] < len(own):
                break
        curves = [each for each in curves if each.size]
        return np.concatenate(curves, axis=1) if curves else np.empty((len(entrants), 0, 1))
