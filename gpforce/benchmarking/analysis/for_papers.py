"""What reviewers ask for: marks against a reference, expected running times, and the critical difference of ranks."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np
from scipy import stats

from gpforce.benchmarking.analysis.pairwise import BETTER, WORSE, pairwise
from gpforce.benchmarking.analysis.samples import Sample
from gpforce.stats.comparison import LEVEL

MARKS = "+", "=", "-"


def marks_of(sample: Sample, optimizers: list[str], reference: str) -> list[str]:
    """On one problem: + for an optimizer that is better than the reference, - if it is worse, and else =."""
    pairs = pairwise(
        [dataclasses.replace(sample, study=sample.study.model_copy(update={"reference": reference}))], optimizers
    )
    verdicts = map(pairs.verdict, range(len(optimizers)))
    return [{BETTER: "+", WORSE: "-", "reference": ""}.get(verdict, "=") for verdict in verdicts]


def expected_running_time(arrivals: np.ndarray, spent: np.ndarray) -> float:
    """The evaluations of all runs until they reached the target or ended, for each run that reached it.

    `arrivals` is NaN for a run that never did.
    """
    successes = int(np.isfinite(arrivals).sum())
    return float(np.where(np.isfinite(arrivals), arrivals, spent).sum()) / successes if successes else math.inf


def critical_difference(optimizers: int, blocks: int) -> float:
    """Nemenyi's: mean ranks that are further apart than this differ at the 5% level (Demšar, 2006)."""
    quantile = stats.studentized_range.ppf(1 - LEVEL, optimizers, np.inf) / math.sqrt(2)
    return float(quantile) * math.sqrt(optimizers * (optimizers + 1) / (6 * blocks))


def cliques(ranks: Sequence[float], difference: float) -> list[tuple[int, int]]:
    """The first and last place of each longest run of ascending ranks that cannot be told apart."""
    ends = [max(at for at, other in enumerate(ranks) if other - rank <= difference) for rank in ranks]
    return [(first, end) for first, end in enumerate(ends) if end > max([first, *ends[:first]])]
