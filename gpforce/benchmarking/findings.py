"""A benchmark's data, and everything that is concluded from it."""

import dataclasses
import functools
import math
from dataclasses import dataclass, field
from typing import Any

from gpforce.benchmarking.centre_bias import Bias, biases_of
from gpforce.benchmarking.curves import CurvePoint, OppositionPoint
from gpforce.benchmarking.published import Figure
from gpforce.benchmarking.records import Run
from gpforce.benchmarking.replication import Cell, cells_of
from gpforce.benchmarking.samples import Sample, optimizers_in, samples_of
from gpforce.benchmarking.standings import Standings, aocc_by_dimension, standings_of
from gpforce.benchmarking.study import Study
from gpforce.benchmarking.summaries import Summary, summaries_of
from gpforce.benchmarking.verdict import verdict_sentences


@dataclass(frozen=True)
class Findings:
    study: Study
    runs: list[Run]
    check_runs: list[Run] = field(default_factory=list)
    curves: list[CurvePoint] = field(default_factory=list)
    opposition: list[OppositionPoint] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)

    @functools.cached_property
    def optimizers(self) -> list[str]:
        return optimizers_in(self.runs, self.study)

    @functools.cached_property
    def samples(self) -> list[Sample]:
        return samples_of(self.runs, self.study)

    @functools.cached_property
    def summaries(self) -> list[Summary]:
        return [summary for sample in self.samples for summary in summaries_of(sample, self.optimizers)]

    @functools.cached_property
    def standings(self) -> Standings:
        return standings_of(self.samples, self.optimizers)

    @functools.cached_property
    def aocc(self) -> dict[int, Standings]:
        return aocc_by_dimension(self.samples, self.optimizers)

    @functools.cached_property
    def biases(self) -> list[Bias]:
        biases = biases_of(self.check_runs, self.study) if self.check_runs else []
        return [bias for bias in biases if bias.algorithm in self.optimizers]

    @functools.cached_property
    def cells(self) -> list[Cell]:
        return cells_of(self.figures, self.samples, self.optimizers)

    @property
    def verdict(self) -> list[str]:
        if not any(math.isfinite(run.best_value) for run in self.runs):
            return ["No winner: no run saw a finite value."]
        return verdict_sentences(self.standings, len(self.samples), self.biases, self.cells)

    def as_json(self) -> dict[str, Any]:
        """Plain data, with None for every number that is not finite."""
        return _plain(
            {
                "winner": self.standings.places[0].algorithm,
                "verdict": " ".join(self.verdict),
                "standings": self.standings,
                "aocc_clip": self.study.clip,
                "aocc": {str(size): standings for size, standings in self.aocc.items()},
                "summary": self.summaries,
                "centre_bias": self.biases,
                "published": self.cells,
            }
        )


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        value = vars(value)
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
