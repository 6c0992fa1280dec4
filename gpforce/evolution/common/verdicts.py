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

_WORDS = {1: "better than", 0: "not clearly different from", -1: "worse than"}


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
        for lead, words in _WORDS.items()
        if (names := [name for name, chance in chances.items() if chance.lead(level) == lead])
    ]
    subject = "The evolved force is" if len(tables) == 1 else f"Over {len(tables)} seeds, the evolved forces are"
    return Comparison(measure, rows, f"{subject} {'; '.join(clauses)} (at the {level:.0%} level).")


def handed_back_unless_better(comparison: Comparison, starts: Mapping[str, Force], baseline: str) -> Comparison:
    """The first of `starts` that the winner has not beaten takes its place. They are named as their rows are.

    The baseline must be beaten clearly. Another start may have led in training by luck, so any lead over it will do.
    """
    rows = {row.name: row for row in comparison.rows}
    for name, start in starts.items():
        if not (row := rows.get(name)):
            continue
        share = row.beaten_on or 0
        if not (((row.beaten_on_low or 0) > 0.5 or share >= PROMISING) if name == baseline else share > 0.5):
            outcome = (
                f"Nothing was gained: in its test, the winner beat {name} on only {share:.0%} of the "
                f"problems. So {name} is handed back."
            )
            verdict = f"{comparison.verdict} {outcome}"
            return dataclasses.replace(comparison, verdict=verdict, handed_back=start, outcome=outcome)
    return comparison
