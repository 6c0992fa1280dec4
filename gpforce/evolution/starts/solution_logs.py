"""Tell a log of evaluations from a table of solutions, and find each job's best row in it."""

import logging
import re

import numpy as np

from gpforce.storage.number_table import NumberTable
from pso_core.inputs.errors import InputError

COST = r"(best[ _]?)?(f|f\(x\)|fx|fun|fval|value|objective|obj|cost|loss|error|misfit|r?mse|sse|ssr|rss|chi2)"
JOB = r"(job|instance|problem|data[ _]?set|run|case|patient)([ _]?(id|no\.?|nr\.?|number))?"
COUNTER = r"iter(ation)?|eval(uation)?|step|gen(eration)?|trial|number|call"
_LEAST_ROWS, _ALIKE, _FEASIBLE = 20, 0.5, 1e-6
_WAY_OUT = (
    "Keep only each job's best row, or head a column 'job' and another 'cost'. If every row is a solution, keep only "
    "the variables' columns."
)


def _follow_each_other(costs: np.ndarray) -> bool:
    """As a search's costs do, and those of separate jobs do not, unless they were sorted with the best first."""
    costs = costs[np.isfinite(costs)]
    if len(costs) < _LEAST_ROWS or (np.diff(costs) >= 0).all() or len(np.unique(costs)) < _LEAST_ROWS / 4:
        return False
    ranks = np.searchsorted(np.sort(costs), costs)
    return bool(np.corrcoef(ranks[1:], ranks[:-1])[0, 1] > min(_ALIKE, 0.1 + 4 / len(costs) ** 0.5))


def best_rows(table: NumberTable, variables: list[int]) -> np.ndarray | None:
    """The best feasible row of each job; None if the table is no log."""
    others = {at: column for at, column in enumerate(table.numbers.T) if at not in variables}

    def headed(pattern: str) -> np.ndarray | None:
        names = table.headings
        return next((own for at, own in others.items() if names and re.fullmatch(pattern, names[at], re.I)), None)

    costs, jobs, counter, violations = map(headed, (COST, JOB, COUNTER, "violation"))
    if jobs is None and table.labels and re.fullmatch(JOB, table.label_heading, re.I):
        jobs = np.array(table.labels)
    if counter is not None and not np.isin(np.diff(counter), (0, 1)).mean() > 0.7:  # A count, and not a counter.
        counter = None
    has_jobs = jobs is not None and 1 < len(np.unique(jobs)) <= len(jobs) / 2
    restarts = np.cumsum(np.diff(counter, prepend=0) < 0) if counter is not None else np.zeros(len(table.numbers))
    fractional = [own for own in others.values() if (own % 1 > 0).any()] if costs is None else [costs]
    is_one_search = counter is not None and (violations is not None or any(map(_follow_each_other, fractional)))
    if not (has_jobs or restarts.any() or is_one_search):
        if any(map(_follow_each_other, fractional)):
            raise InputError(f"it looks like a log of every evaluation, since its costs follow each other. {_WAY_OUT}")
        if costs is not None and len(costs) >= _LEAST_ROWS:
            message = "Every row counts as a solution, though their costs run from %.3g to %.3g. Is it a log? %s"
            logging.getLogger(__name__).warning(message, np.nanmin(costs), np.nanmax(costs), _WAY_OUT)
        return None
    if costs is None:
        if not fractional:
            return None
        raise InputError(f"it looks like a log with many rows for a job, but no column is headed as a cost. {_WAY_OUT}")
    groups = np.unique(jobs if has_jobs and jobs is not None else restarts, return_inverse=True)[1]
    usable = np.flatnonzero(np.isfinite(costs) & (True if violations is None else ~(violations > _FEASIBLE)))
    if not len(usable):
        raise InputError("it is a log in which no row is feasible and has a cost")
    usable = usable[np.argsort(costs[usable], kind="stable")]
    return np.sort(usable[np.unique(groups[usable], return_index=True)[1]])
