"""Do a plan's runs on any workers, keeping each in a journal as it ends."""

import collections
import itertools
import logging
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gpforce.benchmarking.execution.one_run import Pairing, one_run
from gpforce.benchmarking.execution.records import DETAILED_RUNS, Detail, Record, ResultRow
from gpforce.benchmarking.study.cases import Case
from gpforce.benchmarking.study.optimizers import StudyOptimizer
from gpforce.benchmarking.study.plan import CHECK, Part, StudyPlan
from gpforce.external.user_solve import FAILURES, HUNG, SKIPPED
from gpforce.parallel.workers import Workers
from gpforce.storage.journal import Journal
from gpforce.support.console import progress_bar
from pso_core.solving.outcome import convergence_grid

# A task takes a fraction of a second: long enough to be worth sending, short enough to lose.
_COMPILED_EVALUATIONS = 500_000
_PYTHON_EVALUATIONS = 20_000
_MOST_RUNS_IN_TASK = 300

_LONGEST_THREADED_RUN = 10**7
"""Ctrl-C can stop a process, but must wait for a thread."""

_MOST_HANGS = 3
"""In a row. Each costs the whole timeout, so an optimizer that always hangs is given up."""

Key = tuple[str, str, str, int, int]
"""A run's identity: its part, optimizer, case, the case's dimensions, and its number."""

log = logging.getLogger(__name__)


class Task(NamedTuple):
    part: str
    identity: str
    pairing: Pairing
    runs: tuple[int, ...]
    reason_to_skip: str


def _changes(curve: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.r_[True, curve[1:] != curve[:-1]])


def _journal_entry(task: Task, run: int) -> list[Any]:
    row, outcome, goal = one_run(task.pairing, run, task.reason_to_skip)
    case, detail, is_bbob = task.pairing.case, None, task.pairing.study.suite == "bbob"
    if task.part != CHECK and len(outcome.curve) and (run <= DETAILED_RUNS or is_bbob):
        rates = None if outcome.opposition_rates is None else outcome.opposition_rates.tolist()
        errors, counts = outcome.curve - goal.optimum, goal.grid
        curve = errors[np.searchsorted(counts, convergence_grid(goal.budget))]
        detail = [curve[_changes(curve)].tolist(), np.diff([*_changes(curve), len(curve)]).tolist(), row.budget, rates]
        improvements = np.column_stack([counts[steps := _changes(errors)], errors[steps]])
        detail += [outcome.best_x.tolist(), improvements.tolist()] if is_bbob else [None]
    return [[task.part, task.identity, case.label, case.dimensions, run], list(row), detail]


def _do_task(task: Task) -> list[list[Any]]:
    return [_journal_entry(task, run) for run in task.runs]


def _record(entry: list[Any]) -> tuple[Key, Record]:
    key, row, detail = entry
    detail = detail and Detail(np.repeat(*detail[:2]), *detail[2:5], *map(np.array, detail[5:]))
    return tuple(key), (ResultRow(*row), detail)


def failed_optimizers(journal: Journal) -> set[str]:
    """The identities of those that have raised, hung or crashed."""
    return {key[1] for entries in journal.entries for key, row, _ in entries if ResultRow(*row).fault in FAILURES}


def _is_compiled(optimizer: StudyOptimizer, case: Case) -> bool:
    return optimizer.is_compiled and case.is_compiled


def needs_processes(plan: StudyPlan) -> bool:
    return any(
        not _is_compiled(optimizer, case) or part.study.budget_in(case.dimensions) > _LONGEST_THREADED_RUN
        for part, case, optimizer in _cells(plan)
    )


def _cells(plan: StudyPlan) -> Iterator[tuple[Part, Case, StudyOptimizer]]:
    return ((part, *pair) for part in plan.parts for pair in itertools.product(part.cases, part.optimizers))


def _keys(part: Part, case: Case, optimizer: StudyOptimizer) -> list[Key]:
    return [(part.name, optimizer.identity, case.label, case.dimensions, run + 1) for run in range(part.study.runs)]


def _pairing(plan: StudyPlan, part: Part, case: Case, optimizer: StudyOptimizer) -> Pairing:
    study = part.study.model_copy(update={"optimizers": (), "published": None})
    if part.name != CHECK:
        return Pairing(study, optimizer.label, optimizer.method_on(case.function), case)
    if not optimizer.is_compiled:  # Or the check could take far longer than the study.
        study = study.model_copy(update={"budget": (min(study.budget_in(case.dimensions), plan.longest_budget),)})
    return Pairing(study, optimizer.label, optimizer.method, case)


def _tasks(plan: StudyPlan, done: dict[Key, Record], given_up: dict[str, str]) -> Iterator[Task]:
    for part, case, optimizer in _cells(plan):
        pairing = _pairing(plan, part, case, optimizer)
        runs = [key[-1] for key in _keys(part, case, optimizer) if key not in done]
        evaluations = _COMPILED_EVALUATIONS if _is_compiled(optimizer, case) else _PYTHON_EVALUATIONS
        size = min(max(evaluations // pairing.study.budget_in(case.dimensions), 1), _MOST_RUNS_IN_TASK)
        if optimizer.is_slow or optimizer.digest or part.study.problem:  # Nobody knows what a user's code costs.
            size = 1
        for first in range(0, len(runs), size):
            reason = given_up.get(optimizer.label, "")
            yield Task(part.name, optimizer.identity, pairing, tuple(runs[first : first + size]), reason)


class _Faults:
    """Tells of each kind of failure when it first happens, and gives up on an optimizer that keeps hanging."""

    def __init__(self) -> None:
        self.given_up: dict[str, str] = {}
        self._told: set[tuple[str, str | None]] = set()
        self._hangs = collections.Counter[str]()

    def note(self, row: ResultRow) -> None:
        name = row.algorithm
        self._hangs[name] = self._hangs[name] + 1 if row.fault == HUNG else 0
        if self._hangs[name] >= _MOST_HANGS:
            self.given_up[name] = f"it had hung {_MOST_HANGS} times in a row"
        if row.fault in FAILURES and (name, row.fault) not in self._told:
            self._told.add((name, row.fault))
            log.warning("%s, run %d on %s: %s (%s).", name, row.run, row.problem, row.fault, row.fault_detail)


def run_plan(plan: StudyPlan, workers: Workers, journal: Journal | None, progress: bool) -> dict[str, list[Record]]:
    """Each part's records, in an order that does not depend on the order of work."""
    done: dict[Key, Record] = {}
    identities, faults = {optimizer.identity for optimizer in plan.optimizers}, _Faults()
    while journal and journal.entries:
        for key, record in map(_record, journal.entries.pop()):
            if key[1] in identities and record[0].fault not in (HUNG, SKIPPED):  # Those depend on the clock.
                done[key] = record
    with progress_bar(plan.total_runs, "Benchmark", progress) as bar:
        if done:
            bar.update(len(done), f"resuming after {len(done):,} runs")
        for _, entries in workers.results(_do_task, _tasks(plan, done, faults.given_up)):
            if journal:
                journal.append(entries)
            for key, record in map(_record, entries):
                done[key] = record
                faults.note(record[0])
            bar.update(len(done), f"{len(done):,} of {plan.total_runs:,} runs")
    records: dict[str, list[Record]] = {part.name: [] for part in plan.parts}
    for part, case, optimizer in _cells(plan):
        budget = _pairing(plan, part, case, optimizer).study.budget_in(case.dimensions)  # Format 1 did not store it.
        found = map(done.__getitem__, _keys(part, case, optimizer))
        records[part.name] += [(row._replace(budget=budget), detail) for row, detail in found]
    return records
