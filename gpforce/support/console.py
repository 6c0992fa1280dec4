"""Tables on standard output; progress and log lines on standard error."""

import codecs
import contextlib
import functools
import logging
import math
import sys
import textwrap
import time
import unicodedata
from collections.abc import Callable, Iterator, Sequence

WIDTH = 80
"""Of everything that a command prints for people to read."""

_GAP = 3
"""Between two columns."""
_NARROWEST_WRAPPED = 24
"""Prose is not wrapped to a narrower column than this."""
_SECONDS_BETWEEN_LINES = 5.0


_STAND_INS = str.maketrans(
    {"─": "-", "━": "-", "−": "-", "–": "-", "—": "-", "×": "x", "±": "+-", "≤": "<=", "≥": ">="}
)
_STAND_INS |= str.maketrans({"‘": "'", "’": "'", "“": '"', "”": '"'})


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    plain = unicodedata.normalize("NFKD", character.translate(_STAND_INS)).encode("ascii", "ignore")
    return (plain or character.encode("ascii", "backslashreplace")).decode(), error.start + 1


def allow_any_encoding() -> None:
    """What the console or pipe cannot encode is printed as its nearest ASCII, or else as an escape."""
    codecs.register_error("gpforce-stand-in", _stand_in)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="gpforce-stand-in")


def wrapped(text: str, indent: str = "") -> str:
    """Each line broken at its spaces, with `indent` before the further parts. A path is never broken."""
    wrapper = textwrap.TextWrapper(WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)
    return "\n".join(map(wrapper.fill, text.split("\n")))


def print_message(text: str) -> None:
    """To standard error. In a file a message stays on one line, so that it can be searched for."""
    print(wrapped(text) if sys.stderr.isatty() else text, file=sys.stderr, flush=True)


class TerminalLog(logging.Handler):
    """Writes to whatever standard error is at the moment, so that lines appear above a live progress bar."""

    def emit(self, record: logging.LogRecord) -> None:
        print_message(record.getMessage())


def print_table(headers: Sequence[str], rows: Sequence[Sequence[object]], title: str = "", keys: int = 1) -> None:
    print(table_text(headers, rows, title, keys))


def table_text(headers: Sequence[str], rows: Sequence[Sequence[object]], title: str = "", keys: int = 1) -> str:
    """Cells are plain text, never markup, and long ones are wrapped.

    Columns that still do not fit go on in a further table, which repeats the first `keys` columns.
    """
    columns = [[str(cell) for cell in column] for column in zip(headers, *rows, strict=True)]
    parts = [columns[:keys]]
    for column in columns[keys:]:
        if len(parts[-1]) > keys and not _fit([*map(_least_width, parts[-1]), _least_width(column)]):
            parts.append(columns[:keys])
        parts[-1].append(column)
    return "\n".join(filter(None, [wrapped(title), "\n\n".join(map(_table_text, parts))]))


def _fit(widths: Sequence[int]) -> bool:
    return sum(widths) + _GAP * (len(widths) - 1) <= WIDTH


def _full_width(column: Sequence[str]) -> int:
    from rich.cells import cell_len

    return max(1, *map(cell_len, column))


def _least_width(column: Sequence[str]) -> int:
    """A heading may be wrapped at any space, so that a long one does not widen a column of numbers."""
    longest_word = _full_width(["", *(word for cell in column for word in cell.split())])
    return min(max(longest_word, min(_full_width(["", *column[1:]]), _NARROWEST_WRAPPED)), WIDTH // 2)


def _table_text(columns: Sequence[Sequence[str]]) -> str:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    widths, least = [min(_full_width(column), WIDTH) for column in columns], [*map(_least_width, columns)]
    while not _fit(widths):
        widths[max(range(len(widths)), key=lambda index: (widths[index] - least[index] > 0, widths[index]))] -= 1
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for (heading, *_), width in zip(columns, widths, strict=True):
        table.add_column(Text(heading), width=width, overflow="fold")
    for row in [*zip(*columns, strict=True)][1:]:
        table.add_row(*map(Text, row))
    console = Console(width=WIDTH, highlight=False)
    with console.capture() as captured:
        console.print(table)
    return "\n".join(line.rstrip() for line in captured.get().splitlines())


def duration_text(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.{1 if seconds < 10 else 0}f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


class Bar:
    """It shows a plain line every few seconds, unless it is given a live bar's `update`."""

    def __init__(self, total: float, title: str, update: Callable[..., None] | None) -> None:
        self._total, self._title, self._update, self._last_line = total, title, update, -math.inf
        self._first: tuple[float, float] | None = None

    def update(self, done: float, note: str = "") -> None:
        # Timed from the first update, so that neither compiling nor resumed work skews the estimate.
        now, total = time.monotonic(), self._total
        began, done_then = self._first = self._first or (now, done)
        if done_then < done < total:
            left = (now - began) / (done - done_then) * (total - done)
            note = ", ".join(filter(None, [note, f"{duration_text(left)} left"]))
        if self._update:
            self._update(completed=done, description=note)
        elif now - self._last_line >= _SECONDS_BETWEEN_LINES or done >= total:
            self._last_line = now
            print_message(f"{self._title} {done / total if total else 1:4.0%}  {note}".rstrip())


@contextlib.contextmanager
def progress_bar(total: float, title: str, enabled: bool = True) -> Iterator[Bar]:
    """A live bar on a terminal, and a plain line every few seconds elsewhere."""
    if not (enabled and sys.stderr.isatty()):
        yield Bar(total, title, None if enabled else lambda **_: None)
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = TextColumn(title, markup=False), BarColumn(20), TaskProgressColumn()
    note = TextColumn("{task.description}", markup=False)
    with Progress(*columns, note, console=Console(stderr=True), redirect_stdout=False) as progress:
        yield Bar(total, title, functools.partial(progress.update, progress.add_task("", total=total)))
