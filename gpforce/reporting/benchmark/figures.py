"""The figures of a benchmark."""

import collections
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gpforce.benchmarking.analysis.analysis import Analysis
from gpforce.benchmarking.analysis.curves import GAP_CLIP, CurvePoint, OppositionPoint
from gpforce.benchmarking.analysis.samples import Sample
from gpforce.benchmarking.analysis.verdict import MEASURES
from gpforce.benchmarking.study.published_suites import bbob_group
from gpforce.reporting.common.panels import (
    logarithms,
    look,
    mark_counts,
    mark_powers,
    pages_of,
    panel_grid,
    room_for,
    short,
)

_LEAST_DRAWN = 1e-30

Lines = dict[int, np.ndarray]
"""For each optimizer's index, the columns of its points from `evaluations` on, without the budget."""


def _lines(analysis: Analysis, points: Sequence[CurvePoint | OppositionPoint]) -> list[tuple[Sample, Lines]]:
    cells: dict[tuple[str, str, int], list[Any]] = collections.defaultdict(list)
    per_round = analysis.study.batch_size or 1
    for point in points:
        cells[point.algorithm, point.problem, point.dimensions].append((point[3] / per_round, *point[4:-1]))
    found = []
    for sample in analysis.samples:
        keys = [(name, sample.problem, sample.rows[0][0].dimensions) for name in analysis.optimizers]
        if lines := {index: np.array(sorted(cells[key])).T for index, key in enumerate(keys) if key in cells}:
            found.append((sample, lines))
    return found


def _line_charts(
    analysis: Analysis, charts: Sequence[tuple[str, Lines]], up: str, height: float, draw: Callable[[Axes, Lines], None]
) -> Iterator[Figure]:
    """A panel for each title, against the budget."""
    across = "rounds" if analysis.study.batch_size else "evaluations"
    for page in pages_of(charts):
        legend = [pair for pair in enumerate(analysis.optimizers) if any(pair[0] in lines for _, lines in page)]
        figure, panels = panel_grid([title for title, _ in page], across, up, height=height, legend=legend)
        for axes, (_, lines) in zip(panels, page, strict=True):
            draw(axes, lines)
            axes.grid(axis="y")
        yield figure


def _floor(analysis: Analysis) -> float:
    return max(analysis.study.target, _LEAST_DRAWN)


def ranks(analysis: Analysis) -> Figure:
    places, count = analysis.ranking.places, len(analysis.optimizers)
    margin = room_for(analysis.optimizers)
    figure, (axes,) = panel_grid([""], "mean rank (1 is best)", height=0.2 + 0.24 * count, margin=margin)
    for row, place in enumerate(places):
        colour = look(analysis.optimizers.index(place.algorithm))["color"]
        face = "white" if place.verdict == "worse" else colour
        axes.plot(place.mean_rank, row, "o", markersize=9, markeredgewidth=1.6, color=colour, markerfacecolor=face)
        offset, side = (-8, "right") if place.mean_rank > (count + 1.2) / 2 else (8, "left")
        label = f"{place.mean_rank:.2f}"
        axes.annotate(label, (place.mean_rank, row), (offset, 0), textcoords="offset points", ha=side, va="center")
    axes.set_yticks(range(count), [short(place.algorithm) for place in places])
    axes.set(ylim=(count - 0.4, -0.6), xlim=(0.8, count + 0.4), xticks=range(1, count + 1, 1 + count // 25))
    axes.grid(axis="x")
    return figure


def ranks_by_budget(analysis: Analysis) -> Iterator[Figure]:
    if not (parts := analysis.by_budget):
        return
    names, across, up = analysis.optimizers, analysis.study.budget_unit, "mean rank (1 is best)"
    figure, (axes,) = panel_grid([""], across, up, height=1.6, legend=list(enumerate(names)))
    ranks = [{place.algorithm: place.mean_rank for place in part.ranking.places} for part in parts.values()]
    for index, name in enumerate(names):
        axes.plot(np.log10(list(parts)), [own.get(name, np.nan) for own in ranks], marker="o", **look(index))
    axes.set_xticks(np.log10(list(parts)), [f"{budget:,}" for budget in parts])
    axes.set(ylim=(len(names) + 0.2, 0.8), yticks=range(1, len(names) + 1, 1 + len(names) // 12))
    axes.grid(axis="y")
    yield figure


def convergence(analysis: Analysis) -> Iterator[Figure]:
    is_gap = analysis.study.has_own_scales
    floor, up = (GAP_CLIP[0], "share of the first gap left") if is_gap else (_floor(analysis), "best error so far")

    def draw(axes: Axes, lines: Lines) -> None:
        shade = min(0.18, 0.9 / len(lines))
        for index, (counts, *quartiles, _) in lines.items():
            shown = counts >= counts[-1] / 200  # The first few points would squeeze the rest into a corner.
            lower, median, upper = logarithms(quartiles, floor)[:, shown]
            axes.fill_between(counts[shown], lower, upper, color=look(index)["color"], alpha=shade, linewidth=0)
            axes.plot(counts[shown], median, linewidth=1.2, **look(index))
        mark_counts(axes.xaxis)
        mark_powers(axes.yaxis)

    charts = [(sample.title, lines) for sample, lines in _lines(analysis, analysis.curves)]
    return _line_charts(analysis, charts, up, 1.7, draw)


def _draw_boxes(axes: Axes, values: np.ndarray) -> None:
    """A row of `values` for each optimizer. Three collections in all: `Axes.boxplot` makes six artists a box."""
    finite, rows = values[np.isfinite(values)], np.arange(len(values))
    beyond = finite.max() + 0.12 * (np.ptp(finite) or abs(finite.max()) or 1) if len(finite) else 0.0
    shares, counts = np.linspace(0, 1, 5)[:, None], np.isfinite(values).sum(axis=1)
    quantiles = np.quantile(np.nan_to_num(values, nan=beyond), shares.ravel(), axis=1)
    # A run that failed is NaN. A box or a whisker that reaches it ends at the cross, and a median is left out.
    is_known = np.ceil(shares * (values.shape[1] - 1)) < counts
    least, lower, median, upper, most = np.where(is_known, quantiles, np.where(shares > 0.5, beyond, np.nan))
    if len(failed := rows[counts < values.shape[1]]):
        axes.plot(np.full(len(failed), beyond), failed, "x", color="black", markersize=4)
    axes.tick_params(labelbottom=bool(len(finite)))
    colours = [look(row)["color"] for row in range(len(values))]
    axes.hlines(rows, least, most, colors=colours, linewidth=0.9)
    axes.hlines(rows, lower, upper, colors=colours, linewidth=7, alpha=0.55)
    axes.vlines(median, rows - 0.38, rows + 0.38, colors="black", linewidth=1.3)


def _is_logarithmic(sample: Sample) -> bool:
    """Errors always are, and final values if none is negative and they span orders of magnitude."""
    finite = (values := sample.column(sample.quantity))[np.isfinite(values)]
    return sample.quantity != "best_value" or bool(finite.size and 0 <= 100 * finite.min() < finite.max())


def _box_values(analysis: Analysis, sample: Sample) -> np.ndarray:
    values = sample.column(sample.quantity)
    if not _is_logarithmic(sample):
        return np.where(np.isfinite(values), values, np.nan)
    return logarithms(values, values[values > 0].min() / 2 if sample.quantity == "best_value" else _floor(analysis))


def boxes(analysis: Analysis) -> Iterator[Figure]:
    names, quantity = analysis.optimizers, analysis.samples[0].quantity
    height = 0.3 + 0.16 * len(names)
    for page in pages_of(analysis.samples, height, room_for(names)):
        titles = [sample.title for sample in page]
        figure, panels = panel_grid(titles, MEASURES[quantity], height=height, margin=room_for(names))
        for axes, sample in zip(panels, page, strict=True):
            _draw_boxes(axes, _box_values(analysis, sample))
            labels = list(map(short, names)) if axes.get_position().x0 == panels[0].get_position().x0 else []
            axes.set_yticks(range(len(labels)), labels)
            axes.set_ylim(len(names) - 0.4, -0.6)
            axes.grid(axis="x")
            if _is_logarithmic(sample):
                mark_powers(axes.xaxis)
            else:
                axes.locator_params(axis="x", nbins=4, prune="upper")
        yield figure


def _draw_ecdf(axes: Axes, lines: Lines) -> None:
    for index, (counts, shares) in lines.items():
        axes.step(np.log10(counts), shares, where="post", linewidth=1.3, **look(index))
    axes.set_ylim(0, min(1.01, max(axes.get_ylim()[1], 0.05)))
    mark_powers(axes.xaxis)


def ecdfs(analysis: Analysis, by_group: bool = False) -> Iterator[Figure]:
    """A panel for each dimension, or on BBOB also for each group of functions."""
    groups: dict[str, list[Lines]] = collections.defaultdict(list)
    for sample, lines in _lines(analysis, analysis.curves if analysis.study.suite == "bbob" or not by_group else []):
        size = f"{sample.dimensions}-D" if sample.dimensions else "all instances"
        groups[f"{bbob_group(sample.function)}, {size}" if by_group else size].append(lines)
    pooled = [(title, _pooled(problems)) for title, problems in groups.items()]
    return _line_charts(analysis, pooled, "share of targets reached", 2.2, _draw_ecdf)


def _pooled(problems: Sequence[Lines]) -> Lines:
    pooled = {}
    for index, (counts, *_) in problems[0].items():
        shares = [np.interp(counts, lines[index][0], lines[index][-1]) for lines in problems if index in lines]
        pooled[index] = np.array([np.maximum(counts, 1), np.mean(shares, axis=0)])
    return pooled


def opposition(analysis: Analysis) -> Iterator[Figure]:
    def draw(axes: Axes, lines: Lines) -> None:
        for index, (counts, rates) in lines.items():
            axes.plot(counts, rates, marker=".", linewidth=1.2, **look(index))
        axes.set_ylim(0, 1.2 * max(0.05, *(rates.max() for _, rates in lines.values())))
        axes.locator_params(axis="y", nbins=3)
        mark_counts(axes.xaxis)

    charts = [(sample.title, lines) for sample, lines in _lines(analysis, analysis.opposition)]
    return _line_charts(analysis, charts, "improvement rate", 1.2, draw)
