"""Solutions that a user already has: one to a row, in a table saved in any usual way."""

import contextlib
import hashlib
import logging
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from gpforce.evolution.general.problem_sets import ProblemKey
from gpforce.evolution.starts.solution_cells import is_inside, solutions_by_size, solutions_in
from gpforce.problems.family import Family
from gpforce.storage.number_table import NumberTable, number_table_of, read_number_table
from gpforce.storage.tables import csv_text
from gpforce.support.wording import counted
from pso_core.inputs.errors import InputError, shown

_MOST_ROWS = 2000
SAMPLE = 30
"""Instances whose sizes and bounds the rows are checked against."""

log = logging.getLogger(__name__)


def _table_of(rows: Any) -> NumberTable:
    if hasattr(rows, "keys"):  # A data frame, or a search's trials.
        columns = (np.ravel(rows[name]).tolist() for name in rows)
        return number_table_of(csv_text([*map(str, rows)], zip(*columns, strict=False)), 1)
    with contextlib.suppress(TypeError, ValueError):
        if (numbers := np.array(rows, dtype=float, ndmin=2)).ndim == 2 and numbers.size:
            return NumberTable([], numbers, [*range(1, len(numbers) + 1)])
    raise InputError(f"solutions must be a CSV file, a table, or an array with a row for each, not {shown(rows)}")


@dataclass(frozen=True)
class Solutions:
    rows: Sequence[np.ndarray]
    """In the user's own units."""

    @classmethod
    def read(cls, source: Any, family: Family) -> Self:
        """If the instances differ in size, each row's length says which size it is for."""
        is_file = isinstance(source, str | os.PathLike)
        problems = [family.instance(seed) for seed in range(SAMPLE)]
        sizes = sorted({problem.dimensions for problem in problems})
        table = read_number_table(Path(source), sizes[0]) if is_file else _table_of(source)
        try:
            rows, columns = solutions_in(table, problems) if len(sizes) == 1 else solutions_by_size(table, problems)
        except InputError as error:
            raise InputError(f"{source if is_file else 'solutions'}: {error}") from None
        used = f"the last {_MOST_ROWS:,} of " * (len(rows) > _MOST_ROWS) + counted(len(rows), "rows")
        log.info("The solutions are %s, in %s.", used, columns)
        if table.left_out:
            log.warning("These lines were taken for totals, bounds or notes: %s.", shown(table.left_out))
        return cls(rows[-_MOST_ROWS:])

    @property
    def digest(self) -> str:
        parts = (f"{row.dtype}{row.shape}\0".encode() + row.tobytes() + b"\0" for row in self.rows)
        return hashlib.sha256(b"".join(parts)).hexdigest()[:16]

    def as_shares(self, family: Family, cases: Sequence[ProblemKey]) -> np.ndarray:
        """For instances of one size. If their bounds differ, a row takes those of the next instance that holds it."""
        problems, shares = [family.member(case) for case in cases[:SAMPLE]], []
        for number, row in enumerate(self.rows):
            fitting = [each for each in problems if each.dimensions == len(row)]
            if fitting := [each for each in fitting if is_inside(row, each.low, each.high).all()]:
                variables = fitting[number % len(fitting)].variables
                low, high, position = variables.search_low / 2, variables.search_high / 2, variables.encode(row)
                shares.append(((position / 2 - low)[low < high] / (high - low)[low < high]).clip(0, 1))
        return np.array(shares)
