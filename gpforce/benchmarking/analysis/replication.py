"""Set a paper's figures beside the measured ones, with a verdict for each by a stated rule."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from gpforce.benchmarking.analysis.samples import Sample
from gpforce.benchmarking.analysis.significance import LEVEL, kruskal_wallis, mean_and_deviation, welch, welch_on
from gpforce.benchmarking.study.published import STATISTICS, Figure
from gpforce.benchmarking.study.settings import Published, Study
from pso_core.inputs.errors import find_name, folded

YES, NEAR, WEAK, NO = "yes", "near", "weak", "NO"

_WELCH_LEVEL, _FACTOR = 0.001, 3.0
_ROUNDING = 5e-8
"""Of a large value, such as Schwefel's -12569.4866."""

_BY_FACTOR = "yes: equal at the paper's resolution, or errors within a factor of 3."
_BY_SHARE = "yes: within 10%. near: within a factor of 1.5."
_BY_CONCLUSION = "yes: the test reaches the paper's conclusion at the 5% level."
RULES = {
    "welch": "yes: equal at the paper's resolution, or Welch's p is above 0.001 and the means are within a factor of "
    "3. near: only the factor holds. weak: only the test passes, which says little. Negative means go by the test "
    "alone. Where no deviation was published, the measured one stands in.",
    "deviations": "yes: within one published standard deviation of the published mean. near: within 2.5.",
    **dict.fromkeys(("median", "best", "worst"), _BY_FACTOR),
    **dict.fromkeys(("evaluations", "good_jumps_percent"), _BY_SHARE),
    **dict.fromkeys(("t", "kruskal_wallis_p"), _BY_CONCLUSION),
}


@dataclass(frozen=True)
class Cell:
    statistic: str
    algorithm: str
    problem: str
    dimensions: int
    published: float
    published_deviation: float | None
    measured: float
    measured_deviation: float | None
    verdict: str
    reason: str


def _within(first: float, second: float, factor: float) -> bool:
    return 0 < max(first, second) <= factor * min(first, second)


def _are_equal(first: float, second: float, paper: Published) -> bool:
    return math.isclose(first, second, rel_tol=_ROUNDING, abs_tol=paper.resolution)


def mean_verdict(mean: float, deviation: float | None, values: np.ndarray, paper: Published) -> str:
    measured, spread = mean_and_deviation(values)
    deviation = spread if deviation is None else deviation
    if _are_equal(mean, measured, paper):
        return YES
    if paper.rule == "deviations":
        gap = abs(measured - mean)
        return YES if gap <= deviation else NEAR if gap <= 2.5 * deviation else NO
    test = welch((mean, deviation, paper.runs), (measured, spread, len(values)))
    agrees = math.isfinite(measured) and test.p > _WELCH_LEVEL
    if mean < 0:
        return YES if agrees else NO
    is_close = _within(mean, measured, _FACTOR)
    return YES if agrees and is_close else NEAR if is_close else WEAK if agrees else NO


def _judged(figure: Figure, sample: Sample, rows: Sequence[int], paper: Published) -> tuple[float, str]:
    """The measured figure and its verdict, for anything but a mean."""
    values, meant, row = _values(sample, paper), figure.meant, rows[0]
    if figure.statistic == "t":
        t, critical = welch_on(values[row], values[rows[-1]]).statistic, stats.t.isf(LEVEL / 2, paper.runs - 1)
        return t, YES if np.sign(t) * (abs(t) > critical) == np.sign(meant) * (abs(meant) > critical) else NO
    if figure.statistic == "kruskal_wallis_p":
        p = kruskal_wallis(np.round(values[list(rows)] / (2 * paper.resolution))).p  # As the paper would print them.
        return p, YES if (p < LEVEL) == (meant < LEVEL) else NO
    if figure.statistic in ("median", "best", "worst"):
        measured = float(np.quantile(values[row], {"best": 0, "median": 0.5, "worst": 1}[figure.statistic]))
        optimum = float((values - sample.column(sample.quantity) / paper.divisor).min())
        printed = float(f"{measured:.6g}")  # The papers round Schwefel's optimum to -12569.5.
        is_close = _are_equal(meant, printed, paper) or _are_equal(meant, measured, paper)
        return measured, YES if is_close or _within(meant - optimum, measured - optimum, _FACTOR) else NO
    if figure.statistic == "evaluations":
        measured = float(sample.column("evaluations")[row].mean())
    else:
        good, tried = (np.nansum(sample.column(name)[row]) for name in ("good_jumps", "jumps"))
        measured = float(100 * good / max(1, tried))
    return measured, YES if abs(measured - meant) <= 0.1 * meant else NEAR if _within(meant, measured, 1.5) else NO


def _values(sample: Sample, paper: Published) -> np.ndarray:
    if sample.quantity == "distance":
        return sample.column("distance") / paper.divisor
    offsets = {group.label_of(name): group.offset for group in sample.study.problems for name in group.functions}
    return (sample.column("best_value") - offsets.get(sample.problem, 0.0)) / paper.divisor


def _reason(paper: Published, figure: Figure, labels: Sequence[str]) -> str:
    for reason in paper.reasons:
        problems = figure.problem, figure.problem.split()[0]
        pairs = (reason.optimizers, labels), (reason.problems, problems), (reason.statistics, [figure.statistic])
        if all(not listed or any(find_name(name, listed) for name in names) for listed, names in pairs):
            return reason.text
    return "No cause is known."


def _optimizers(figure: Figure, study: Study, optimizers: Sequence[str]) -> list[list[int]]:
    """The rows that a figure is about. Several readings of one optimizer may answer to the same published name."""
    names = {entry.label: entry.published_as for entry in study.optimizers}
    sides = [
        [row for row, label in enumerate(optimizers) if folded(names.get(label) or label) == folded(side)]
        for side in figure.algorithm.split(" vs ")
    ]
    return [[row] for row in sides[0]] if len(sides) == 1 else [[side[0] for side in sides]] if all(sides) else []


def cells_of(figures: Sequence[Figure], samples: Sequence[Sample]) -> list[Cell]:
    study, optimizers, cells = samples[0].study, samples[0].optimizers, []
    if not (paper := study.published):
        return []
    by_problem = {(folded(sample.problem), sample.dimensions): sample for sample in samples}
    deviations = {figure[:3]: figure.meant for figure in figures if figure.statistic == "sd"}
    for figure in figures:
        sample = by_problem.get((folded(figure.problem), figure.dimensions))
        if not sample or figure.statistic == "sd":
            continue
        for rows in _optimizers(figure, study, optimizers):
            deviation = spread = None
            if figure.statistic == "mean":
                values, deviation = _values(sample, paper)[rows[0]], deviations.get(figure[:3])
                measured, spread = mean_and_deviation(values)
                verdict = mean_verdict(figure.meant, deviation, values, paper)
            else:
                measured, verdict = _judged(figure, sample, rows, paper)
            labels = [optimizers[row] for row in rows]
            reason = "" if verdict == YES else _reason(paper, figure, labels)
            if figure.read_as is not None:
                reason = f"Printed as {figure.value:g}. {reason}".strip()
            place = figure.statistic, " vs ".join(labels), sample.problem, figure.dimensions
            cells.append((rows[0], Cell(*place, figure.meant, deviation, measured, spread, verdict, reason)))
    return [cell for _, cell in sorted(cells, key=lambda pair: (STATISTICS.index(pair[1].statistic), pair[0]))]
