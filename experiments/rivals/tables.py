"""Comparisons as tables."""

import csv
import math
import statistics
from collections.abc import Mapping

from experiments.rivals.compare import Match, Runs, rival_results
from experiments.rivals.measure import RESULTS, Results
from experiments.rivals.sets import BBOB, BUDGETS, ProblemSet
from gpforce.reporting.common.table import Table, percent, with_interval

Matches = Mapping[int, Mapping[str, Match]]


def applied_table(problems: ProblemSet, label: str, matches: Matches) -> Table:
    rows = [
        [
            *(f"{budget:,}", rival, str(match.chance.units)),
            with_interval(match.chance.estimate, match.chance.low, match.chance.high),
            f"{percent(match.by_class[match.worst_class])} {match.worst_class}",
            percent(match.share_to_reach) if match.share_to_reach < math.inf else "never",
        ]
        for budget, by_rival in matches.items()
        for rival, match in by_rival.items()
    ]
    headers = ["budget", "rival", "runs", "ends lower", "in the worst class", "reached after"]
    return Table(label, f"{label} on the applied {problems.name} classes", headers, rows, is_grouped=True)


def class_table(label: str, matches: Matches) -> Table:
    rivals = list(dict.fromkeys(rival for by_rival in matches.values() for rival in by_rival))
    rows = [
        [f"{budget:,}", name, *(percent(by_rival[r].by_class.get(name) if r in by_rival else None) for r in rivals)]
        for budget, by_rival in matches.items()
        for name in next(iter(by_rival.values())).by_class
    ]
    return Table(label, f"How often {label} ends lower, by class", ["budget", "class", *rivals], rows, is_grouped=True)


def mean_aocc(results: Results, budget: int, size: int) -> float | None:
    """None unless all 24 functions were run."""
    own = {trial: aocc for trial, aocc in results.items() if (trial.budget, trial.dimensions) == (budget, size)}
    return statistics.fmean(own.values()) if own and not len(own) % 24 else None


def _leaders(rivals: Mapping[str, Results], budget: int) -> dict[str, Results]:
    """Those that are best in some dimension, and `cma`, by which most readers judge."""
    best = {max(rivals, key=lambda name: mean_aocc(rivals[name], budget, size) or 0) for size in BBOB.forces}
    return {name: results for name, results in rivals.items() if name in {*best, "cma"}}


def bbob_table(forces: Mapping[str, Runs], has_every_rival: bool = True) -> Table:
    results = {label: {trial: run.result for trial, run in runs.items()} for label, runs in forces.items()}
    rivals = rival_results(BBOB)
    sizes, rows = list(BBOB.forces), []
    archive = list(csv.reader((RESULTS / "coco_archive.csv").read_text(encoding="utf-8").splitlines()[2:]))
    for budget in BUDGETS:
        for label, own in (results | (rivals if has_every_rival else _leaders(rivals, budget))).items():
            means = [mean_aocc(own, budget, size) for size in sizes]
            if any(mean is not None for mean in means):
                rows.append([f"{budget:,}", label, *("-" if mean is None else f"{mean:.2f}" for mean in means)])
        rows += [[f"{budget:,}", f"archive: {name}", *means] for name, at, *means in archive if int(at) == budget]
    headers = ["budget", "optimizer", *(f"{size}-D" for size in sizes)]
    return Table("bbob", "Mean AOCC on BBOB, with errors clipped to [1e-8, 1e2]", headers, rows, is_grouped=True)
