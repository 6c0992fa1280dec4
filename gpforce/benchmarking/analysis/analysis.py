"""A benchmark's data, and everything that is concluded from it."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gpforce.benchmarking.analysis import verdict
from gpforce.benchmarking.analysis.centre_bias import Bias, biases_of
from gpforce.benchmarking.analysis.curves import Arrival, CurvePoint, OppositionPoint, Reach, reaches_of
from gpforce.benchmarking.analysis.faults import Fault, faults_of
from gpforce.benchmarking.analysis.ranking import Ranking, by_function, ranking_of
from gpforce.benchmarking.analysis.replication import Cell, cells_of
from gpforce.benchmarking.analysis.samples import Sample, optimizers_in, samples_of
from gpforce.benchmarking.analysis.summaries import Summary, summaries_of
from gpforce.benchmarking.execution.records import ResultRow
from gpforce.benchmarking.study.published import Figure
from gpforce.benchmarking.study.published_suites import source_caution
from gpforce.benchmarking.study.settings import Study
from gpforce.stats.paired import wins
from gpforce.support.strict_json import strict_json
from pso_core.inputs.errors import InputError, shown

_AT_EACH_BUDGET = ("runs", "curves", "opposition", "arrivals")


@dataclass(frozen=True)
class Analysis:
    """With several budgets, the ranking and the summaries are those of the largest; `by_budget` has them all."""

    study: Study
    runs: list[ResultRow]
    check_runs: list[ResultRow] = field(default_factory=list)
    curves: list[CurvePoint] = field(default_factory=list)
    opposition: list[OppositionPoint] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    arrivals: list[Arrival] = field(default_factory=list)
    versions: Mapping[str, str] = field(default_factory=dict)

    @functools.cached_property
    def by_budget(self) -> dict[int, "Analysis"]:
        """Empty if the study has only one."""
        if len(self.study.budgets) == 1 or not self.runs:
            return {}
        # All instances of a family get the budget of its first, whatever their own dimensions.
        family_size = self.study.problem and max(run.budget or 0 for run in self.runs) // self.study.budgets[-1]
        parts: dict[int, dict[str, Any]] = {b: {name: [] for name in _AT_EACH_BUDGET} for b in self.study.budgets}
        for name, row in ((table, row) for table in _AT_EACH_BUDGET for row in getattr(self, table)):
            budget = (row.budget or 0) // (1 if self.study.budget else family_size or row.dimensions or 1)
            if budget not in parts:
                raise InputError(f"a row of {shown(row.algorithm)} has the budget {row.budget}, which the study lacks")
            parts[budget][name].append(row)
        return {b: Analysis(self.study.at_budget(b), **rows) for b, rows in parts.items() if rows["runs"]}

    @functools.cached_property
    def optimizers(self) -> list[str]:
        return optimizers_in(self.runs, self.study)

    @functools.cached_property
    def samples(self) -> list[Sample]:
        if self.by_budget:
            return [part.samples for part in self.by_budget.values()][-1]  # Each is read, so that each is checked.
        return samples_of(self.runs, self.study)

    @functools.cached_property
    def summaries(self) -> list[Summary]:
        return [summary for sample in self.samples for summary in summaries_of(sample)]

    @functools.cached_property
    def ranking(self) -> Ranking:
        return ranking_of(self.samples)

    @functools.cached_property
    def aocc(self) -> dict[int, Ranking]:
        """For each dimension, ranked and tested by AOCC, whatever the study's own measure."""
        if not all(sample.has("aocc") and sample.dimensions for sample in self.samples):
            return {}
        study = self.samples[0].study.model_copy(update={"measure": "aocc"})
        return {
            size: ranking_of([replace(sample, study=study) for sample in self.samples if sample.dimensions == size])
            for size in sorted({sample.dimensions or 0 for sample in self.samples})
        }

    @functools.cached_property
    def reaches(self) -> list[Reach]:
        return [*self.by_budget.values()][-1].reaches if self.by_budget else reaches_of(self.arrivals)

    @functools.cached_property
    def faults(self) -> list[Fault]:
        return faults_of(self.runs)

    @functools.cached_property
    def chances(self) -> dict[str, dict[str, float]]:
        """For each function, that a run of the ranking's `against` beats each other optimizer's."""
        found, names, against = {}, self.samples[0].optimizers, self.ranking.against
        for function, group in by_function(self.samples).items():
            losses = np.hstack([sample.losses() for sample in group])
            shares = wins(losses[names.index(against)], losses, group[0].tolerance).mean(axis=1).tolist()
            found[function] = {name: share for name, share in zip(names, shares, strict=True) if name != against}
        return found

    @functools.cached_property
    def biases(self) -> list[Bias]:
        biases = biases_of(self.check_runs, self.study) if self.check_runs else []
        return [bias for bias in biases if bias.algorithm in self.optimizers]

    @functools.cached_property
    def cells(self) -> list[Cell]:
        return cells_of(self.figures, self.samples)

    @property
    def problem_count(self) -> int:
        """A function counts once, in however many dimensions."""
        return len(by_function(self.samples))

    @property
    def verdict(self) -> list[str]:
        """The first sentence says who won."""
        faults = verdict.fault_sentences(self.faults)
        if not any(math.isfinite(run.best_value) for run in self.runs):
            return ["No winner: no run saw a finite value.", *faults]
        if self.by_budget:
            rankings = {budget: part.ranking for budget, part in self.by_budget.items()}
            winner = verdict.budget_sentences(rankings, self.study.budget_unit)
        else:
            winner = verdict.winner_sentences(self.ranking, self.problem_count)
        scope = verdict.scope_sentences(self.ranking, self.problem_count, self.study)
        return [
            winner[0],
            *verdict.unequal_budget_sentences(self.samples),
            *winner[1:],
            *scope,
            *filter(None, [source_caution(self.study.suite, self.versions)]),
            *faults,
            *verdict.outlier_sentences(self.samples),
            *verdict.bias_sentences(self.biases),
            *verdict.replication_sentences(self.cells),
        ]

    def _at_one_budget(self) -> dict[str, Any]:
        return {
            "winner": self.ranking.places[0].algorithm,
            "verdict": " ".join(self.verdict),
            "standings": self.ranking,
            "aocc_clip": self.study.clip,
            "aocc": {str(size): ranking for size, ranking in self.aocc.items()},
            "by_problem": self.chances,
            "reaching": self.reaches,
            "summary": self.summaries,
        }

    def as_json(self) -> dict[str, Any]:
        """Plain data, with None for every number that is not finite."""
        shared = {"centre_bias": self.biases, "published": self.cells, "faults": self.faults}
        budgets = {str(budget): part._at_one_budget() for budget, part in self.by_budget.items()}
        return strict_json(self._at_one_budget() | shared | {"budgets": budgets, "versions": dict(self.versions)})
