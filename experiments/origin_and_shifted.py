"""The README's picture: run `evolved_vs_designed.toml`, and draw each optimizer's mean AOCC in both placements."""

import csv
import statistics
from pathlib import Path

from matplotlib.figure import Figure

import gpforce
from experiments.manual import DOCS

STUDY = Path(__file__).with_name("evolved_vs_designed.toml")
RESULTS = STUDY.with_suffix(".csv")

_GROUPS = {
    "Published forces": dict.fromkeys(
        ("psosbtime", "psolbdt", "psosbdt", "psog3", "psodisp2", "psolbtv", "psosbtv", "psocd1"), ""
    ),
    "Hand-designed swarms": {
        "kpso": "constriction",
        "gpso-gj": "Gaussian jumps",
        "gpso-cj": "Cauchy jumps",
        "bbpso-gj": "bare bones, Gaussian jumps",
        "bbpso-cj": "bare bones, Cauchy jumps",
        "opso": "opposition",
    },
    "Control": {"centre": "tries only the origin"},
}
_PLACEMENTS = {"centred": ("optimum at the origin", "#e69f00", "s"), "shifted": ("optimum shifted", "#0072b2", "o")}

Means = dict[str, dict[str, float]]


def measure() -> Means:
    rows = gpforce.benchmark(STUDY, progress=True).rows
    return {
        name: {
            tag: statistics.fmean(row["aocc"] for row in rows if row["algorithm"] == name and tag in row["problem"])
            for tag in _PLACEMENTS
        }
        for group in _GROUPS.values()
        for name in group
    }


def draw(means: Means, path: Path) -> None:
    figure = Figure(figsize=(8, 5.2), layout="constrained")
    panels = figure.subplots(len(_GROUPS), sharex=True, height_ratios=[*map(len, _GROUPS.values())])
    for axes, (title, group) in zip(panels, _GROUPS.items(), strict=True):
        rows = range(len(group))
        axes.hlines(rows, *([means[name][tag] for name in group] for tag in _PLACEMENTS), color="#bbbbbb")
        for tag, (label, colour, marker) in _PLACEMENTS.items():
            axes.plot([means[name][tag] for name in group], rows, marker, color=colour, label=label, clip_on=False)
        axes.set_yticks(rows, [f"{name} ({kind})" if kind else name for name, kind in group.items()])
        axes.set(xlim=(0, 1), ylim=(len(group) - 0.5, -0.5))
        axes.set_title(title, loc="left", fontsize=10, fontweight="bold")
        axes.grid(axis="x", color="#eeeeee")
        axes.tick_params(left=False, pad=8)
        axes.spines[["left", "right", "top"]].set_visible(False)
    panels[-1].set_xlabel("Mean area over the convergence curve (higher is better)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=2, frameon=False)
    figure.savefig(path, dpi=110, metadata={"Software": None})


if __name__ == "__main__":
    found = measure()
    with RESULTS.open("w", encoding="utf-8", newline="") as file:
        table = [
            ["optimizer", *_PLACEMENTS],
            *([name, *(f"{v:.3f}" for v in own.values())] for name, own in found.items()),
        ]
        csv.writer(file, lineterminator="\n").writerows(table)
    draw(found, DOCS / "origin_and_shifted.png")
