"""Say plainly how the winner stands against its rivals. Throughout, lower results are better."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from gpforce.evolution.common.scheme import Comparison, ComparisonRow
from gpforce.stats.comparison import are_too_few, chance_lower, corrected
from gpforce.support.wording import joined
from pso_core.force import Force

WINNER = "evolved"
SIGNIFICANCE = 0.01
TIE = 1e-9
"""Values that agree to this share of their size are tied."""
PROMISING = 2 / 3
"""A test that is too small to be clear still keeps a result that wins this share of its problems."""

_WORDS = {1: "better than", 0: "no better than", -1: "worse than"}


def compare_ranks(measure: str, own: np.ndarray, rivals: Mapping[str, np.ndarray]) -> Comparison:
    """By who ends lower on each problem, with Holm's correction for the number of rivals."""
    if not len(own):
        return Comparison(measure, [], "No time was left to test the force.")
    chances = dict(zip(rivals, corrected([chance_lower(own, results, None, TIE) for results in rivals.values()]), strict=True))
    rows = [ComparisonRow(WINNER, own.mean().item(), np.median(own).item(), None)]
    for name, chance in chances.items():
        averages = rivals[name].mean().item(), np.median(rivals[name]).item()
        rows.append(ComparisonRow(name, *averages, chance.estimate, chance.p, chance.low, chance.high))
    if are_too_few(len(own), len(rivals), SIGNIFICANCE):
        return Comparison(measure, rows, "Too few problems were tested to tell whether it is better.")
    clauses = [
        f"{words} {joined(names)}"
        for lead, words in _WORDS.items()
        if (names := [name for name, chance in chances.items() if chance.lead(SIGNIFICANCE) == lead])
    ]
    return Comparison(measure, rows, f"The evolved force is {'; '.join(clauses)}.")


def handed_back_unless_better(comparison: Comparison, name: str, default: Force) -> Comparison:
    """`name` is that of the default's row."""
    row = next((row for row in comparison.rows if row.name == name), None)
    if row is None or (row.beaten_on_low or 0) > 0.5 or (row.beaten_on or 0) >= PROMISING:
        return comparison
    verdict = f"{comparison.verdict} Nothing was gained, so {name} itself is handed back."
    return dataclasses.replace(comparison, verdict=verdict, handed_back=default)
