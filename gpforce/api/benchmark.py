"""`gpforce.benchmark`."""

import contextlib
import logging
import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from gpforce.benchmarking import folder, resuming
from gpforce.benchmarking.analysis.analysis import Analysis
from gpforce.benchmarking.analysis.curves import arrivals_of, curve_points, opposition_points
from gpforce.benchmarking.execution.all_runs import needs_processes, run_plan
from gpforce.benchmarking.execution.ioh_logs import write_ioh_logs
from gpforce.benchmarking.execution.records import followed
from gpforce.benchmarking.study.cases import member_seed
from gpforce.benchmarking.study.plan import CHECK, StudyPlan, make_plan
from gpforce.benchmarking.study.request import Source, split_arguments
from gpforce.external.rivals.for_residuals import NEEDS_RESIDUALS
from gpforce.parallel.opening import open_workers
from gpforce.parallel.workers import Workers
from gpforce.probing import KNOWN_INSTANCES, KnownPoints, kind_of_replies
from gpforce.storage.folder import MANIFEST, Manifest, claim_folder
from gpforce.storage.journal import Journal
from pso_core.inputs.errors import InputError

log = logging.getLogger(__name__)


class BenchmarkResult:
    """What `benchmark` returns. Print it for the tables that the command shows.

    Examples
    --------
    >>> result = benchmark("kpso", "random", settings={"functions": "sphere", "runs": 5, "centre_bias": False})
    >>> result.winner, len(result.rows), result.rows[0]["problem"]
    ('kpso', 10, 'sphere')
    """

    def __init__(self, analysis: Analysis, out: Path | None) -> None:
        self._analysis = analysis
        self.folder = out
        """None if no files were written."""

    @property
    def rows(self) -> list[dict[str, Any]]:
        """The rows of results.csv, ready for `pandas.DataFrame`."""
        return [run._asdict() for run in self._analysis.runs]

    @property
    def winner(self) -> str:
        """The optimizer that ranks first, at the largest budget. `verdict` says if its lead is more than chance."""
        return self._analysis.ranking.places[0].algorithm

    @property
    def verdict(self) -> str:
        """What the statistical tests show, in sentences."""
        return " ".join(self._analysis.verdict)

    def as_dict(self) -> dict[str, Any]:
        """What `gpforce benchmark --json` prints."""
        return self._analysis.as_json() | {"folder": self.folder and str(self.folder)}

    def text(self, verbose: bool = False) -> str:
        """What the command prints. With `verbose`, that includes each problem's results."""
        from gpforce.reporting.benchmark.text import analysis_text

        return analysis_text(self._analysis, verbose)

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"<Benchmark of {len(self._analysis.runs):,} runs. {self._analysis.verdict[0]}>"


def benchmark(
    *optimizers: Any,
    suite: str | None = None,
    problem: Any = None,
    budget: int | Sequence[int] | None = None,
    settings: Mapping[str, Any] | None = None,
    seed: int | None = None,
    workers: int | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    scheduler: str | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    batch_size: int | None = None,
) -> BenchmarkResult:
    """Run optimizers on the same problems with the same budget, and compare them.

    Parameters
    ----------
    optimizers
        Names, forces, formulas or run folders, one by one or in a list. Your own optimizer is a function
        `optimize(fun, bounds, max_evals, rng)`, or `FILE.py:NAME`. The first may instead be a study: a TOML file, or a
        dict with the same keys. Any others then join its optimizers.
    suite
        `shifted` (the default), `classic`, `rotated`, `synthetic`, `applied`, `constrained`, `bbob` or `cec2022`.
    problem
        Your own family instead: a function `make(rng)` that returns a `gpforce.Problem`, a list of such problems, or
        `FILE.py:NAME` of either.
    budget
        Evaluations for each run. With a list, each budget gets its own runs.
    settings
        Changes to the study, such as `{"runs": 50, "kpso.particles": 40}`.
    seed
        One seed gives one result, whatever the workers.
    workers, scheduler, executor
        How many cores to use (by default all), or a Dask scheduler's address, or any executor.
    out
        A new folder for the results and the report. Without it no file is written.
    resume
        Go on with the work in `out`.
    progress
        Show progress on standard error.
    batch_size
        Spend the budget in rounds of this many points. An optimizer is charged for the slots that it leaves empty.

    Returns
    -------
    BenchmarkResult
        The `winner`, the `verdict`, and a row for each run.

    Examples
    --------
    >>> benchmark("kpso", "random", settings={"runs": 5, "centre_bias": False}).winner
    'kpso'
    """
    path = None if out is None else Path(out)
    if resume and not path:
        raise InputError("--resume needs --out, the folder to go on with")
    named = {"suite": suite, "problem": problem, "budget": budget, "seed": seed, "batch_size": batch_size}
    changes = {**(settings or {}), **{key: value for key, value in named.items() if value is not None}}
    source, more = split_arguments(optimizers)
    begun = path if resume and path and (path / MANIFEST).exists() else None
    if begun and not (source or more):
        source = Source(folder.stored_study(begun), begun)
        if source.table.get("problem") and "problem" not in changes:
            raise InputError(f"{path} was started with the family {source.table['problem']}. Give its --problem again.")
    earlier = resuming.earlier_defaults(begun) if begun else {}
    plan = make_plan(source or Source({}), more, earlier | changes)
    if begun:
        resuming.check_versions(begun, plan)
    with contextlib.ExitStack() as stack:
        pool = open_workers(workers, python_objective=needs_processes(plan), scheduler=scheduler, executor=executor)
        opened = stack.enter_context(pool)  # First, so that an unreachable cluster leaves no folder behind.
        opened.require_same(plan.libraries)
        _require_residuals(plan, opened)
        if not path:
            return BenchmarkResult(_analysis(plan, opened, None, progress), None)
        manifest = Manifest(folder.KIND, folder.manifest_settings(plan), resuming.versions_of(plan))
        may_grow = ["runs", *earlier.keys() - changes.keys()]
        stamp = stack.enter_context(claim_folder(path, manifest, resume, may_grow, _known_points(plan, opened)))
        folder.write_table(path, "figures", plan.figures)
        analysis = _analysis(plan, opened, path, progress, stamp)
        folder.write_analysis(path, analysis)
        from gpforce.reporting.benchmark.page import write_benchmark_report

        write_benchmark_report(path, analysis)
        return BenchmarkResult(analysis, path)


def _require_residuals(plan: StudyPlan, workers: Workers) -> None:
    needy = next((each for each in plan.optimizers if getattr(each.settings, "needs_residuals", False)), None)
    if needy and not (plan.family and workers.map(kind_of_replies, [plan.family])[0] == "residuals"):
        lack = f"That of {plan.study.problem} does not" if plan.family else "Give a family of fits with --problem"
        raise InputError(f"{needy.label} {NEEDS_RESIDUALS}. {lack}.")


def _known_points(plan: StudyPlan, workers: Workers) -> KnownPoints | None:
    if not (family := plan.family):
        return None
    numbers = range(1, min(plan.study.runs, KNOWN_INSTANCES) + 1)
    return KnownPoints(family, [member_seed(family, plan.study.seed, number) for number in numbers], workers)


def _analysis(plan: StudyPlan, workers: Workers, path: Path | None, progress: bool, stamp: str = "") -> Analysis:
    records = run_plan(plan, workers, Journal(path / folder.JOURNAL, stamp) if path else None, progress)
    check_runs = [run for run, _ in records.pop(CHECK, [])]
    analysis = Analysis(plan.study, [], check_runs, figures=plan.figures, versions=resuming.versions_of(plan))
    for part in (part for part in plan.parts if part.name != CHECK):
        study, runs = part.study, [run for run, _ in records[part.name]]
        problems = followed(records[part.name], is_family=bool(study.problem))
        analysis.runs.extend(runs)
        analysis.curves.extend(curve_points(problems, study))
        analysis.opposition.extend(opposition_points(problems))
        if study.has_own_scales:
            analysis.arrivals.extend(arrivals_of(problems, Analysis(study, runs).ranking.against, study.tolerance))
        if path and study.suite == "bbob":
            write_ioh_logs(path / ("ioh" if len(records) == 1 else f"ioh-{study.budgets[0]}"), problems)
    family = plan.study.problem
    if family and any(run.error and run.error < -1e-9 * max(1, abs(run.best_value)) for run in analysis.runs):
        log.warning("Some runs went below the optimum that %s states, and count as tied. Is it right?", family)
    return analysis
