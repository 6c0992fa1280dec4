"""The table of speeds: its rows, the file that keeps them, and its place in the manual."""

import csv
import os
import platform
import re
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

RESULTS = Path(__file__).with_name("results.csv")
PAGE = Path(__file__).parents[2] / "docs" / "speed.md"

_COLUMNS = ("part", "work", "target", "measured", "met", "behind", "machine")
_TABLE = re.compile(r"(?<=<!-- table -->\n).*(?=<!-- end of table -->)", re.DOTALL)
_FOR_DEVELOPERS = ("scoring", "release", "solves", "families", "growth")
"""Parts that guard against a loss of speed, but that no user would choose by. The manual leaves them out."""

Stored = dict[str, str]


class Target(NamedTuple):
    limit: float
    is_least: bool


def at_least(limit: float) -> Target:
    return Target(limit, True)


def at_most(limit: float) -> Target:
    return Target(limit, False)


class Row(NamedTuple):
    work: str
    value: float
    target: Target | None = None
    behind: str = ""
    """The figures behind the ratio."""
    unit: str = "x"

    def stored(self, part: str) -> Stored:
        target = met = ""
        if self.target:
            limit, is_least = self.target
            target = f"at {'least' if is_least else 'most'} {limit:,g}{self.unit}"
            met = "yes" if (self.value >= limit if is_least else self.value <= limit) else "no"
        measured = f"{float(f'{self.value:.3g}'):,g}{self.unit}"
        return dict(zip(_COLUMNS, (part, self.work, target, measured, met, self.behind, _machine()), strict=True))


def _machine() -> str:
    import llvmlite.binding as llvm

    features = llvm.get_host_cpu_features()
    vectors = "AVX-512" if features.get("avx512f") else "AVX2" if features.get("avx2") else platform.machine()
    return (
        f"{os.cpu_count()} cores of a processor that LLVM calls {llvm.get_host_cpu_name()} ({vectors}), "
        f"with Python {platform.python_version()} and numba {version('numba')}"
    )


def read_results() -> list[Stored]:
    if not RESULTS.exists():
        return []
    with RESULTS.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def line_of(row: Stored) -> str:
    return f"| {row['work']} | {row['measured']} | {row['behind']} |"


def page_with(rows: list[Stored]) -> str:
    machines = "; and on ".join(dict.fromkeys(row["machine"] for row in rows if row["part"] not in _FOR_DEVELOPERS))
    lines = ["", "| Work | Result | Measured times |", "| --- | --- | --- |"]
    lines += [line_of(row) for row in rows if row["part"] not in _FOR_DEVELOPERS]
    lines += ["", f"These were measured on {machines}.", "", ""]
    return _TABLE.sub(lambda _: "\n".join(lines), PAGE.read_text(encoding="utf-8"))


def save(rows: list[Stored]) -> None:
    with RESULTS.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, _COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    PAGE.write_text(page_with(rows), encoding="utf-8")
