"""The detailed tables of a benchmark. One that does not apply has no rows."""

import itertools

from gpforce.benchmarking.analysis import centre_bias
from gpforce.benchmarking.analysis.analysis import Analysis
from gpforce.benchmarking.analysis.replication import RULES, Cell
from gpforce.benchmarking.analysis.samples import Sample
from gpforce.benchmarking.analysis.summaries import Summary
from gpforce.benchmarking.analysis.verdict import MEASURES
from gpforce.benchmarking.study.settings import BIAS_FUNCTIONS
from gpforce.reporting.benchmark.overview import TEST_HEADERS, cells_of_test, explanation_of_test
from gpforce.reporting.common.table import Table, fixed, number, percent, telling_digits
from gpforce.support.wording import counted

_STATISTICS = {
    "mean": "means",
    "median": "medians",
    "best": "best runs",
    "worst": "worst runs",
    "evaluations": "mean evaluations",
    "good_jumps_percent": "successful jumps (%)",
    "t": "t values",
    "kruskal_wallis_p": "Kruskal-Wallis p-values",
}


def problem_title(analysis: Analysis, row: Sample | Summary | Cell) -> str:
    is_needed = len({sample.dimensions for sample in analysis.samples}) > 1
    return f"{row.problem}, {row.dimensions}-D" if is_needed else row.problem


def results(analysis: Analysis) -> Table:
    rows = []
    for title, (*company,) in itertools.groupby(analysis.summaries, lambda row: problem_title(analysis, row)):
        digits = max(telling_digits([getattr(each, name) for each in company], 4) for name in ("mean", "median"))
        for row in company:
            best, median, mean, worst = (number(each, digits) for each in (row.best, row.median, row.mean, row.worst))
            spread = [best, median, mean + " *" * row.is_mean_of_one_run, number(row.deviation), worst]
            by_optimum = [percent(row.success_rate), fixed(row.aocc, 3)]
            rows.append([title, row.algorithm, *spread, *by_optimum, *cells_of_test(row)])
    rival, first = analysis.study.reference or "the best on that problem", analysis.summaries[0]
    note = f"Runs are compared by {MEASURES[analysis.ranking.measure]}. {explanation_of_test(rival, 'the runs')}"
    note += " One run decides a mean with a *." * any(row.is_mean_of_one_run for row in analysis.summaries)
    headers = ["problem", "optimizer", "best", "median", "mean", "deviation", "worst", "success", "AOCC"]
    title = f"{MEASURES[first.quantity].capitalize()} in {counted(first.runs, 'runs')}"
    return Table("results", title, [*headers, *TEST_HEADERS], rows, note, is_grouped=True)


def further_tests(analysis: Analysis) -> Table:
    rows = []
    for row in [] if analysis.study.has_own_scales else analysis.summaries:  # These tests pool the instances.
        p_values = [number(p, 2) for p in (row.t_p, row.kolmogorov_smirnov_p, row.shapiro_wilk_p, row.kruskal_wallis_p)]
        tukey = [fixed(row.tukey_low, 1), fixed(row.tukey_high, 1)]
        rows.append([problem_title(analysis, row), row.algorithm, number(row.t, 3), *p_values, *tukey])
    note = (
        f"Welch's t and Tukey's 95% interval (of mean ranks) are against {analysis.study.reference or 'the best'}. "
        "A small KS (Lilliefors' test) or Shapiro p says that the runs are not normal, and so that t is not to be "
        "trusted. Kruskal-Wallis is of all optimizers. All take runs as unpaired, and only Tukey's is corrected. No "
        "verdict rests on them."
    )
    headers = ["problem", "optimizer", "t", "p of t", "KS p", "Shapiro p", "Kruskal p", "Tukey from", "to"]
    return Table("tests", "The papers' tests", headers, rows, note, is_grouped=True)


def diagnostics(analysis: Analysis) -> Table:
    rows = []
    for row in analysis.summaries:
        jumps = "-" if row.good_jump_share is None else f"{100 * row.good_jump_share:.3g}%"
        if row.evaluations_to_target is not None or jumps != "-":
            cells = [fixed(row.evaluations, 0), percent(row.success_rate), fixed(row.evaluations_to_target, 0), jumps]
            rows.append([problem_title(analysis, row), row.algorithm, *cells])
    note = (
        "Evaluations to the target are the mean over the runs that reached it. A jump succeeds if it improves the "
        "particle's own best. Rows with neither figure are left out."
    )
    headers = ["problem", "optimizer", "evaluations", "success", "to the target", "successful jumps"]
    return Table("diagnostics", "Evaluations and jumps", headers, rows, note, is_grouped=True)


def bias(analysis: Analysis) -> Table:
    rows, check = [], analysis.study.bias_check()
    for row in analysis.biases:
        figures = [number(row.centred, 3), number(row.shifted, 3), number(row.p_holm, 2)]
        rows.append([row.algorithm, "centre-biased" if row.is_biased else "no bias found", row.function, *figures])
    budget = max((run.evaluations for run in analysis.check_runs), default=0)
    note = (
        f"Median errors of {check.runs} runs of up to {budget:,} evaluations in {check.dimensions[0]}-D, on "
        f"whichever of {', '.join(BIAS_FUNCTIONS)} tells most against the optimizer. Biased means that the "
        f"shift makes the error at least {centre_bias.LEAST_FACTOR:g} times as large, with p < {centre_bias.LEVEL}."
    )
    headers = ["optimizer", "verdict", "function", "centred", "shifted", "p"]
    return Table("centre_bias", "Centre bias", headers, rows, note)


def _with_deviation(value: float, deviation: float | None) -> str:
    return number(value, 6 if value < -1000 else 4) + ("" if deviation is None else f" ({number(deviation, 3)})")


def published(analysis: Analysis) -> list[Table]:
    """A table for each statistic. The reasons are numbered notes."""
    tables, paper = [], analysis.study.published
    for statistic, (*cells,) in itertools.groupby(analysis.cells, lambda cell: cell.statistic):
        reasons, rows = list(dict.fromkeys(cell.reason for cell in cells if cell.reason)), []
        for cell in cells:
            theirs = _with_deviation(cell.published, cell.published_deviation)
            ours = _with_deviation(cell.measured, cell.measured_deviation)
            why = f"[{reasons.index(cell.reason) + 1}]" if cell.reason else ""
            rows.append([cell.algorithm, problem_title(analysis, cell), theirs, ours, cell.verdict, why])
        rule = RULES[paper.rule if paper and statistic == "mean" else statistic]
        note = "\n".join([rule, *(f"[{at}] {reason}" for at, reason in enumerate(reasons, 1))])
        headers = ["optimizer", "problem", "published", "measured", "matches", "why"]
        title = f"Published and measured {_STATISTICS[statistic]}"
        tables.append(Table(f"published_{statistic}", title, headers, rows, note, is_grouped=True))
    return tables
