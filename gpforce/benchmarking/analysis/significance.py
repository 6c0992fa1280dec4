"""The statistics that papers use, made to give an answer on ties, equal samples and runs with no finite value."""

import functools
import math
import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from gpforce.stats.comparison import LEVEL


class Test(NamedTuple):
    statistic: float
    p: float


_NO_DIFFERENCE = Test(0.0, 1.0)


def _quietly(test: Callable[..., tuple[float, float]], *arguments: object, **options: object) -> Test:
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        statistic, p = test(*arguments, **options)
    return _NO_DIFFERENCE if math.isnan(p) else Test(float(statistic), float(p))


def mean_and_deviation(values: np.ndarray) -> tuple[float, float]:
    """Scaled first, so that neither 1e-200 nor 1e200 is lost in squaring."""
    scale = float(np.abs(values).max())
    if scale == math.inf:
        return math.inf, math.inf
    if values.min() == values.max():
        return float(values[0]), 0.0
    return float((values / scale).mean()) * scale, float((values / scale).std(ddof=1)) * scale


def mann_whitney(first: np.ndarray, second: np.ndarray) -> float:
    return _quietly(stats.mannwhitneyu, first, second).p


def welch(first: tuple[float, float, int], second: tuple[float, float, int]) -> Test:
    """The t-test on two (mean, deviation, count)."""
    scale = max(abs(figure) for figure in (*first[:2], *second[:2]))
    if scale in (0, math.inf) or min(first[2], second[2]) < 2:
        return _NO_DIFFERENCE
    scaled = [figure for mean, spread, count in (first, second) for figure in (mean / scale, spread / scale, count)]
    return _quietly(stats.ttest_ind_from_stats, *scaled, equal_var=False)


def welch_on(first: np.ndarray, second: np.ndarray) -> Test:
    return welch((*mean_and_deviation(first), len(first)), (*mean_and_deviation(second), len(second)))


def _normal_distances(samples: np.ndarray) -> np.ndarray:
    """Kolmogorov and Smirnov's, from each row to its fitted normal, scaled to depend little on the size (Stephens)."""
    size = samples.shape[1]
    gaps = stats.norm.cdf(np.sort(stats.zscore(samples, axis=1, ddof=1), axis=1)) - (np.arange(size) + 0.5) / size
    return (np.abs(gaps).max(axis=1) + 0.5 / size) * (size**0.5 - 0.01 + 0.85 / size**0.5)


@functools.lru_cache(maxsize=16)
def _distances_by_chance(size: int) -> np.ndarray:
    return _normal_distances(np.random.default_rng(0).standard_normal((4_999, size)))


def _lilliefors(scores: np.ndarray) -> float:
    """A normal that was fitted to the sample is closer to it than the true one, so the p-value is simulated."""
    by_chance = _distances_by_chance(min(len(scores), 200))
    return (1 + int((by_chance >= _normal_distances(scores[None])[0]).sum())) / (1 + len(by_chance))


def normality(values: np.ndarray) -> tuple[float, float] | None:
    """Kolmogorov-Smirnov's p with Lilliefors' correction, and Shapiro-Wilk's. None if the runs do not vary."""
    mean, deviation = mean_and_deviation(values)
    if len(values) < 3 or not 0 < deviation < math.inf:
        return None
    scores = (values - mean) / deviation
    return _lilliefors(scores), _quietly(stats.shapiro, scores).p


def kruskal_wallis(groups: np.ndarray) -> Test:
    return _NO_DIFFERENCE if len(groups) < 2 or groups.min() == groups.max() else _quietly(stats.kruskal, *groups)


@functools.lru_cache(maxsize=64)
def _critical_range(groups: int, freedom: int) -> float:
    return float(stats.studentized_range.ppf(1 - LEVEL, groups, freedom))


def tukey_on_ranks(groups: np.ndarray) -> tuple[np.ndarray, float]:
    """Each group's mean rank in the pool, and the half-width of Tukey's interval for a difference of two.

    `scipy.stats.tukey_hsd` gives the same, but integrates a p-value for every pair, which takes seconds.
    """
    (count, size), ranks = groups.shape, stats.rankdata(groups).reshape(groups.shape)
    if count < 2 or size < 2:
        return ranks.mean(axis=1), math.inf
    error = math.sqrt(ranks.var(axis=1, ddof=1).mean() / size)
    return ranks.mean(axis=1), _critical_range(count, count * (size - 1)) * error


def friedman(blocks: np.ndarray) -> Test | None:
    """A row for each block. None if there are too few optimizers or blocks."""
    if blocks.shape[1] < 3 or len(blocks) < 2:
        return None
    return _quietly(stats.friedmanchisquare, *blocks.T)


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
