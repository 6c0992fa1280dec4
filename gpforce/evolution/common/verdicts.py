"""Say plainly how the winner stands against its rivals. Throughout, lower results are better."""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np

from gpforce.evolution.common.scheme import Comparison, ComparisonRow
from gpforce.stats.comparison import LEVEL, are_too_few, chance_over_repeats, corrected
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
    return compare_over_seeds(measure, [np.array([own, *rivals.values()])], [*rivals])


def compare_over_seeds(measure: str, tables: Sequence[np.ndarray], rivals: Sequence[str]) -> Comparison:
    """Each seed's table has a row for its winner and then one for each rival, and a column for each problem."""
    if not (tables := [table for table in tables if table.size]):
        return Comparison(measure, [], "No time was left to test the force.")
    own, *others = np.hstack(tables)
    pairs = ([(table[0], table[row]) for table in tables] for row in range(1, len(rivals) + 1))
    chances = dict(zip(rivals, corrected([chance_over_repeats(each, TIE) for each in pairs]), strict=True))
    rows = [ComparisonRow(WINNER, own.mean().item(), np.median(own).item(), None)]
    for (name, chance), results in zip(chances.items(), others, strict=True):
        averages = results.mean().item(), np.median(results).item()
        rows.append(ComparisonRow(name, *averages, chance.estimate, chance.p, chance.low, chance.high))
    level = SIGNIFICANCE if len(tables) == 1 else LEVEL  # A few seeds could hardly ever reach the stricter one.
    if are_too_few(len(own), len(rivals), level):
        return Comparison(measure, rows, "Too few problems were tested to tell whether it is better.")
    clauses = [
        f"{words} {joined(names)}"
        for lead, words in (_WORDS if len(tables) == 1 else _WORDS | {0: "not clearly different from"}).items()
        if (names := [name for name, chance in chances.items() if chance.lead(level) == lead])
    ]
    subject = "The evolved force is" if len(tables) == 1 else f"Over {len(tables)} seeds, the evolved forces are"
    return Comparison(measure, rows, f"{subject} {'; '.join(clauses)}.")


def handed_back_unless_better(comparison: Comparison, name: str, default: Force) -> Comparison:
    """`name` is that of the default's row."""
    row = next((row for row in comparison.rows if row.name == name), None)
    if row is None or (row.beaten_on_low or 0) > 0.5 or (row.beaten_on or 0) >= PROMISING:
        return comparison
    outcome = f"Nothing was gained, so {name} itself is handed back."
    return dataclasses.replace(
        comparison, verdict=f"{comparison.verdict} {outcome}", handed_back=default, outcome=outcome
    )
