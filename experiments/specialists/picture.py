"""The README's picture: in each case, the specialist and its tuned control against the strongest rival."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from gpforce.stats.comparison import Chance

_SERIES = (
    ("flagship2, the general force", "#8a8a8a", "^"),
    ("tuned control", "#e69f00", "s"),
    ("specialist", "#0072b2", "o"),
)


class Line(NamedTuple):
    case: str
    rival: str
    general: Chance
    tuned: Chance | None
    specialist: Chance | None


def draw(lines: Sequence[Line], path: Path) -> None:
    figure = Figure(figsize=(9, 6.6), layout="constrained")
    axes = figure.subplots()
    axes.axvline(50, color="black", linewidth=1)
    for row, line in enumerate(lines):
        axes.axhspan(row - 0.5, row + 0.5, color="#f3f3f3" if row % 2 else "white", zorder=0)
        for offset, found, (label, colour, marker) in zip((-0.25, 0, 0.25), line[2:5], _SERIES, strict=True):
            if not found:
                continue
            axes.hlines(row + offset, 100 * found.low, 100 * found.high, color=colour, linewidth=1.2)
            axes.plot(100 * found.estimate, row + offset, marker, color=colour, label=None if row else label)
    axes.set_yticks(range(len(lines)), [f"{line.case}\nagainst {line.rival}" for line in lines])
    axes.set_xticks([0, 25, 50, 75, 100], ["0%", "25%", "50%\nlevel with the rival", "75%", "100%"])
    axes.set(xlim=(0, 100), ylim=(len(lines) - 0.5, -0.5))
    axes.tick_params(left=False)
    axes.spines[["left", "right", "top"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    figure.suptitle("How often a run ends lower than the strongest rival's, on held-out problems, with 95% intervals")
    figure.savefig(path, dpi=110, metadata={"Software": None})
