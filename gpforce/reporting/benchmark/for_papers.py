"""The tables and the diagram that a paper needs. A table that does not apply has no rows."""

import textwrap
from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from gpforce.benchmarking.analysis import significance
from gpforce.benchmarking.analysis.analysis import Analysis
from gpforce.benchmarking.analysis.pairwise import BETTER, WORSE, both_ways, chances_of, standings_of
from gpforce.benchmarking.analysis.samples import Sample
from gpforce.benchmarking.analysis.summaries import decided_by_one_run
from gpforce.benchmarking.analysis.verdict import MEASURES
from gpforce.reporting.benchmark.tables import problem_title
from gpforce.reporting.common.panels import panel_grid, room_for, short, side_letters
from gpforce.reporting.common.table import Table, number, percent, telling_digits
from gpforce.stats.comparison import are_too_few


def _least_of(row: int, figures: list[float], digits: int) -> set[tuple[int, int]]:
    figures = [float(f"{figure:.{digits}g}") for figure in figures]
    return {(row, column) for column, figure in enumerate(figures, 1) if figure == min(figures) < np.inf}


def _marks(sample: Sample, reference: str) -> list[str]:
    standings, marks = standings_of([sample], reference), {BETTER: "+", WORSE: "-", "reference": ""}
    return [marks.get(standings[index].verdict, "=") for index in sorted(standings)]


def _mean_text(values: np.ndarray, digits: int) -> str:
    if (failed := np.isinf(values).sum()) > 0:
        return f"{failed} of {len(values)} failed"
    mean, deviation = significance.mean_and_deviation(values)
    return f"{mean:.{digits - 1}e} ({deviation:.1e})"


def means(analysis: Analysis) -> Table:
    names, against, runs = analysis.optimizers, analysis.ranking.against, analysis.samples[0].runs
    marks = [_marks(sample, against) for sample in analysis.samples]
    rows, bold = list[list[str]](), set[tuple[int, int]]()
    for sample, own in zip(analysis.samples, marks, strict=True):
        values = sample.column("aocc" if sample.is_by_aocc else sample.quantity)
        figures = [significance.mean_and_deviation(each)[0] * (-1 if sample.is_by_aocc else 1) for each in values]
        bold |= _least_of(len(rows), figures, digits := telling_digits(figures, 3))
        stars = np.where(decided_by_one_run(sample) & (not sample.is_by_aocc), "*", "")
        cells = [f"{_mean_text(values[at], digits)}{stars[at]} {mark}".strip() for at, mark in enumerate(own)]
        rows.append([problem_title(analysis, sample), *cells])
    shown = "".join(cell for row in rows for cell in row[1:])
    totals = ["/".join(str(column.count(mark)) for mark in "+=-") * any(column) for column in zip(*marks, strict=True)]
    note = (
        f"The best mean is in bold. + marks an optimizer that is better than {against} on that problem, - one that is "
        "worse, and = no clear difference, by the sign test on paired runs at the 5% level with Holm's correction."
    )
    note += " A run fails if it finds no feasible point of finite value." * ("failed" in shown)
    note += " One run decides a mean with a *." * ("*" in shown)
    note += " These runs are too few for any mark but =." * are_too_few(runs, max(len(names) - 1, 1))
    title = f"Mean {MEASURES[analysis.ranking.measure]} (standard deviation) in {runs:,} runs"
    return Table("means", title, ["problem", *names], [*rows, ["+/=/-", *totals]], note, bold=bold, is_compact=True)


def pairs(analysis: Analysis) -> Table:
    names, chances = analysis.optimizers, both_ways(chances_of(analysis.samples, analysis.ranking.unit == "problems"))
    order = [names.index(place.algorithm) for place in analysis.ranking.places]
    rows = [[names[a], *("" if a == b else percent(chances[a, b].estimate) for b in order)] for a in order]
    bold = {(order.index(a), order.index(b) + 1) for (a, b), chance in chances.items() if chance.lead() > 0}
    note = "Bold marks a clear win, after Holm's correction for all pairs. Ties count half."
    title, headers = "How often the row does better than the column", ["", *(names[at] for at in order)]
    return Table("pairs", title, headers, rows if len(names) > 1 else [], note, bold=bold, is_compact=True)


def running_times(analysis: Analysis) -> Table:
    rows, bold, headers = list[list[str]](), set[tuple[int, int]](), ["problem", *analysis.optimizers]
    for sample in analysis.samples:
        arrivals = sample.column("evaluations_to_target")
        times = [*map(significance.expected_running_time, arrivals, sample.column("evaluations"))]
        bold |= _least_of(len(rows), times, digits := telling_digits(times, 3))
        cells = [f"{number(time, digits)} ({np.isfinite(arrivals[at]).sum()})" for at, time in enumerate(times)]
        rows.append([problem_title(analysis, sample), *cells])
    note = (
        "The evaluations of all runs until they reached that error or ended, divided by the runs that reached it. "
        f"The brackets say how many of {analysis.samples[0].runs:,} did. The least is in bold."
    )
    title = f"Expected running time to an error of {analysis.study.target:g}"
    return Table("running_times", title, headers, rows if bold else [], note, bold=bold, is_compact=True)


def critical_differences(analysis: Analysis) -> Iterator[Figure]:
    places, count = sorted(analysis.ranking.places, key=lambda place: place.mean_rank), len(analysis.optimizers)
    if count < 2:
        return
    ranks = [place.mean_rank for place in places]
    bars = significance.cliques(ranks, difference := significance.critical_difference(count, analysis.ranking.units))
    half, margin = (count + 1) // 2, room_for(analysis.optimizers) + 0.3
    labels = [textwrap.fill(f"{short(place.algorithm, 27)} {place.mean_rank:.2f}", side_letters()) for place in places]
    lowest, line = 0.5 * len(bars) + 0.8 + half, 0.07 + 0.1 * max(len(label.splitlines()) for label in labels)
    figure, (axes,) = panel_grid([""], "", height=line * lowest + 0.1, margin=margin, right=margin, head=0.5)
    for at, (rank, label) in enumerate(zip(ranks, labels, strict=True)):
        row, edge, offset, side = (at, 1, -3, "right") if at < half else (count - 1 - at, count, 3, "left")
        height = 0.5 * len(bars) + 1.2 + row
        axes.plot([rank, rank, edge], [0, height, height], color="black", linewidth=0.8, clip_on=False)
        axes.annotate(label, (edge, height), (offset, 0), textcoords="offset points", ha=side, va="center")
    for row, (first, last) in enumerate(bars):
        axes.plot([ranks[first], ranks[last]], [0.6 + 0.5 * row] * 2, color="#0072b2", linewidth=3, clip_on=False)
    axes.set(xlim=(1, count), ylim=(lowest, 0), yticks=[], xticks=range(1, count + 1, 1 + count // 13))
    above = -0.33 * lowest / (line * lowest + 0.1)  # A third of an inch.
    axes.plot([1, min(1 + difference, count)], [above] * 2, color="black", marker="|", linewidth=1, clip_on=False)
    caption = f"critical difference {difference:.2f}"
    axes.annotate(caption, (1, above), (0, 5), textcoords="offset points", annotation_clip=False)
    axes.xaxis.tick_top()
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    yield figure
