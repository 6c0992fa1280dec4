"""The frame of a benchmark's figures: grids of panels, a look for each optimizer, and log axes.

Sizes are set in inches and logarithms are plotted on plain axes, since matplotlib's own layout and log ticks would
take most of a report's time.
"""

import colorsys
import contextvars
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator

WIDTH, COLUMN_WIDTH = 10.0, 3.45
"""In inches: on a page of the report, and in a paper with two columns."""
FOR_PRINT = contextvars.ContextVar("for_print", default=False)
AREAS = "areas"
"""As `markers`, for a legend of filled areas."""

_PAGE_HEIGHT, _SIDE_SHARE, _MOST_PANELS = 8.0, 0.3, 12
_HATCHES = ("", "////", "....", "\\\\\\\\", "xxxx")
_COLOURS = ("#0072b2", "#e69f00", "#111111", "#56b4e9", "#7b3294", "#999999", "#6b4c1e", "#c9b800")
_MORE_COLOURS = ("#cc79a7", "#1b2a7a", "#009e9e", "#d55e00")
_LINES = ("solid", "dashed", "dotted", "dashdot", (0, (7, 2)), (0, (3, 1, 1, 1, 1, 1)), (0, (1, 3)))
_LETTER = 0.075
"""The width of one, in inches."""


def look(index: int) -> dict[str, Any]:
    """No two share a colour. The first have no red or green, and their lines differ too, for a print in grey."""
    further = colorsys.hls_to_rgb(0.618 * index % 1, 0.3 + 0.15 * (index % 3), 0.7)
    colour = (_COLOURS + _MORE_COLOURS)[index] if index < len(_COLOURS + _MORE_COLOURS) else further
    return {"color": colour, "linestyle": _LINES[index % len(_LINES)]}


def area_look(index: int) -> dict[str, Any]:
    hatch = _HATCHES[index % len(_HATCHES)]
    return {"facecolor": look(index)["color"], "hatch": hatch, "edgecolor": "white", "linewidth": 0}


def short(text: str, most: int = 28) -> str:
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-(most - 1) // 2 :]}"


def _letter() -> float:
    return _LETTER * (0.78 if FOR_PRINT.get() else 1)


def room_for(labels: Sequence[str], most: int = 28) -> float:
    return 0.25 + _letter() * max(len(short(label, most)) for label in labels)


def side_letters() -> int:
    """How many fit beside a panel that has labels on both sides."""
    return int(_SIDE_SHARE * (COLUMN_WIDTH if FOR_PRINT.get() else WIDTH) / _letter()) - 1


def _most_columns(margin: float) -> int:
    """In print, long labels leave room for only one."""
    return (1 if margin > _SIDE_SHARE * COLUMN_WIDTH else 2) if FOR_PRINT.get() else 3


def pages_of(panels: Sequence[Any], height: float = 0.0, margin: float = 0.0) -> list[Sequence[Any]]:
    """Those for each figure. In print, a figure of tall panels holds no more than fit a page."""
    fitting = _most_columns(margin) * max(int(_PAGE_HEIGHT / (height + 0.42)), 1)
    most = min(fitting, _MOST_PANELS) if FOR_PRINT.get() else _MOST_PANELS
    return [panels[first : first + most] for first in range(0, len(panels), most)]


def _add_legend(figure: Figure, legend: Sequence[tuple[int, str]], per_line: int, markers: str) -> None:
    looks: Any = (look(at) | ({"marker": markers[at], "linestyle": ""} if markers else {}) for at, _ in legend)
    lines = (Line2D([], [], linewidth=1.6, **each) for each in looks)
    handles = [Patch(**area_look(at)) for at, _ in legend] if markers == AREAS else [*lines]
    columns = min(per_line, len(legend))
    key = figure.legend(handles, ["name"] * len(legend), loc="upper center", ncols=columns, handlelength=3)
    for text, (_, name) in zip(key.get_texts(), legend, strict=True):
        text.set_text(short(name))  # Set late: matplotlib would drop a name that starts with an underscore.


def panel_grid(
    titles: Sequence[str],
    across: str,
    up: str = "",
    *,
    height: float = 1.7,
    margin: float = 0.0,
    right: float = 0.0,
    head: float = 0.0,
    legend: Sequence[tuple[int, str]] = (),
    markers: str = "",
) -> tuple[Figure, list[Axes]]:
    """`margin`, `right` and `head` are room round the panels. `legend` has each line's index and name."""
    is_narrow = FOR_PRINT.get()
    whole, gap, between, left = (COLUMN_WIDTH, 0.42, 0.42, 0.6) if is_narrow else (WIDTH, 0.62, 0.6, 0.85)
    columns = min(2 if len(titles) == 4 else len(titles), _most_columns(margin))
    if not margin:
        height *= (1.7 if len(titles) == 1 else 1) * (0.55 if is_narrow else 1)
    most = _SIDE_SHARE * whole if right else 0.55 * whole
    rows, gap = math.ceil(len(titles) / columns), gap / 2 if margin else gap
    left, right = min(margin, most) or left, min(right, most) or whole / 30
    per_line = max(1, int(whole // (0.45 + room_for([name for _, name in legend])))) if legend else 1
    top = head + 0.1 + (0.15 if is_narrow else 0.2) * math.ceil(len(legend) / per_line)
    total, width = top + rows * (height + between) + 0.25, (whole - left - right - gap * (columns - 1)) / columns
    figure, panels = Figure(figsize=(whole, total)), []
    for index, title in enumerate(titles):
        row, column = divmod(index, columns)
        x, y = left + column * (width + gap), total - top - row * (height + between) - height - between / 2
        axes = figure.add_axes((x / whole, y / total, width / whole, height / total))
        axes.set_title(short(title, int((width + gap) / _letter())))
        axes.set_axisbelow(True)
        panels.append(axes)
    figure.text((left + whole - right) / 2 / whole, 0.1 / total, across, ha="center")
    figure.text(0.01, (total - top) / 2 / total, up, va="center", rotation=90)
    if legend:
        _add_legend(figure, legend, per_line, markers)
    return figure, panels


def logarithms(values: Any, floor: float) -> np.ndarray:
    """NaN, which is not drawn, where a value is infinite."""
    values = np.asarray(values, dtype=float)
    return np.log10(np.where(np.isfinite(values), np.maximum(values, floor), np.nan))


def mark_powers(axis: Axis) -> None:
    """Label an axis of logarithms with the values themselves. Call it once the data is drawn."""
    low, high = axis.get_view_interval()
    if high - low >= 2:
        count = 3 if FOR_PRINT.get() and isinstance(axis, XAxis) else 4
        ticks = MaxNLocator(count, integer=True).tick_values(low, high)
    else:
        values = np.array(MaxNLocator(3).tick_values(10**low, 10**high))
        if high - low > 0.8:
            values = np.outer(10.0 ** np.arange(math.floor(low), high), [1, 3]).ravel()
        ticks = np.log10(values[values > 0]).tolist()
    axis.set_major_locator(FixedLocator([tick for tick in ticks if low <= tick <= min(high, 300)]))
    axis.set_major_formatter(FuncFormatter(lambda power, _: _power_text(10.0**power)))


def _power_text(value: float) -> str:
    return f"{value:.4g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


def mark_counts(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator(2 if FOR_PRINT.get() else 4, integer=True, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda count, _: f"{count:,.0f}" if count < 1e7 else _power_text(count)))
