"""Find out whether a family's instances come again, and keep each distinct one on one side: training or test."""

import collections
import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from gpforce.evolution.common.scheme import Clock, Comparison
from gpforce.evolution.common.settings import GeneralSettings
from gpforce.evolution.starts.allowance import allowance_for
from gpforce.evolution.starts.gain import LEAST_TESTED
from gpforce.learned_start.fitting import LEAST_INSTANCES
from gpforce.parallel.workers import Workers
from gpforce.probing import POINTS_FOR_KIND, kind_of_replies, probe
from gpforce.problems.family import Family
from gpforce.support.seeds import seed_for
from gpforce.support.wording import counted

FEW = 100
"""With fewer distinct instances, a start is learned from all of them, and judged by cross-validation."""
_LEAST_DRAWS, _IN_A_TASK = 60, 6
_MORE_POINTS, _CONFIRMED = 5, 8
_SHARE = 0.1
"""Of a cap or a time limit: the most that the survey takes."""
_UNSEEN = 0.05
"""Drawing ends when the chance that the next instance is new has fallen to this, by Good and Turing's estimate."""


class Split(NamedTuple):
    distinct: Sequence[int] = ()
    """A seed for each instance of a finite family. It is empty if none came again."""
    evaluations: int = 0
    """That the survey took."""
    were_all_met: bool = False
    """By a run that an earlier release began."""
    replies: str = ""
    """As in a `Family`."""

    def is_cross_validated(self, settings: GeneralSettings) -> bool:
        """Given solutions may be those of any instance, so with them none can be held out."""
        count, has_start = len(self.distinct), settings.learned_start != "none" and allowance_for(settings).instances
        is_few = count >= LEAST_INSTANCES and (count < FEW or settings.solutions)
        return bool(has_start and is_few and not self.were_all_met)

    def _tested(self, settings: GeneralSettings) -> Sequence[int]:
        if self.is_cross_validated(settings):
            return self.distinct
        tested = self.distinct[:: 3 if len(self.distinct) < FEW else 4][: settings.test_problems * settings.seeds]
        is_enough = len(tested) >= min(LEAST_TESTED, settings.test_problems) * settings.seeds
        return tested if is_enough and not self.were_all_met else ()

    def applied(self, family: Family, whole: GeneralSettings, own: GeneralSettings) -> tuple[Family, GeneralSettings]:
        """For the run with the settings `own`. Each of the `whole` run's seeds gets test instances of its own."""
        family = replace(family, replies=self.replies)
        if not self.distinct:
            return family, own
        tested, solved, rest = tuple(self._tested(whole)), tuple(self.distinct), tuple(self.distinct)
        if not self.is_cross_validated(whole):
            solved = rest = tuple(seed for seed in self.distinct if seed not in tested)
            if len(self.distinct) >= FEW and own.learned_start != "none":
                rest, solved = solved[::3], tuple(seed for at, seed in enumerate(solved) if at % 3)
        tested = tested[own.seed - whole.seed :: whole.seeds][: own.test_problems]
        sides = (seed_for(own.seed, "test"), tested), (seed_for(own.seed, "solved"), solved), (0, rest)
        return replace(family, sides=sides), own.model_copy(update={"test_problems": len(tested) or own.test_problems})

    def judged(self, found: Comparison, settings: GeneralSettings) -> Comparison:
        """A test on too few instances, or on those of training, decides what is kept but supports no figure."""
        if not self.distinct:
            return found
        note = f"The family has {counted(len(self.distinct), 'distinct instances')}"
        is_folded = self.is_cross_validated(settings)
        if len(self._tested(settings)) < (LEAST_TESTED if is_folded else 1):
            note += ", and training has met them all." if self.were_all_met else ", which is too few for a test."
            note += " So this run cannot judge whether its result does any better on a new one."
            if found.handed_back and not found.handed_back.start and "Nothing was gained" in found.outcome:
                note += f" Nothing was gained on these, so {found.handed_back.name or 'a first force'} is handed back."
            return Comparison("", [], note, found.handed_back)
        note += (
            ", so the force is left as it is, and the start is cross-validated: each instance is tested with a start "
            "that was learned without it. The start that is kept is learned from all."
            if is_folded
            else ", and those of the test were kept out of training."
        )
        return replace(found, verdict=f"{note} {found.verdict}")


def _identities(family: Family, points: int, seeds: Sequence[int]) -> list[str]:
    """Noise hides whether values agree, so with no `points` the data that an instance holds decide."""
    return [repr(probe(family.instance(at), points) if points else family.data_digest(at) or at) for at in seeds]


def _is_noisy(family: Family) -> bool:
    with family.afresh(0):
        first = family.instance(0)
        return first.noisy or repr(probe(first)) != repr(probe(first))


class _Survey:
    def __init__(self, family: Family, workers: Workers, clock: Clock, most: float) -> None:
        self._family, self._workers, self._clock, self._most = family, workers, clock, most
        self.spent = 2 + POINTS_FOR_KIND
        self.replies = family.replies or workers.map(kind_of_replies, [family])[0]
        self.points = 0 if workers.map(_is_noisy, [family])[0] else 1

    def identities(self, seeds: Sequence[int], points: int) -> dict[int, str]:
        """Of as many as the limits allow."""
        seeds = seeds[: max(int(min((self._most - self.spent) / max(points, 1e-9), len(seeds))), 0)]
        parts = {at: seeds[at : at + _IN_A_TASK] for at in range(0, len(seeds), _IN_A_TASK)}
        in_time = (part for at, part in parts.items() if at < _LEAST_DRAWS / 2 or self._clock.share < _SHARE)
        found = self._workers.map(functools.partial(_identities, self._family, points), in_time)
        identities = dict(zip(seeds, itertools.chain(*found), strict=False))
        self.spent += points * len(identities)
        return identities

    def confirmed(self, identities: dict[int, str]) -> dict[int, str]:
        """Different instances may share a value, as on a plateau. If some do, all are told apart by more points."""
        firsts: dict[str, int] = {}
        pairs = [(firsts[name], seed) for seed, name in identities.items() if firsts.setdefault(name, seed) != seed]
        more = self.identities([*dict.fromkeys(itertools.chain(*pairs[:_CONFIRMED]))], _MORE_POINTS * self.points)
        if all(more[first] == more[other] for first, other in pairs if first in more and other in more):
            return identities
        self.points = _MORE_POINTS
        more |= self.identities([seed for seed in identities if seed not in more], self.points)
        return {seed: more.get(seed, str(seed)) for seed in identities}


def _draws(settings: GeneralSettings) -> Iterator[int]:
    """First the instances that a run would test on and solve, if none came again."""
    for number in itertools.count():
        yield from (seed_for(seed_for(settings.seed, purpose), number) for purpose in ("test", "solved"))


def surveyed(family: Family, settings: GeneralSettings, workers: Workers, clock: Clock) -> Split:
    allowance = allowance_for(settings)
    if family.is_built_in or not allowance.test_problems:
        return Split([*range(family.listed)])
    survey, draws = _Survey(family, workers, clock, _SHARE * allowance.cap), _draws(settings)
    count = max(2 * max(allowance.test_problems, min(allowance.instances, int(allowance.learning))), _LEAST_DRAWS)
    seeds = range(family.listed) or [*itertools.islice(draws, count)]
    found = survey.confirmed(survey.identities(seeds, survey.points))
    if family.listed:
        found = {seed: found.get(seed, str(seed)) for seed in seeds}
    elif len({*found.values()}) == len(found):
        return Split((), survey.spent, replies=survey.replies)
    while not family.listed and len(found) < 2 * count:
        once = [*collections.Counter(found.values()).values()].count(1)
        seeds = [*itertools.islice(draws, len(found) * (once > _UNSEEN * len(found)))]
        if not (more := survey.identities(seeds, survey.points)):
            break
        found |= more
    return Split([*{name: seed for seed, name in found.items()}.values()], survey.spent, replies=survey.replies)
