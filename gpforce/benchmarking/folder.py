"""A benchmark's folder: what its manifest says, and the CSV files that its report is built from."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gpforce.benchmarking.analysis.analysis import Analysis
from gpforce.benchmarking.analysis.budgets import with_budgets_of
from gpforce.benchmarking.analysis.curves import CurvePoint, OppositionPoint
from gpforce.benchmarking.analysis.reaching import Arrival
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
        analysis = Analysis(with_budgets_of(tables["runs"], study), **tables)  # type: ignore[arg-type]
    else:
        analysis = Analysis(study, **tables, versions=read_manifest(folder).versions)
    for name, derived in (("runs", "samples"), ("check_runs", "biases")):
        try:
            getattr(analysis, derived)
        except InputError as error:
            raise InputError(f"{folder / _TABLES[name][0]}: {error}") from None
    return analysis
