"""Divide a study's rows among its budgets."""

import collections
from collections.abc import Callable, Sequence
from typing import Any

from gpforce.benchmarking.execution.records import ResultRow
from gpforce.benchmarking.study.settings import Study
from pso_core.inputs.errors import InputError, shown


def with_budgets_of(runs: Sequence[ResultRow], study: Study) -> Study:
    """For results that came without their study. Budgets count as several only if each optimizer had each."""
    cells = collections.defaultdict(set)
    for run in runs:
        if run.budget:
            cells[run.problem, run.dimensions].add(run.budget)
    own = {(run.algorithm, run.problem, run.dimensions, run.budget) for run in runs}
    is_complete = len(own) == len({run.algorithm for run in runs}) * sum(map(len, cells.values()))
    if not is_complete or all(len(budgets) == 1 for budgets in cells.values()):
        return study
    totals = set().union(*cells.values())
    if all(budgets == totals for budgets in cells.values()):
        return study.model_copy(update={"budget": tuple(sorted(totals))})
    shares = {budget // max(size, 1) for (_, size), budgets in cells.items() for budget in budgets}
    return study.model_copy(update={"budget_per_dimension": tuple(sorted(shares))})


def budget_reader(runs: Sequence[ResultRow], study: Study) -> Callable[[Any], int]:
    """From any row, with its evaluations allowed, to the budget as the study names it."""
    # All instances of a family get the budget of its first, whatever their own dimensions.
    family_size = study.problem and max(run.budget or 0 for run in runs) // study.budgets[-1]

    def read(row: Any) -> int:
        budget = (row.budget or 0) // (1 if study.budget else family_size or row.dimensions or 1)
        if budget not in study.budgets:
            raise InputError(f"a row of {shown(row.algorithm)} has the budget {row.budget}, which is not the study's")
        return budget

    return read
