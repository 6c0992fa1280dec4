"""Write measured tables into the manual. A page marks a table's place with `<!-- NAME -->` and `<!-- end -->`."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def markdown(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headers, ["---"] * len(headers), *rows]
    return "\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines) + "\n"


def write_table(page: str | Path, name: str, headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """The page is one of the manual, or a whole path. The table is printed too."""
    path, table = DOCS / page, markdown(headers, rows)
    place = re.compile(rf"(<!-- {re.escape(name)} -->\n).*?(<!-- end -->)", re.DOTALL)
    text, count = place.subn(lambda mark: mark[1] + table + mark[2], path.read_text(encoding="utf-8"))
    assert count == 1, f"{page} must mark one place for the table '{name}'"
    path.write_text(text, encoding="utf-8")
    print(table)
