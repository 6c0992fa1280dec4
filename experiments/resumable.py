"""A table of results that a stopped experiment goes on with."""

import csv
import multiprocessing
from collections.abc import Callable, Sequence
from pathlib import Path


def stored_rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines())) if path.exists() else []


def write_rows(path: Path, rows: Sequence[dict[str, object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def completed_rows(
    path: Path, measure: Callable[[str], dict[str, object]], key: str, tasks: Sequence[str], processes: int
) -> list[dict[str, str]]:
    """A row for each task, which its column `key` names. Those that the file lacks are measured and added."""
    missing = [task for task in tasks if task not in {row[key] for row in stored_rows(path)}]
    with multiprocessing.Pool(processes) as pool:
        for row in pool.imap_unordered(measure, missing):
            write_rows(path, sorted([*stored_rows(path), row], key=lambda each: tasks.index(each[key])))
    return stored_rows(path)
