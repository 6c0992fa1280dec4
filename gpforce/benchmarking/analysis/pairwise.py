"""Every optimizer against every other, by the one rule of `gpforce.stats.comparison`."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpforce.benchmarking.analysis.samples import Sample
from gpforce.stats.comparison import Chance, are_too_few, best_first, chance_lower, corrected

BETTER, WORSE, UNCLEAR, TOO_FEW = "better", "worse", "no clear difference", "too few runs to tell"

_VERDICTS = {1: WORSE, 0: UNCLEAR, -1: BETTER}
_EVEN = Chance(0.5, 0.5, 0.5, 1.0, 0)


@dataclass(frozen=True)
class Standing:
    """How an optimizer compares with the study's reference, or else with the best."""

    algorithm: str
    verdict: str
    p_holm: float | None = None
    effect: float | None = None
    """The chance that a run of that other optimizer beats its own on the same instance, ties counting half."""
    effect_low: float | None = None
    effect_high: float | None = None


def chances_of(samples: Sequence[Sample], by_function: bool = False) -> dict[tuple[int, int], Chance]:
    """That each ends lower than each later one. The units are the runs, or `by_function` the functions."""
    losses = np.hstack([sample.losses() for sample in samples])
    functions = np.unique([sample.function for sample in samples], return_inverse=True)[1]
    groups = np.repeat(functions, [sample.runs for sample in samples]) if by_function else None
    pairs = itertools.combinations(range(len(losses)), 2)
    return {(a, b): chance_lower(losses[a], losses[b], groups, samples[0].tolerance) for a, b in pairs}


def both_ways(chances: dict[tuple[int, int], Chance]) -> dict[tuple[int, int], Chance]:
    """With Holm's correction for all these pairs."""
    tested = dict(zip(chances, corrected([*chances.values()]), strict=True))
    return tested | {(b, a): chance.reversed() for (a, b), chance in tested.items()}


def standings_of(samples: Sequence[Sample], reference: str, by_function: bool = False) -> dict[int, Standing]:
    """By each optimizer's index, best first. The one that the others are tested against has no figures."""
    names, plain = samples[0].optimizers, chances_of(samples, by_function)
    table = plain | {(b, a): chance.reversed() for (a, b), chance in plain.items()}
    order = best_first([[table.get((a, b), _EVEN) for b in range(len(names))] for a in range(len(names))])
    against = names.index(reference) if reference in names else order[0]
    # The best is picked by looking at every pair, so every pair counts in the correction.
    made = {pair: chance for pair, chance in plain.items() if against in pair or reference not in names}
    tested = both_ways(made)

    def standing(index: int) -> Standing:
        if index == against:
            return Standing(names[index], "reference" if reference in names else "best")
        chance = tested[against, index]
        verdict = TOO_FEW if are_too_few(chance.units, len(made)) else _VERDICTS[chance.lead()]
        return Standing(names[index], verdict, chance.p, chance.estimate, chance.low, chance.high)

    return {index: standing(index) for index in order}
