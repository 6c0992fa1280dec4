"""Pictures of one solve: where its points lie, and how its swarm, memories and searchers change."""

import itertools
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from gpforce.explaining.watching import SEARCHERS, Watched
from gpforce.reporting.common.panels import AREAS, area_look, logarithms, look, mark_counts, mark_powers, panel_grid

_EDGES = (0, 0.03, 0.1, 0.25, 0.5, 0.75, 1)
"""Of the stretches of the solve that get a panel each."""
_MOST_DRAWN, _MOST_MEMORIES, _BINS = 400, 6, 30
_MARKERS = "o+xs."


def _legend(watched: Watched) -> list[tuple[int, str]]:
    return [(index, name) for index, name in enumerate(SEARCHERS) if name in watched.searchers]


def points_figure(watched: Watched) -> Figure:
    shares, searchers, values = np.array(watched.shares), np.array(watched.searchers), np.array(watched.values)
    edges = np.unique(np.ceil(np.multiply(_EDGES, len(values))).astype(int))
    stretches = list(itertools.pairwise(edges))
    titles = [f"evaluations {first + 1:,} to {last:,}" for first, last in stretches]
    across, up = "the first variable, as a share of its range", "the second variable"
    figure, panels = panel_grid(titles, across, up, height=2.2, legend=_legend(watched), markers=_MARKERS)
    for axes, (first, last) in zip(panels, stretches, strict=True):
        rows = np.unique(np.linspace(first, last - 1, _MOST_DRAWN).astype(int))
        for index, name in _legend(watched):
            points = shares[rows[searchers[rows] == name]].T
            axes.plot(*points, _MARKERS[index], color=look(index)["color"], markersize=3.5, alpha=0.65, clip_on=False)
        best = shares[values[:last].argmin()]
        axes.plot(*best, "*", color="none", markeredgecolor="black", markersize=14, clip_on=False)
        axes.set(xlim=(0, 1), ylim=(0, 1), xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
    return figure


def course_figure(watched: Watched) -> Figure:
    values, moments, count = np.array(watched.values), watched.moments, len(watched.values)
    memories = list(dict.fromkeys(name for moment in moments for name in moment.memories))[:_MOST_MEMORIES]
    titles = ["gap to the final best", "spread of the swarm", "each searcher's share"]
    titles += [f"memory {name}" for name in memories]
    figure, panels = panel_grid(titles, "evaluations", legend=_legend(watched), markers=AREAS)
    best = np.minimum.accumulate(values)
    with np.errstate(invalid="ignore"):
        gaps = np.where(best > best[-1], best - best[-1], np.inf)
    lines: dict[int, Any] = {
        0: (np.arange(1, count + 1), gaps),
        1: np.array([(each.evaluations, each.spread) for each in moments]).T,
    }
    for place, name in enumerate(memories, 3):
        lines[place] = np.array([(each.evaluations, each.memories[name]) for each in moments if each.memories]).T
    for place, (counts, heights) in lines.items():
        finite = heights[np.isfinite(heights)]
        is_logged = len(finite) > 0 and 0 <= 30 * finite.min() < finite.max() < 1e300
        heights = logarithms(heights, 1e-16 * finite.max()) if is_logged else heights
        panels[place].plot(counts, heights, color="#555555", marker="." if len(counts) < 20 else "")
        if is_logged:
            mark_powers(panels[place].yaxis)
    edges = np.unique(np.linspace(0, count, _BINS + 1).astype(int))
    below = np.zeros(len(edges) - 1)
    for index, name in _legend(watched):
        share = np.add.reduceat(np.equal(watched.searchers, name).astype(float), edges[:-1]) / np.diff(edges)
        panels[2].stairs(below + share, edges, baseline=below, fill=True, **area_look(index))
        below = below + share
    panels[2].set_ylim(0, 1)
    for axes in panels:
        axes.set_xlim(0, count)
        mark_counts(axes.xaxis)
    return figure
