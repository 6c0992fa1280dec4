"""Read a table of numbers as people, spreadsheets and programs save one."""

import collections
import contextlib
import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gpforce.storage.text import read_bytes, read_text
from gpforce.storage.written_numbers import EITHER, mark_in, plain, written_number
from pso_core.inputs.errors import InputError, shown

_LIMIT = 2**25
_DELIMITERS = "\t;|, "
"""A file that several of them fit is taken to have the first: `1,5;2,5` holds two numbers."""
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)(e[-+]?\d+|%)?")
_MISSING = re.compile(r"|-+|\?|#?n/?a|[-+]?(nan|inf)|null|none|#.*[!?]")
_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|mean|average|avg\.?|median|st(d|d\.? ?dev|dev)\.?|count|(min|max)imum|\d\d%"
    r"|[lu]b|bounds?|(low|lower|high|upper|min|max)[ _]?(bounds?|limits?)|lower|upper):?",
    re.IGNORECASE,
)
_BRACKETED = re.compile(r"(array\()?[\[({](.*?)[\])}]+", re.DOTALL)
_COMMENTED = re.compile(r"(#|%|//)\s*([-+]?\.?\d.*)?")
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x93NUM")

_Row = tuple[int, list[str]]


class NumberTable(NamedTuple):
    headings: list[str]
    """One for each column, or none."""
    numbers: np.ndarray
    """NaN where one is missing. Columns of text are left out."""
    lines: list[int]
    """Where each row is in the file."""
    labels: Sequence[str] = ()
    """The first cell of each row, if the table was read from a file."""
    left_out: Sequence[int] = ()
    """The lines after the headings that hold numbers, but were taken for totals, notes or comments."""
    if_grouped: np.ndarray | None = None
    """The other reading, where every point may stand between thousands."""
    label_heading: str = ""


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(plain(cell)))


def _split(text: str, delimiter: str) -> list[_Row]:
    if delimiter == " ":
        text = re.sub(r"[^\S\n]+", " ", re.sub(r"(?m)^[^\S\n]*\[*[^\S\n]*|[^\S\n]*\]*[^\S\n]*$", "", text))
    reader, rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t"), []
    with contextlib.suppress(csv.Error):
        rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    rows = [(line, cells) for line, cells in rows if any(cells)]
    return rows if delimiter == " " else _with_vectors_spread(rows, delimiter)


def _vector(cell: str) -> list[str]:
    """The numbers of a cell such as `[1.5, 2]` or `1.5 2.5`; or else that cell alone."""
    inner = _BRACKETED.fullmatch(cell)
    text = (inner[2] if inner else cell).strip()
    parts = re.split(r"\s*;\s*" if ";" in text else r",?\s+" if re.search(r"\s", text) else ",", text)
    is_vector = len(parts) > 1 and (inner or sum("." in part for part in parts) > 1) and all(map(_is_number, parts))
    return parts if is_vector else [cell]


def _with_vectors_spread(rows: list[_Row], delimiter: str) -> list[_Row]:
    """A heading over vectors is numbered for their entries. A whole line is no cell, unless commas leave it whole."""
    spread = [
        [*map(_vector, cells)] if len(cells) > 1 or (delimiter == "," and _BRACKETED.fullmatch(cells[0])) else [cells]
        for _, cells in rows
    ]
    if not (widths := next(([*map(len, row)] for row in spread if max(map(len, row)) > 1), [])):
        return rows
    for row in (row for row in spread if len(row) == len(widths) and all(len(parts) == 1 for parts in row)):
        row[:] = [
            [f"{own[0]}{at + 1}" for at in range(width)] if width > 1 and own[0][:1].isalpha() else own * width
            for own, width in zip(row, widths, strict=True)
        ]
    return [(line, [part for parts in row for part in parts]) for (line, _), row in zip(rows, spread, strict=True)]


def _rows(text: str, columns: int) -> tuple[list[_Row], str]:
    """By the delimiter that leaves the fewest digits outside numbers, and of those one that gives enough columns."""

    def merit(delimiter: str) -> tuple[int, bool]:
        rows = [row for _, row in _split(text[:200_000].rpartition("\n")[0], delimiter)[:50]]
        whole = [cell for row in rows for cell in map(plain, row) if _is_one_number(cell, delimiter)]
        return sum(map(str.isdigit, "".join(whole))), any(len(row) >= columns for row in rows)

    text = re.sub(r"""\A["']?sep=.["']?.*""", "", text, flags=re.IGNORECASE) + "\n"
    delimiter = max(_DELIMITERS, key=merit)
    return _split(text, delimiter), delimiter


def _uncommented(rows: list[_Row]) -> list[_Row]:
    """`#101` is a label if the other rows, which are as long, have one too. Otherwise the row is commented out."""
    marked = {line for line, cells in rows if _COMMENTED.fullmatch(cells[0]) and any(map(_is_number, cells[1:]))}
    others = [cells for line, cells in rows if line not in marked and 2 * sum(map(_is_number, cells)) >= len(cells)]
    labelled = {len(cells) for cells in others if not _is_number(cells[0])}
    return [(line, cells) for line, cells in rows if line not in marked or not others or len(cells) in labelled]


def _is_one_number(cell: str, delimiter: str) -> bool:
    """Where a comma is not the delimiter, it must mark decimals or thousands."""
    if "," in cell and delimiter != ",":
        return bool(re.fullmatch(r"[-+]?((\d*|\d{1,3}(\.\d{3})+),\d+(e[-+]?\d+)?|\d{1,3}(,\d{3})+(\.\d*)?)", cell))
    return bool(_NUMBER.fullmatch(cell))


def _decimal_mark(cells: list[tuple[int, str]]) -> str:
    """The one that some number shows: 1,5 does so, and 1,234 does not. If none does, a point is taken for it."""
    shown_by = {mark: (line, cell) for line, cell in reversed(cells) if (mark := mark_in(cell))}
    if len(shown_by) > 1:
        (first, one), (second, other) = sorted(shown_by.values())
        raise InputError(f"line {first} has {shown(one)} and line {second} has {shown(other)}. Use one decimal mark.")
    return next(iter(shown_by), "" if any("," in cell for _, cell in cells) else ".")


def _number(line: int, cell: str, mark: str) -> float:
    try:
        return np.nan if _MISSING.fullmatch(text := plain(cell)) else written_number(text, mark)
    except ValueError as error:
        raise InputError(f"line {line}: {shown(cell)} {error}") from None


def _data_and_headings(rows: list[_Row]) -> tuple[list[_Row], list[str]]:
    """Titles, notes, repeated headings and totals are told from data by having few numbers or a telling first cell."""
    counts = [sum(map(_is_number, cells)) for _, cells in rows]
    if not any(counts):
        raise InputError("it holds no numbers")
    usual = collections.Counter(filter(None, counts)).most_common(1)[0][0]
    kept = [
        at
        for at, (_, cells) in enumerate(rows)
        if counts[at]
        and not _SUMMARY.fullmatch(cells[0])
        and (2 * counts[at] > usual or all(_is_number(cell) or _MISSING.fullmatch(plain(cell)) for cell in cells))
    ]
    data, width = [rows[at] for at in kept], max((len(rows[at][1]) for at in kept), default=0)
    first = [cell for cell in data[0][1] if cell] if len(data) > 1 else []
    if len(first) > 1 and first == [*map(str, range(len(first)))] and "." in "".join(data[1][1]):
        return data[1:], data[0][1]  # The headings that pandas gives to an array.
    above = [[cell.lstrip("#% ") for cell in cells if cell != "#"] for _, cells in rows[: kept[0] if kept else 0]]
    fitting = [cells for cells in above if width - 1 <= len(cells) <= width and sum(map(bool, cells)) >= usual - 1]
    named = [cells for cells in fitting if len(set(cells)) > len(cells) // 2 and any(map(str.isalpha, "".join(cells)))]
    headings = named[0] if named else []
    return data, [""] * (width - len(headings)) + headings if headings else []


def number_table_of(text: str, least_columns: int) -> NumberTable:
    if not text.strip():
        raise InputError("the file is empty")
    rows, delimiter = _rows(text, least_columns)
    data, headings = _data_and_headings(_uncommented(rows))
    width = max((len(cells) for _, cells in data), default=0)
    data = [(line, cells + [""] * (width - len(cells))) for line, cells in data]
    columns = []
    for at in range(width):
        filled = [cells[at] for _, cells in data if not _MISSING.fullmatch(plain(cells[at]))]
        if 2 * sum(_is_number(cell) and not _is_date(cell) for cell in filled) > len(filled):
            columns.append(at)
    if not columns:
        raise InputError("it holds no column of numbers")
    numbers = [(line, plain(cells[at])) for line, cells in data for at in columns if _is_number(cells[at])]
    mark = _decimal_mark(numbers)
    values = np.array([[_number(line, cells[at], mark) for at in columns] for line, cells in data])
    label_heading = headings[0] if headings else ""
    headings = [(headings + [""] * width)[at] for at in columns] if headings else []
    lines, pointed = [line for line, _ in data], [cell for _, cell in numbers if "." in cell]
    unused = {line for line, cells in rows if line >= lines[0] and any(map(_is_number, cells))} - set(lines)
    if_grouped = None
    if delimiter != "," and mark == "." and pointed and all(map(EITHER.fullmatch, pointed)):
        if_grouped = np.array([[_number(line, cells[at], ",") for at in columns] for line, cells in data])
    labels = [cells[0] for _, cells in data]
    return NumberTable(headings, values, lines, labels, sorted(unused), if_grouped, label_heading)


def _is_date(cell: str) -> bool:
    return bool(re.fullmatch(r"\d\d?\.\d\d?\.(\d\d){1,2}|\d{4}\.\d\d\.\d\d", cell))


def read_number_table(path: Path, least_columns: int = 1) -> NumberTable:
    """`least_columns` tells whether `1,5` is one number or two."""
    if read_bytes(path, _LIMIT).startswith(_WORKBOOKS):
        raise InputError(f"{path}: this is a workbook or an archive. Save it as CSV.")
    text = read_text(path, _LIMIT)
    try:
        return number_table_of(text, least_columns)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
