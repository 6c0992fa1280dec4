"""A benchmark's folder: what its manifest says, and the CSV files that its report is built from."""

import collections
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from gpforce.benchmarking.analysis.analysis import Analysis
from gpforce.benchmarking.analysis.curves import Arrival, CurvePoint, OppositionPoint
from gpforce.benchmarking.execution.records import ResultRow
from gpforce.benchmarking.study.plan import CHECK, MAIN, StudyPlan
from gpforce.benchmarking.study.published import PUBLISHED_FILE, Figure
from gpforce.benchmarking.study.settings import Study
from gpforce.storage.atomic import write_file
from gpforce.storage.folder import MANIFEST, PROBLEM_FILE, read_manifest
from gpforce.storage.named_table import read_table
from gpforce.storage.tables import csv_text
from pso_core.inputs.errors import InputError

KIND = "benchmark"
JOURNAL = "runs.jsonl"
RESULTS = f"{MAIN}.csv"

_TABLES: dict[str, tuple[str, Any]] = {
    "check_runs": (f"{CHECK}.csv", ResultRow),
    "curves": ("convergence.csv", CurvePoint),
    "opposition": ("opposition.csv", OppositionPoint),
    "arrivals": ("reaching.csv", Arrival),
    "figures": (PUBLISHED_FILE, Figure),
    "runs": (RESULTS, ResultRow),  # Last, so that a folder with results has everything.
}


def manifest_settings(plan: StudyPlan) -> dict[str, Any]:
    """Optimizers are kept by label, so that a resume with other options can name the one that changed."""
    settings = plan.study.model_dump(mode="json")
    entries = settings.pop("optimizers")
    for entry, optimizer in zip(entries, plan.optimizers, strict=True):
        # A resume compares only the keys that both sides have, and so would miss an added part or keyword argument.
        entry["parts"] = sorted({key.partition(".")[0] for key in entry["options"] if "." in key or optimizer.digest})
        entry["options_on"] = sorted(entry["options_on"].items())
    by_label = {entry.pop("label"): entry for entry in entries}
    digest = plan.family.digest if plan.family else None
    return settings | {"optimizers": list(by_label), "optimizer": by_label, PROBLEM_FILE: digest}


def stored_study(folder: Path) -> Mapping[str, Any]:
    manifest = read_manifest(folder)
    if manifest.kind != KIND:
        raise InputError(f"{folder} holds another kind of work ({manifest.kind}), not a benchmark")
    settings = {key: value for key, value in manifest.settings.items() if key != PROBLEM_FILE}
    try:
        entries = [
            {key: value for key, value in entry.items() if key != "parts"}
            | {"label": label, "options_on": dict(entry["options_on"])}
            for label, entry in settings.pop("optimizer").items()
        ]
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError(f"{folder / MANIFEST} is damaged") from None
    return settings | {"optimizers": entries}


def write_table(folder: Path, name: str, rows: list[Any]) -> None:
    file, row_type = _TABLES[name]
    if rows:
        write_file(folder / file, csv_text(row_type._fields, rows))


def write_analysis(folder: Path, analysis: Analysis) -> None:
    for name in _TABLES:
        write_table(folder, name, getattr(analysis, name))


def _with_budgets_of(runs: Sequence[ResultRow], study: Study) -> Study:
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


def read_analysis(folder: Path) -> Analysis:
    """Only results.csv is needed. Without a manifest it is read as a study with the default settings."""
    has_results = (folder / RESULTS).exists()
    is_bare = has_results and not (folder / MANIFEST).exists()
    table = {"optimizers": []} if is_bare else stored_study(folder)
    if not has_results:
        raise InputError(f"{folder} has no {RESULTS} yet. Finish it with: gpforce benchmark --resume --out {folder}")
    tables = {name: read_table(folder / file, row) for name, (file, row) in _TABLES.items() if (folder / file).exists()}
    study = Study.checked(table, str(folder / MANIFEST))
    if is_bare:
        study = _with_budgets_of(tables["runs"], study)
    analysis = Analysis(study, **tables, versions={} if is_bare else read_manifest(folder).versions)
    for name, derived in (("runs", "samples"), ("check_runs", "biases")):
        try:
            getattr(analysis, derived)
        except InputError as error:
            raise InputError(f"{folder / _TABLES[name][0]}: {error}") from None
    return analysis
