"""A learned start: where its solutions lie, how its variables move together, and how wide its first swarm is."""

import itertools

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from gpforce.learned_start.describing import in_own_units
from gpforce.learned_start.proposing import Start
from gpforce.reporting.common.panels import panel_grid

_BLUE, _ORANGE, _BLACK = "#0072b2", "#e69f00", "#222222"
_MOST_POINTS, _MOST_PAIRS = 400, 6


def _linked_pairs(points: np.ndarray) -> list[tuple[int, int]]:
    """Those whose ranks are the most strongly correlated."""
    ranks = points.argsort(axis=0, kind="stable").argsort(axis=0) - (len(points) - 1) / 2
    ranks *= np.ptp(points, axis=0) > 0
    links = abs(ranks.T @ ranks)
    return sorted(itertools.combinations(range(points.shape[1]), 2), key=lambda pair: -links[pair])[:_MOST_PAIRS]


def _with_key(figure: Figure, *more: Line2D) -> Figure:
    marks = [
        Line2D([], [], color=_BLUE, marker="o", markersize=4, linestyle="", label="stored point"),
        Line2D([], [], color=_BLACK, marker="x", markersize=5, linestyle="", label="landmark"),
    ]
    figure.legend(handles=[*marks, *more], loc="lower right", ncols=3, borderaxespad=0.1)
    return figure


def places_figure(start: Start) -> Figure:
    title = f"Where the solutions lie, with {start.dimensions} variables"
    figure, (axes,) = panel_grid([title], "variable", "share of its range")
    points, places = start.points[:_MOST_POINTS], np.arange(1, start.dimensions + 1)
    jitter = np.random.default_rng(0).uniform(-0.25, 0.25, points.shape)
    axes.plot((places + jitter).ravel(), points.ravel(), ".", color=_BLUE, markersize=3, alpha=0.4, rasterized=True)
    axes.plot(np.tile(places + 0.36, len(start.landmarks)), start.landmarks.ravel(), "x", color=_BLACK, markersize=3)
    axes.set(ylim=(-0.03, 1.03), xticks=places[:: 1 + start.dimensions // 30])
    return _with_key(figure)


def pairs_figure(start: Start) -> Figure | None:
    pairs = _linked_pairs(start.points)
    if not pairs:
        return None
    titles = [f"variable {up + 1} against variable {across + 1}" for across, up in pairs]
    figure, panels = panel_grid(titles, "", "share of the range" if start.bounds is None else "", height=2.0)
    points, landmarks = (in_own_units(start, shares) for shares in (start.points[:_MOST_POINTS], start.landmarks))
    turns = np.linspace(0, 2 * np.pi, 60)
    for axes, pair in zip(panels, map(list, pairs), strict=True):
        axes.plot(*points[:, pair].T, ".", color=_BLUE, markersize=3, alpha=0.5, rasterized=True)
        axes.plot(*landmarks[:, pair].T, "x", color=_BLACK, markersize=4)
        outline = np.tile(start.landmarks[0], (len(turns), 1))
        factor = np.linalg.qr(start.shape[pair].T, mode="r")
        outline[:, pair] += 2 * np.column_stack([np.cos(turns), np.sin(turns)]) @ factor
        if start.search != "among":
            axes.plot(*in_own_units(start, outline)[:, pair].T, color=_ORANGE)
    outline_key = Line2D([], [], color=_ORANGE, label="first swarm (two standard deviations)")
    return _with_key(figure, *[outline_key] * (start.search != "among"))
