"""A run on few instances: the start is learned from all, and each is tested with one that was learned without it.

Nothing is tuned or evolved, since that would use up the instances that must judge the result.
"""

import contextlib
import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np

from gpforce.evolution.common.scheme import Generation, OutOfTimeError
from gpforce.evolution.common.verdicts import PROMISING
from gpforce.evolution.general.problem_sets import ProblemKey
from gpforce.evolution.starts.choosing import Recipe, text_of, with_flags
from gpforce.evolution.starts.gain import Gain, measure_gain
from gpforce.evolution.starts.learner import Learner
from gpforce.evolution.starts.scheme import StartThenForce
from gpforce.evolution.starts.scoring import Guessing, settled, with_typical_guess
from gpforce.optimize.methods import Method
from gpforce.stats.comparison import LEVEL

_FOLDS, _CONFIRMING_SOLVES = 4, 24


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
        return self._default_from(start)[0] if has_start else entrant

    def _curves_on(self, cases: list[ProblemKey], entrants: Sequence[Method], laps: Iterable[int] = (0,)) -> np.ndarray:
        """Each lap solves the same instances with other seeds."""
        curves, count = [], len(self.family.sides[0][1])
        for lap, (own, start) in itertools.product(laps, self._folds):
            again = [(purpose, number + lap * count) for purpose, number in own]
            curves.append(super()._curves_on(again, [self._in_fold(each, start) for each in entrants]))
            if curves[-1].shape[1] < len(own):
                break
        curves = [each for each in curves if each.size]
        return np.concatenate(curves, axis=1) if curves else np.empty((len(entrants), 0, 1))

    def _is_kept(self, gain: Gain, own: Method) -> bool:
        """Among few instances a useless start is often ahead by luck, so an unclear lead must show again."""
        if not gain.is_kept or gain.p_value < LEVEL:
            return gain.is_kept
        laps = range(1, 1 + math.ceil(_CONFIRMING_SOLVES / gain.instances))
        if not (curves := self._curves_on([], [own, Method.from_force(self.default)], laps)).size:
            return True
        ours, default = settled(curves)
        return measure_gain(ours, ours, default, "", self.settings.budget, 0).ahead_on >= PROMISING
