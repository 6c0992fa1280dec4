"""What a `general` run writes down as it goes: its candidates with their descent, and its leaders' progress."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple, TypeVar

from gpforce.storage.atomic import append_to, write_file
from gpforce.storage.tables import csv_text, unguarded
from gpforce.storage.text import read_text


class Logged(NamedTuple):
    """A starting force, a child that survived a round of its race, or a step in the making of the winner."""

    seed: int
    offspring: str
    generation: int
    name: str
    parents: str
    """Their names: first the one that was changed, and then any that gave it a part."""
    change: str
    problems: int | None
    """That it met. The next three are measured on those, which also chose it, so they flatter it."""
    score: float | None
    beats_baseline: float | None
    beats_parent: float | None
    force: str


class Leader(NamedTuple):
    seed: int
    offspring: str
    generation: int
    name: str
    beats_baseline: float


FILES: dict[type, str] = {Logged: "candidates.csv", Leader: "progress.csv"}
Row = TypeVar("Row", Logged, Leader)


def _cell(text: str, kind: object) -> object:
    return unguarded(text) if kind is str else (int if kind in (int, int | None) else float)(text) if text else None


def read_rows(folder: Path, kind: type[Row]) -> list[Row]:
    """None if the run has no such file. A last line that a crash cut short is left out."""
    if not (path := folder / FILES[kind]).exists():
        return []
    text, kinds = read_text(path, limit=2**30).rpartition("\n")[0], kind.__annotations__.values()
    return [kind._make(map(_cell, row, kinds)) for row in list(csv.reader(io.StringIO(text)))[1:]]


class Lineage:
    def __init__(self, folder: Path | None) -> None:
        self._folder, self._unwritten = folder, list[Logged | Leader]()

    def add(self, row: Logged | Leader) -> None:
        self._unwritten += [row] * bool(self._folder)

    def cut_to(self, generations: int) -> None:
        """Later generations are about to be made again."""
        self._unwritten = [row for row in self._unwritten if row.generation < generations]
        for kind, name in FILES.items():
            if self._folder and (self._folder / name).exists():
                rows: list[Logged] = read_rows(self._folder, kind)
                kept = (row for row in rows if row.generation < generations)
                write_file(self._folder / name, csv_text(kind._fields, kept))  # type: ignore[attr-defined]

    def write(self) -> None:
        for kind, name in FILES.items():
            if self._folder and (rows := [row for row in self._unwritten if type(row) is kind]):
                text, path = csv_text(rows[0]._fields, rows), self._folder / name
                append_to(path, (text.partition("\n")[2] if path.exists() and path.stat().st_size else text).encode())
        self._unwritten = []


def line_of_descent(rows: Iterable[Logged], seed: int, offspring: str, name: str) -> list[Logged]:
    """From a first force to the one of that name, through the parents that were changed."""
    known = {row.name: row for row in reversed(list(rows)) if (row.seed, row.offspring) == (seed, offspring)}
    line: list[Logged] = []
    while name in known:
        line.insert(0, known.pop(name))
        name = line[0].parents.partition(" ")[0]
    return line
