"""How a run came to its winner: its progress, the winner's line of descent, and why it was picked."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from gpforce.evolution.common.lineage import Leader, Logged, line_of_descent, read_rows
from gpforce.evolution.run.figures import columns_of, plot_progress
from gpforce.reporting.common.page import keep_figures
from gpforce.reporting.common.panels import look, mark_counts, panel_grid, room_for, short
from gpforce.reporting.common.table import Table, percent

_MOST_DRAWN = 30


def _progress_figure(leaders: list[Leader], baseline: str) -> Figure:
    figure, (axes,) = panel_grid([""], "generation", f"chance of beating {short(baseline, 16)}")
    plot_progress(axes, leaders)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, borderaxespad=0)
    axes.grid(axis="y")
    mark_counts(axes.xaxis)
    return figure


def _descent_table(line: list[Logged], baseline: str) -> Table:
    rows = [
        [str(row.generation), row.change, percent(row.beats_parent), percent(row.beats_baseline), row.force]
        for row in line
    ]
    note = "The shares are of the problems that also chose each step, so they flatter it. See candidates.csv for more."
    headers = ["generation", "change", "beats its parent", f"beats {baseline}", "force"]
    return Table("descent", "Each step, with its force", headers, rows, note)


def _descent_figure(line: list[Logged]) -> Figure:
    """Of a long line, the steps that gained least are left out."""
    by_gain = sorted(range(1, len(line) - 1), key=lambda at: line[at].beats_parent or 1.0)
    line = [row for at, row in enumerate(line) if at not in by_gain[: max(len(line) - _MOST_DRAWN, 0)]]
    labels = [short(f"{row.generation}: {re.sub(', .*', ', ...', row.change)}", 34) for row in line]
    height, margin = 0.3 + 0.2 * len(line), room_for(labels, 34)
    figure, (total, step) = panel_grid(["baseline", "parent"], "chance of beating it", height=height, margin=margin)
    shares = np.array([row.beats_baseline for row in line], dtype=float)
    total.plot(shares, range(len(line)), marker="o", **look(0))
    step.barh(range(len(line)), [(row.beats_parent or 0.5) - 0.5 for row in line], 0.6, 0.5, color=look(0)["color"])
    for axes, names in ((total, labels), (step, [])):
        axes.axvline(0.5, color="#888888", linewidth=0.8)
        axes.set_yticks(range(len(names)), names)
        axes.set(ylim=(len(line) - 0.4, -0.6), xlim=(0, 1))
        axes.grid(axis="x")
    return figure


def descent_content(folder: Path, settings: dict[str, Any], seed: int, name: str) -> dict[str, Any]:
    """`name` is the winner's in the log, or in an unfinished run the leader's."""
    line = line_of_descent(read_rows(folder, Logged), seed, settings.get("offspring", ""), name)
    caption = (
        "The main steps from a first force, at the top, to the winner, each with its generation. Tuning and pruning "
        "come last, and are not scored."
    )
    if leaders := read_rows(folder, Leader):  # For a paper. The page has the run's own picture of this.
        keep_figures(folder, "progress", lambda: _progress_figure(leaders, settings["baseline"]), "")
    pictures = keep_figures(folder, "descent", lambda: _descent_figure(line), caption) if len(line) > 1 else []
    return {"descent_pictures": pictures, "descent": _descent_table(line, settings.get("baseline", ""))}


def why_not_larger(folder: Path, size: int, settings: dict[str, Any]) -> str:
    """`size` is the winner's, before it was simplified."""
    scores = dict(zip(*columns_of(folder / "forces.csv", "size", "validation_error"), strict=True))
    best = min(scores, key=scores.__getitem__, default=size)
    if best <= size or size not in scores or scores[best] >= scores[size]:
        return ""
    is_paper, lead = settings["preset"] == "paper", scores[size] - scores[best]
    penalty = settings["parsimony"] * (best - size) / (1 if is_paper else 2)
    opening = f"A force of {best:.0f} nodes scored {lead:.2g} better in validation than the winner, which had {size}."
    if lead <= penalty or is_paper:
        return f"{opening} It was not picked, since its further nodes cost {penalty:.2g} under the setting parsimony."
    return f"{opening} That was on the first quarter of the problems. On more, it did not keep enough of that lead."
