"""The same runs with another reference, another measure, or fewer optimizers."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from gpforce.benchmarking.analysis.analysis import Analysis
from pso_core.inputs.errors import InputError, find_name, match_name

_MEASURES = ("error", "aocc", "distance")


def _labels_in(text: str, labels: Sequence[str]) -> list[str]:
    """A label may hold commas itself, as a formula does, so the longest that fits is taken."""
    parts, found = text.split(","), []
    while parts:
        count = next((at for at in range(len(parts), 0, -1) if find_name(",".join(parts[:at]).strip(), labels)), 1)
        found.append(match_name(",".join(parts[:count]).strip(), labels, "optimizer"))
        del parts[:count]
    return found


def reanalysed(analysis: Analysis, reference: str | None, measure: str | None, only: Sequence[str]) -> Analysis:
    """An item of `only` is a label, or several with commas between them."""
    labels, study = analysis.optimizers, analysis.study
    kept = [label for item in only for label in _labels_in(item, labels)] or labels
    reference = match_name(reference, kept, "reference") if reference else study.reference * (study.reference in kept)
    measure = measure and match_name(measure, _MEASURES, "measure")
    if measure and measure != "error" and not all(sample.has(measure) for sample in analysis.samples):
        raise InputError(f"these runs have no {measure}, since their optimum is not known or their values are noisy")
    entries, measure = tuple(entry for entry in study.optimizers if entry.label in kept), measure or study.measure
    study = study.model_copy(update={"reference": reference, "measure": measure, "optimizers": entries})
    rows: dict[str, Any] = {
        name: [row for row in getattr(analysis, name) if {row.algorithm, getattr(row, "rival", kept[0])} <= {*kept}]
        for name in ("runs", "check_runs", "curves", "opposition", "arrivals")
    }
    return dataclasses.replace(analysis, study=study, **rows)
