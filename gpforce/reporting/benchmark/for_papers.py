"""The tables and the diagram that a paper needs. A table that does not apply has no rows."""

import textwrap
from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from gpforce.benchmarking.analysis.analysis import Analysis
from gpforce.benchmarking.analysis.for_papers import (
    MARKS,
    cliques,
    critical_difference,
    expected_running_time,
    marks_of,
)
from gpforce.benchmarking.analysis.pairwise import pairwise
from gpforce.benchmarking.analysis.significance import mean_and_deviation
from gpforce.benchmarking.analysis.summaries import decided_by_one_run
from gpforce.benchmarking.analysis.verdict import MEASURES
from gpforce.reporting.common.panels import panel_grid, room_for, short, side_letters
from gpforce.reporting.common.table import Table, number, percent, telling_digits
from gpforce.stats.comparison import are_too_few


def _titles(analysis: Analysis) -> list[str]:
    has_one_size = len({sample.dimensions for sample in analysis.samples}) == 1
    return [sample.problem if has_one_size else sample.title for sample in analysis.samples]


def _least_of(row: int, figures: list[float], digits: int) -> set[tuple[int, int]]:
    figures = [float(f"{figure:.{digits}g}") for figure in figures]
    return {(row, column) for column, figure in enumerate(figures, 1) if figure == min(figures) < np.inf}


def _mean_text(values: np.ndarray, digits: int) -> str:
    if (failed := np.isinf(values).sum()) > 0:
        return f"{failed} of {len(values)} failed"
    mean, deviation = mean_and_deviation(values)
    return f"{mean:.{digits - 1}e} ({deviation:.1e})"


def means(analysis: Analysis) -> Table:
    names, against, measure = analysis.optimizers, analysis.ranking.against, analysis.ranking.measure
    marks = [marks_of(sample, names, against) for sample in analysis.samples]
    rows, bold = list[list[str]](), set[tuple[int, int]]()
    for title, sample, own in zip(_titles(analysis), analysis.samples, marks, strict=True):
        values = sample.column("aocc" if sample.is_by_aocc else sample.quantity)
        figures = [mean_and_deviation(runs)[0] * (-1 if sample.is_by_aocc else 1) for runs in values]
        digits = telling_digits(figures, 3)
        bold |= _least_of(len(rows), figures, digits)
        stars = np.where(decided_by_one_run(sample) & (not sample.is_by_aocc), "*", "")
        cells = (
            f"{_mean_text(runs, digits)}{star} {mark}".strip()
            for runs, star, mark in zip(values, stars, own, strict=True)
        )
        rows.append([title, *cells])
    totals = ["/".join(str(column.count(mark)) for mark in MARKS) * any(column) for column in zip(*marks, strict=True)]
    note = (
        f"The best mean is in bold. + marks an optimizer that is better than {against} on that problem, - one that is "
        "worse, and = no clear difference, by the sign test on paired runs at the 5% level with Holm's correction."
    )
    note += " A run fails if it finds no feasible point of finite value." * any(
        "failed" in "".join(r[1:]) for r in rows
    )
    note += " One run decides a mean with a *." * any("*" in "".join(row[1:]) for row in rows)
    note += " These runs are too few for any mark but =." * are_too_few(
        analysis.samples[0].runs, max(len(names) - 1, 1)
    )
    title = f"Mean {MEASURES[measure]} (standard deviation) in {analysis.samples[0].runs:,} runs"
    return Table(
        "means", title, ["problem", *names], [*rows, ["/".join(MARKS), *totals]], note, bold=bold, is_compact=True
    )


def pairs(analysis: Analysis) -> Table:
    names = analysis.optimizers
    table = pairwise(analysis.samples, names, analysis.ranking.unit == "problems")
    chances, order = table.every_pair(), table.order
    rows = [[names[a], *("" if a == b else percent(chances[a, b].estimate) for b in order)] for a in order]
    places = [(row, column + 1, (a, b)) for row, a in enumerate(order) for column, b in enumerate(order) if a != b]
    bold = {(row, column) for row, column, pair in places if chances[pair].lead() > 0}
    note = "Bold marks a clear win, after Holm's correction for all pairs. Ties count half."
    title, headers = "How often the row does better than the column", ["", *(names[at] for at in order)]
    return Table("pairs", title, headers, rows if len(names) > 1 else [], note, bold=bold, is_compact=True)


def running_times(analysis: Analysis) -> Table:
    rows, bold = list[list[str]](), set[tuple[int, int]]()
    for title, sample in zip(_titles(analysis), analysis.samples, strict=True):
        arrivals = sample.column("evaluations_to_target")
        times = [*map(expected_running_time, arrivals, sample.column("evaluations"))]
        bold |= _least_of(len(rows), times, digits := telling_digits(times, 3))
        rows.append(
            [
                title,
                *(
                    f"{number(time, digits)} ({count})"
                    for time, count in zip(times, np.isfinite(arrivals).sum(axis=1), strict=True)
                ),
            ]
        )
    note = (
        "The evaluations of all runs until they reached that error or ended, divided by the runs that reached it. "
        f"The brackets say how many of {analysis.samples[0].runs:,} did. The least is in bold."
    )
    title, headers = (
        f"Expected running time to an error of {analysis.study.target:g}",
        ["problem", *analysis.optimizers],
    )
    return Table("running_times", title, headers, rows if bold else [], note, bold=bold, is_compact=True)


def critical_differences(analysis: Analysis) -> Iterator[Figure]:
    places, count = sorted(analysis.ranking.places, key=lambda place: place.mean_rank), len(analysis.optimizers)
    if count < 2:
        return
    ranks, difference = [place.mean_rank for place in places], critical_difference(count, analysis.ranking.units)
    bars, half, margin = cliques(ranks, difference), (count + 1) // 2, room_for(analysis.optimizers) + 0.3
    labels = [textwrap.fill(f"{short(place.algorithm, 27)} {place.mean_rank:.2f}", side_letters()) for place in places]
    lowest, line = 0.5 * len(bars) + 0.8 + half, 0.07 + 0.1 * max(len(label.splitlines()) for label in labels)
    figure, (axes,) = panel_grid([""], "", height=line * lowest + 0.1, margin=margin, right=margin, head=0.5)
    for at, place in enumerate(places):
        is_left = at < half
        height, edge = 0.5 * len(bars) + 1.2 + (at if is_left else count - 1 - at), 1 if is_left else count
        axes.plot(
            [place.mean_rank, place.mean_rank, edge], [0, height, height], color="black", linewidth=0.8, clip_on=False
        )
        label, side = labels[at], "right" if is_left else "left"
        axes.annotate(
            label, (edge, height), (-3 if is_left else 3, 0), textcoords="offset points", ha=side, va="center"
        )
    for row, (first, last) in enumerate(bars):
        axes.plot([ranks[first], ranks[last]], [0.6 + 0.5 * row] * 2, color="#0072b2", linewidth=3, clip_on=False)
    ruler = axes.transData.inverted
    axes.set(xlim=(1, count), ylim=(lowest, 0), yticks=[], xticks=range(1, count + 1, 1 + count // 13))
    above = ruler().transform(axes.transAxes.transform((0, 1)) + np.array([0, 0.33 * figure.dpi]))[1]
    axes.plot([1, min(1 + difference, count)], [above] * 2, color="black", marker="|", linewidth=1, clip_on=False)
    axes.annotate(
        f"critical difference {difference:.2f}", (1, above), (0, 5), textcoords="offset points", annotation_clip=False
    )
    axes.xaxis.tick_top()
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    yield figure
