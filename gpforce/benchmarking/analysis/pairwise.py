"""Every optimizer against every other, by the one rule of `gpforce.stats.comparison`."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpforce.benchmarking.analysis.samples import Sample
from gpforce.stats.comparison import Chance, are_too_few, best_first, chance_lower, corrected

BETTER, WORSE, UNCLEAR, TOO_FEW = "better", "worse", "no clear difference", "too few runs to tell"

_EVEN = Chance(0.5, 0.5, 0.5, 1.0, 0)


class Pairwise(NamedTuple):
    order: list[int]
    """Best first."""
    against: int
    """The study's reference, or else the best."""
    chances: dict[int, Chance]
    """That `against` ends lower than each of the others, with corrected p-values."""
    has_reference: bool
    comparisons: int
    uncorrected: dict[tuple[int, int], Chance]

    def every_pair(self) -> dict[tuple[int, int], Chance]:
        """That the first ends lower than the second, with p-values corrected for all pairs."""
        pairs = [(a, b) for a, b in self.uncorrected if a < b]
        tested = dict(zip(pairs, corrected([self.uncorrected[pair] for pair in pairs]), strict=True))
        return tested | {(b, a): chance.reversed() for (a, b), chance in tested.items()}

    def verdict(self, index: int) -> str:
        if index == self.against:
            return "reference" if self.has_reference else "best"
        if are_too_few(self.chances[index].units, self.comparisons):
            return TOO_FEW
        return {1: WORSE, 0: UNCLEAR, -1: BETTER}[self.chances[index].lead()]

    def figures(self, index: int) -> dict[str, float | None]:
        chance = self.chances.get(index)
        values = (chance.p, chance.estimate, chance.low, chance.high) if chance else (None,) * 4
        return dict(zip(("p_holm", "effect", "effect_low", "effect_high"), values, strict=True))


def pairwise(samples: Sequence[Sample], optimizers: list[str], by_function: bool = False) -> Pairwise:
    """The test's units are the runs, or `by_function` the functions, each with all its dimensions and runs."""
    study, count = samples[0].study, len(optimizers)
    losses = np.hstack([sample.losses() for sample in samples])
    functions = np.unique([sample.function for sample in samples], return_inverse=True)[1]
    groups = np.repeat(functions, [sample.runs for sample in samples]) if by_function else None
    pairs = list(itertools.combinations(range(count), 2))
    plain = {(a, b): chance_lower(losses[a], losses[b], groups, samples[0].tolerance) for a, b in pairs}
    plain |= {(b, a): chance.reversed() for (a, b), chance in plain.items()}
    order = best_first([[plain.get((a, b), _EVEN) for b in range(count)] for a in range(count)])
    has_reference = study.reference in optimizers
    against = optimizers.index(study.reference) if has_reference else order[0]
    # The best is picked by looking at every pair, so every pair counts in the correction.
    made = [(b, a) if b == against else (a, b) for a, b in pairs if against in (a, b) or not has_reference]
    tested = zip(made, corrected([plain[pair] for pair in made]), strict=True)
    chances = {b: chance for (a, b), chance in tested if a == against}
    return Pairwise(order, against, chances, has_reference, len(made), plain)
