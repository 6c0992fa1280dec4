"""Tell which columns of a user's table are variables, and which rows are solutions. Where in doubt, refuse."""

import logging
import re
from collections.abc import Sequence

import numpy as np

from gpforce.evolution.starts.solution_logs import COST, COUNTER, JOB, best_rows
from gpforce.problems.problem import Problem
from gpforce.storage.number_table import NumberTable
from gpforce.support.escaping import one_line
from gpforce.support.wording import counted, joined
from pso_core.inputs.errors import InputError, shown

_ROUNDING = 1e-3
"""Of a variable's range: how far a printed solution may lie outside it."""
_TALLY = re.compile(r"(unnamed.*|#|idx|index|row|seed|instance|nfev|nit|evals?|evaluations)?", re.IGNORECASE)
_SERIAL = re.compile(rf"no\.?|nr\.?|id|.*[ _]id|{JOB}|{COUNTER}", re.IGNORECASE)
_SCORE = re.compile(rf"{COST}|(best[ _]?)?(fitness|score)|violation", re.IGNORECASE)
_SCORE_OR_VARIABLE = {"f", "value", "error", "cost", "loss"}
_END_ROWS = 4
"""Rows of averages or bounds are looked for among so many at either end."""

log = logging.getLogger(__name__)


def is_inside(rows: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    margin = _ROUNDING * (high - low + abs(low) * (low == high))
    return (low - margin <= rows) & (rows <= high + margin)


def _is_bookkeeping(name: str | None, column: np.ndarray) -> bool:
    """`pipe ID` may be a diameter, so such a heading counts only over whole numbers that mostly rise."""
    steps, is_whole = np.diff(column, prepend=column[0] - 1), bool((column == np.rint(column)).all())
    if name is not None and (_TALLY.fullmatch(name) or (_SERIAL.fullmatch(name) and (steps >= 0).mean() > 0.7)):
        return is_whole
    return len(column) > 2 and column[0] in (0, 1) and bool((steps == 1).all())


def _without_scores(columns: list[int], names: Sequence[str]) -> list[int]:
    """A heading such as `f` is believed only after the variables: elsewhere it may be one of them."""
    plain = [at for at in columns if not _SCORE.fullmatch(names[at])]
    return [
        at for at in columns if at in plain or (plain and at < plain[-1] and names[at].lower() in _SCORE_OR_VARIABLE)
    ]


def _numbered(names: Sequence[str]) -> list[tuple[int, int]]:
    """The number and the column of each heading such as `x2`, in the order of the numbers."""
    found = (re.fullmatch(r"x[ _\[(]?(\d{1,9})[\])]?", name, re.IGNORECASE) for name in names)
    return sorted((int(match[1]), at) for at, match in enumerate(found) if match)


def _variable_columns(table: NumberTable, low: np.ndarray, high: np.ndarray) -> list[int]:
    """Other columns are known by their headings, by counting the rows, or by lying outside the bounds."""
    rows, size, names = table.numbers, len(low), table.headings
    columns, numbered = list(range(rows.shape[1])), _numbered(names)
    way_out = f"Keep only the variables' columns, or head them x1 to x{size}."
    if len(numbered) == len({number for number, _ in numbered}) == size:
        return [at for _, at in numbered]
    if [at for _, at in numbered] != sorted(at for _, at in numbered):
        raise InputError(f"some headings are numbered out of order, but not one for each variable. {way_out}")
    if len(kept := [at for at in columns if not _is_bookkeeping(names[at] if names else None, rows[:, at])]) >= size:
        columns = kept
    if names and len(kept := _without_scores(columns, names)) >= size:
        columns = kept
    runs = [columns[first : first + size] for first in range(len(columns) - size + 1)]
    if len(runs) > 1:
        runs = [run for run in runs if is_inside(rows[:, run], low, high).all(axis=1).mean() > 0.5]
    if len(runs) == 1:
        return runs[0]
    found = f"the family has {counted(size, 'variables')}, but the rows have {counted(rows.shape[1], 'numbers')}"
    if len(rows) == size:
        raise InputError(f"{found}. Each solution must be a row, and these look like columns.")
    raise InputError(f"{found}. {way_out if rows.shape[1] > size else ''}".strip())


def _require_no_summaries(table: NumberTable, rows: np.ndarray, low: np.ndarray, high: np.ndarray) -> None:
    """By their values, since `Max` may be a person, and a mean may have any label or none."""
    ends = sorted({*range(len(rows))[:_END_ROWS], *range(len(rows))[-_END_ROWS:]})
    on_bound = [[at for at in ends if np.allclose(rows[at], edge, 1e-9, 0)] for edge in (low, high)]
    for at in ends:
        label, others = table.labels[at].lower().strip(": ") if table.labels else "", np.delete(rows, at, axis=0)
        others = others[np.isfinite(others).all(axis=1)]
        edges = {"min": (low, np.min), "max": (high, np.max), "low": (low, np.min), "high": (high, np.max)}
        holds = "bounds" if all(on_bound) and any(at in each for each in on_bound) and len(low) > 1 else ""
        if label in edges and len(others):
            edge, extreme = edges[label]
            holds = "bounds" if np.allclose(rows[at], edge, 1e-9, 0) else holds
            holds = f"{label} of the others" if (rows[at] == extreme(others, axis=0)).all() else holds
        if len(others) > _END_ROWS and len(low) > 1 and (spreads := others.std(axis=0)).any():
            holds = "mean of the others" if (abs(rows[at] - others.mean(axis=0)) <= 0.02 * spreads).all() else holds
        if holds:
            raise InputError(f"line {table.lines[at]} seems to hold the {holds}, and not a solution. Remove it.")


def solutions_in(table: NumberTable, problems: Sequence[Problem]) -> tuple[list[np.ndarray], str]:
    """For problems of one size. Also returns the columns that were used, in words."""
    low, high = np.min([each.low for each in problems], axis=0), np.max([each.high for each in problems], axis=0)
    if any((each.bounds != problems[0].bounds).any() for each in problems):  # Other instances may reach further.
        low, high = 2 * low - high, 2 * high - low
    columns = _variable_columns(table, low, high)
    if (best := best_rows(table, columns)) is not None:
        log.info("The table is a log of %s, so only each one's best row is a solution.", counted(len(best), "jobs"))
        grouped = None if table.if_grouped is None else table.if_grouped[best]
        table = NumberTable(table.headings, table.numbers[best], [table.lines[at] for at in best], if_grouped=grouped)
    rows = table.numbers[:, columns]
    grouped = rows if table.if_grouped is None else table.if_grouped[:, columns]
    if (abs(grouped) > abs(rows)).any() and is_inside(grouped, low, high).all(axis=1).mean() > 0.5:
        raise InputError("its points could mark decimals or thousands. Save it without grouping, or with commas.")
    if best is None:
        _require_no_summaries(table, rows, low, high)
    inside = is_inside(rows, low, high)
    if len(faults := np.argwhere(~inside)):
        row, at = faults[0]
        fault = f"is {rows[row, at]:g}, outside its bounds ({low[at]:g}, {high[at]:g})"
        fault = f"line {table.lines[row]}: variable {at + 1} {'is missing' if np.isnan(rows[row, at]) else fault}"
        if 2 * (kept := inside.all(axis=1).sum()) <= len(rows):
            raise InputError(f"{fault}. Most rows have such a fault. Are the columns in the order of the variables?")
        log.warning("%s of the solutions left out. The first is on %s.", counted(len(rows) - kept, "rows"), fault)
    names = [one_line(table.headings[at]) if table.headings else str(at + 1) for at in columns]
    return list(rows[inside.all(axis=1)]), f"the {'' if table.headings else 'numeric '}columns {joined(names)}"


def solutions_by_size(table: NumberTable, problems: Sequence[Problem]) -> tuple[list[np.ndarray], str]:
    """Each row's length says which size it is for."""
    numbers = table.numbers[:, [at for _, at in _numbered(table.headings)] or slice(None)]
    sizes, lengths, rows = sorted({each.dimensions for each in problems}), (~np.isnan(numbers)).sum(axis=1), []
    for size in sizes:
        if len(chosen := np.flatnonzero(lengths == size)):
            own = NumberTable([], numbers[chosen, :size], [table.lines[at] for at in chosen])
            rows += solutions_in(own, [each for each in problems if each.dimensions == size])[0]
    if not rows:
        raise InputError(f"no row has as many numbers as an instance has variables: {shown(sizes)}")
    if unfit := [table.lines[at] for at in np.flatnonzero(~np.isin(lengths, sizes))]:
        log.warning("These lines of the solutions fit no size of instance, and are left out: %s.", shown(unfit))
    return rows, "as many columns as each has numbers"
