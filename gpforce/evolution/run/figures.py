"""An evolution run's two figures, drawn from the files in its folder."""

import csv
import io
import json
import math
import statistics
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gpforce.evolution.common.lineage import Leader, read_rows
from gpforce.storage.atomic import write_file
from gpforce.storage.text import read_text

_BLUE, _ORANGE, _GREY = "#0072b2", "#e69f00", "#888888"
_LOOKS = (_BLUE, "solid"), (_ORANGE, "dashed"), (_GREY, "dotted")


def columns_of(path: Path, *names: str) -> list[list[float]]:
    rows = list(csv.DictReader(io.StringIO(read_text(path, limit=2**28))))
    return [[float(row[name] or "nan") for row in rows] for name in names]


def _axes(title: str, across: str, up: str) -> Axes:
    figure = Figure(figsize=(6.4, 3.8), dpi=110)
    axes = figure.add_axes((0.115, 0.135, 0.86, 0.72), xlabel=across, ylabel=up)
    axes.set_title(title, y=1.08)  # A given height spares matplotlib a trial layout.
    axes.spines[["top", "right"]].set_visible(False)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(5))
    axes.grid(axis="y", color="#e5e5e5")
    return axes


def _png(axes: Axes, values: list[float], bulk: float = 0.75) -> bytes:
    """A few wild forces would flatten the rest, so the axis ends a little above the bulk of `values`."""
    if finite := sorted(filter(math.isfinite, values)):
        top = min(finite[-1], finite[0] + 4 * (finite[int(len(finite) * bulk)] - finite[0]) or finite[-1])
        margin = 0.06 * (top - finite[0]) or 0.05 * abs(top) or 1.0
        axes.set_ylim(finite[0] - margin, top + margin)
        for dots in [line for line in axes.lines if line.get_linestyle() == "None"]:  # Mark those that lie above it.
            across = np.asarray(dots.get_xdata())[np.asarray(dots.get_ydata()) > top + margin]
            axes.plot(across, np.full(len(across), top + margin), "^", color=dots.get_color(), ms=3, clip_on=False)
    if values:
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False, fontsize=9, borderaxespad=0)
    else:
        axes.set_visible(False)
        axes.figure.text(0.5, 0.5, "This run evolved no force, so there is nothing to draw.", ha="center")
    picture = io.BytesIO()
    FigureCanvasAgg(axes.figure).print_png(picture, pil_kwargs={"compress_level": 2})  # type: ignore[arg-type]
    return picture.getvalue()


def warm_up() -> None:
    """Load the fonts and the renderer ahead of time."""
    axes = _axes("Warm", "up", "now")
    axes.plot([0, 1], label="line")
    _png(axes, [0, 1])


def plot_progress(axes: Axes, leaders: list[Leader]) -> None:
    """A line for each kind of run, which is the mean over its seeds."""
    shares: dict[str, dict[int, list[float]]] = {}
    for row in leaders:
        shares.setdefault(row.offspring, {}).setdefault(row.generation, []).append(row.beats_baseline)
    axes.axhline(0.5, color="black", linewidth=0.8)
    for (kind, own), (colour, line) in zip(shares.items(), _LOOKS, strict=False):
        means, label = [*map(statistics.fmean, own.values())], "evolved" if kind == "bred" else f"{kind} control"
        axes.plot([*own], means, color=colour, linestyle=line, marker="o" if len(own) < 20 else "", label=label)


def _draw_progress(folder: Path, leaders: list[Leader], baseline: str) -> None:
    axes = _axes("The leader, on fixed problems that chose nothing", "generation", f"chance of beating {baseline[:30]}")
    plot_progress(axes, leaders)
    write_file(folder / "fitness.png", _png(axes, [0.45, *(row.beats_baseline for row in leaders)], bulk=0.999))


def draw_history(folder: Path, label: str = "fitness") -> None:
    """A run of the preset `paper` or of an earlier release has no log of leaders, and shows its fitness instead."""
    if leaders := read_rows(folder, Leader):
        return _draw_progress(
            folder, leaders, str(json.loads(read_text(folder / "folder.json"))["settings"]["baseline"])
        )
    generations, best, median = columns_of(folder / "history.csv", "generation", "best_fitness", "median_fitness")
    axes = _axes("Fitness (lower is better)", "generation", label)
    marker = "o" if len(generations) < 12 else ""
    axes.plot(generations, median, color=_GREY, linestyle="--", marker=marker, label="median force")
    axes.plot(generations, best, color=_BLUE, marker=marker, label="best force")
    return write_file(folder / "fitness.png", _png(axes, best + median))


def draw_figures(folder: Path) -> None:
    result = json.loads(read_text(folder / "result.json"))
    draw_history(folder, result["labels"]["fitness"])

    sizes, training, validation = columns_of(folder / "forces.csv", "size", "training_error", "validation_error")
    axes = _axes("The best force at each size", "nodes", result["labels"]["error"])
    if any(map(math.isfinite, training)):
        axes.plot(sizes, training, "s", color=_GREY, markersize=3, label="training")
    axes.plot(sizes, validation, "o", color=_BLUE, markersize=4, label="validation")
    own = result.get("handed_back") and result["picked"]  # An earlier release did not record it.
    size, label = (own[2], "not kept") if own else (result["size"], "simplified")
    axes.axvline(size, color=_ORANGE, linestyle="--", label=f"the winner, {label}")
    write_file(folder / "size.png", _png(axes, training + validation, bulk=0.5))
