"""Read a table that a spreadsheet may have saved again: any delimiter, decimal commas, title rows, empty rows."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args, get_type_hints

from gpforce.storage.tables import unguarded
from gpforce.storage.text import read_text
from gpforce.storage.written_numbers import EITHER, mark_in, plain, written_number
from gpforce.support.escaping import one_line
from pso_core.inputs.errors import InputError, find_name, shown

Row = TypeVar("Row", bound=tuple[Any, ...])

_SIZE_LIMIT = 2**28
_HEADER_WITHIN = 50
_MISSING = {"", "na", "n/a", "#n/a", "null", "none", "nan", "-"}


def _lines(text: str, delimiter: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        yield from ((reader.line_num, cells) for cells in reader if any(map(str.strip, cells)))
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from None


def _find_header(text: str, path: Path, fields: Sequence[str], needed: Sequence[str]) -> tuple[str, int, list[Any]]:
    """The delimiter, the header's line, and the field that each column holds."""
    nearest: list[Any] = []
    for number, line in enumerate(text.split("\n", _HEADER_WITHIN)[:_HEADER_WITHIN], 1):
        for delimiter in ",;\t|":
            columns = [find_name(cell.strip("\"' #"), fields) for cell in line[:10_000].split(delimiter)]
            if set(needed) <= set(columns):
                if twice := [name for name in fields if columns.count(name) > 1]:
                    raise InputError(f"{path}, line {number}: there are two columns '{twice[0]}'")
                return delimiter, number, columns
            nearest = max(nearest, columns, key=lambda found: len(set(found) & set(needed)))
    raise InputError(f"{path}: no row of headers has {', '.join(name for name in needed if name not in nearest)}")


def _count(cell: str, mark: str) -> int:
    if cell.isascii() and cell.isdigit() and len(cell) < 19:
        return int(cell)
    is_grouped = EITHER.fullmatch(cell) and (not mark or mark not in cell)
    value = float(re.sub("[.,]", "", cell)) if is_grouped else written_number(cell, mark)
    if not (value.is_integer() and 0 <= value < 1e18):
        raise ValueError("is not a whole number")
    return int(value)


def _cell_reader(annotation: Any, mark: str, is_needed: bool) -> Callable[[str], Any]:
    """`Annotated[str, check]` is text that `check` may refuse, by a ValueError."""
    kinds, names = get_args(annotation) or (annotation,), dict[str, str]()

    def read(cell: str) -> Any:
        if str in kinds:
            value: Any = names.get(cell) or names.setdefault(cell, one_line(unguarded(cell.strip()))) or None
            for check in getattr(annotation, "__metadata__", ()):
                check(value)
        elif (cell := plain(cell)) in _MISSING:
            value = None
        else:
            value = _count(cell, mark) if int in kinds else written_number(cell, mark)
        if value is None and is_needed:
            raise ValueError("gives no value")
        return value

    return read


def read_table(path: Path, row_type: type[Row]) -> list[Row]:
    """A named tuple for each row. Its fields without a default must have a column; other columns are ignored."""
    types = get_type_hints(row_type)
    needed = [name for name in types if name not in row_type._field_defaults]  # type: ignore[attr-defined]
    return [row_type(**row) for row in read_rows(path, types, needed, needed)]


def read_rows(path: Path, types: dict[str, Any], needed: Sequence[str], filled: Sequence[str]) -> list[dict[str, Any]]:
    """The cells of each row that are not empty. The `needed` columns must exist, and the `filled` ones have no gap."""
    text = read_text(path, _SIZE_LIMIT)
    delimiter, header, columns = _find_header(text, path, list(types), needed)
    body = "\n" * header + "".join(text.split("\n", header)[header:])
    decimals = [at for at, name in enumerate(columns) if name and float in (types[name], *get_args(types[name]))]

    def figures() -> Iterator[str]:
        return (plain(cells[at]) for _, cells in _lines(body, delimiter, path) for at in decimals if at < len(cells))

    mark = next(filter(None, map(mark_in, figures())), "")
    if not mark and delimiter == "," and not any("," in cell for cell in figures()):
        mark = "."
    readers = [(at, name, _cell_reader(types[name], mark, name in filled)) for at, name in enumerate(columns) if name]
    found = []
    for number, cells in _lines(body, delimiter, path):
        if any(map(str.strip, cells[len(columns) :])):
            raise InputError(f"{path}, line {number}: there are more cells than headers. Is a comma unquoted?")
        cells += [""] * (len(columns) - len(cells))
        row = {}
        for at, name, read in readers:
            try:
                row[name] = read(cells[at])
            except ValueError as error:
                raise InputError(f"{path}, line {number}: {name} {shown(cells[at])} {error}.") from None
        found.append({name: value for name, value in row.items() if value is not None})
    return found
