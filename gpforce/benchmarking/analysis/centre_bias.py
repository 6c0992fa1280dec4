"""Does an optimizer do well only because the optimum lies at the centre of the box?"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpforce.benchmarking.analysis.samples import samples_of
from gpforce.benchmarking.analysis.significance import mann_whitney
from gpforce.benchmarking.execution.records import ResultRow
from gpforce.benchmarking.study.settings import BIAS_FUNCTIONS, Study
from gpforce.stats.paired import holm
from pso_core.inputs.errors import InputError

LEVEL = 0.01
LEAST_FACTOR = 2.0
"""Any search that starts all over the box starts a little nearer to a central optimum. That is no bias."""


@dataclass(frozen=True)
class Bias:
    """An optimizer's verdict, with the function that tells most against it."""

    algorithm: str
    is_biased: bool
    function: str
    centred: float
    shifted: float
    """Median errors."""
    p_holm: float


def biases_of(runs: Sequence[ResultRow], study: Study) -> list[Bias]:
    samples = {sample.problem: sample for sample in samples_of(runs, study.bias_check())}
    try:
        errors = [[samples[f"{name} {tag}"].losses() for tag in ("centred", "shifted")] for name in BIAS_FUNCTIONS]
    except KeyError:
        raise InputError("the centre-bias check lacks some of its problems") from None
    biases = []
    for index, algorithm in enumerate(next(iter(samples.values())).optimizers):
        pairs, found = [(centred[index], shifted[index]) for centred, shifted in errors], []
        for name, pair, p in zip(BIAS_FUNCTIONS, pairs, holm([mann_whitney(*pair) for pair in pairs]), strict=True):
            centred, shifted = np.median(pair, axis=1).tolist()
            found.append(Bias(algorithm, p < LEVEL and shifted >= LEAST_FACTOR * centred, name, centred, shifted, p))
        biases.append(max(found, key=lambda bias: (bias.is_biased, bias.shifted / bias.centred)))
    return biases
