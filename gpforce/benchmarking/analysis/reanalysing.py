"""The same runs with another reference, another measure, or fewer optimizers."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from gpforce.benchmarking.analysis.analysis import Analysis
from pso_core.inputs.errors import InputError, find_name, match_name

_MEASURES = ("error", "aocc", "distance")


def reanalysed(analysis: Analysis, reference: str | None, measure: str | None, only: Sequence[str]) -> Analysis:
    """An item of `only` is a label, or several with commas between them."""
    labels, study = analysis.optimizers, analysis.study
    named = (part for item in only for part in ([item] if find_name(item, labels) else item.split(",")))
    kept = [match_name(name, labels, "optimizer") for name in named] or labels
    reference = match_name(reference, kept, "reference") if reference else study.reference * (study.reference in kept)
    measure = measure and match_name(measure, _MEASURES, "measure")
    if measure and measure != "error" and not all(sample.has(measure) for sample in analysis.samples):
        raise InputError(f"these runs have no {measure}, since their optimum is not known or their values are noisy")
    entries = tuple(entry for entry in study.optimizers if entry.label in kept)
    study = study.model_copy(
        update={"reference": reference, "measure": measure or study.measure, "optimizers": entries}
    )
    rows: dict[str, Any] = {
        name: [row for row in getattr(analysis, name) if {row.algorithm, getattr(row, "rival", kept[0])} <= {*kept}]
        for name in ("runs", "check_runs", "curves", "opposition", "arrivals")
    }
    return dataclasses.replace(analysis, study=study, **rows)
