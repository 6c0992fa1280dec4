"""The report of a benchmark."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gpforce.benchmarking.analysis.analysis import Analysis
from gpforce.benchmarking.analysis.curves import GAP_CLIP, TARGETS
from gpforce.reporting.benchmark import figures, for_papers, overview, tables
from gpforce.reporting.common.page import Picture, keep_figures, keep_table, write_page
from gpforce.reporting.common.table import Table
from gpforce.support.wording import counted, joined

_OWN_RUNS = "Each budget has its own runs."
_GAP = (
    " Instances may differ in scale, so each is measured from its optimum (or the best value that any optimizer found),"
    " as a share of the gap at the first evaluation."
)


def _setup(analysis: Analysis) -> str:
    study, samples = analysis.study, analysis.samples
    budget = f"{joined(f'{budget:,}' for budget in study.budgets)} {study.budget_unit}"
    budget += f" in rounds of {study.batch_size:,}" * bool(study.batch_size)
    sizes = ", ".join(map(str, sorted({run.dimensions for run in analysis.runs})))
    problems = f"the family {study.problem}" if study.problem else counted(analysis.problem_count, "problems")
    parts = [f"{counted(len(analysis.optimizers), 'optimizers')} on {problems} in {sizes} dimensions"]
    parts.append(f"{counted(samples[0].runs, 'runs')} each")
    if study.optimizers:  # Otherwise there is no manifest, and the rest is unknown.
        parts += [f"runs of {budget}", *filter(None, [study.suite and f"suite {study.suite}"]), f"seed {study.seed}"]
    return "; ".join(parts) + "."


def _optimizers(analysis: Analysis) -> Table:
    rows = []
    for entry in analysis.study.optimizers:
        options = [f"{key} = {value}" for key, value in entry.options.items()]
        options += [f"on {name}: {own}" for name, own in entry.options_on.items()]
        rows.append([entry.label, str(entry.name), ", ".join(options)])
    return Table("optimizers", "Optimizers and their settings", ["label", "name or formula", "settings"], rows)


def _pictures(folder: Path, analysis: Analysis, suffix: str) -> dict[str, list[Picture]]:
    study, against = analysis.study, analysis.ranking.against
    gap, (least, most) = (_GAP, GAP_CLIP) if study.has_own_scales else ("", study.clip)
    kinds: dict[str, tuple[Callable[[Analysis], Any], str]] = {
        "ranks": (figures.ranks, f"A hollow mark is significantly worse than {against}."),
        "convergence": (figures.convergence, f"The median run, with a band between the quartiles.{gap}"),
        "boxes": (figures.boxes, "The median, the quartiles and the range of the runs. A cross marks failed runs."),
        "ecdf": (
            figures.ecdfs,
            f"The share of all runs and {TARGETS} targets, from {most:g} down to {least:g}, reached so far.{gap}",
        ),
        "ecdf_groups": (functools.partial(figures.ecdfs, by_group=True), "The same for each group of BBOB."),
        "critical_difference": (
            for_papers.critical_differences,
            f"Mean ranks over {overview.units_text(analysis)}. A bar joins those that Nemenyi's test cannot tell "
            "apart at the 5% level. The verdict rests on the pairs below, and not on this.",
        ),
        "opposition": (figures.opposition, "The share of mirror images that were better than their particle."),
    }
    return {
        name: keep_figures(folder, name + suffix, functools.partial(draw, analysis), text)
        for name, (draw, text) in kinds.items()
    }


def _section(folder: Path, part: Analysis, is_one_of_several: bool) -> dict[str, Any]:
    """What the page shows of one budget."""
    makers = overview.ranking, overview.by_problem, overview.reaching, overview.aocc
    for_a_paper = for_papers.means, for_papers.pairs, for_papers.running_times
    made = [make(part) for make in (*makers, *for_a_paper, tables.results, tables.further_tests, tables.diagnostics)]
    suffix = f"-{part.study.budgets[-1]}" if is_one_of_several else ""
    return {
        "suffix": suffix,
        "budget": overview.budget_text(part),
        "tables": {t.name: keep_table(folder, overview.at_budget(t, part) if suffix else t) for t in made},
        "pictures": _pictures(folder, part, suffix),
    }


def write_benchmark_report(folder: Path, analysis: Analysis) -> Path:
    shared = [make(analysis) for make in (overview.faults, overview.budgets, tables.bias)]
    parts = list(analysis.by_budget.values()) or [analysis]
    return write_page(
        folder,
        "benchmark.html",
        title=analysis.study.title or "Benchmark",
        study=analysis.study,
        verdict=analysis.verdict,
        setup=_setup(analysis),
        tables={table.name: keep_table(folder, table) for table in shared},
        published=[keep_table(folder, table) for table in tables.published(analysis)],
        optimizers=_optimizers(analysis),
        budget_pictures=keep_figures(folder, "budgets", lambda: figures.ranks_by_budget(analysis), _OWN_RUNS),
        sections=[_section(folder, part, len(parts) > 1) for part in parts],
        versions=", ".join(f"{name} {version}" for name, version in analysis.versions.items()),
    )
