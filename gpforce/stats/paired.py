"""Who won each pair of runs and how soon, and the correction for making several comparisons at once."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

_PAIRS_AT_ONCE = 20_000


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction, in the order given."""
    order = np.argsort(p_values, kind="stable")
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(np.asarray(p_values, dtype=float)[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1.0).tolist()


def wins(first: ArrayLike, second: ArrayLike, tolerance: float = 0.0) -> np.ndarray:
    """For paired runs: 1 where `first` is lower, 0 where it is higher, and a half for a tie.

    Results that differ by no more than `tolerance` times the smaller of their sizes are tied. NaN counts as worst.
    """
    ours, theirs = (np.where(np.isnan(values), np.inf, values) for values in map(np.asarray, (first, second)))
    with np.errstate(invalid="ignore", over="ignore"):
        is_close = np.abs(ours - theirs) < tolerance * np.minimum(np.abs(ours), np.abs(theirs))
    return np.where((ours == theirs) | is_close, 0.5, ours < theirs)


def rank_shares(results: np.ndarray, tolerance: float = 0.0) -> np.ndarray:
    """For each row, the share of the other rows that beat it, entry by entry."""
    lost, at_once = np.zeros(results.shape), max(_PAIRS_AT_ONCE // max(results.size, 1), 1)
    for first in range(0, len(results), at_once):
        lost += wins(results[first : first + at_once, None], results, tolerance).sum(axis=0)
    return (lost - 0.5) / max(len(results) - 1, 1)


def evaluations_to_reach(curve: ArrayLike, counts: ArrayLike, value: float, tolerance: float = 0.0) -> float:
    """The first of `counts` at which `curve`, the best value so far, ties with `value` or beats it; else infinity.

    >>> evaluations_to_reach([9.0, 4.0, 1.0], [10, 20, 30], 5.0)
    20.0
    """
    reached = np.flatnonzero(wins(curve, value, tolerance))
    return float(np.asarray(counts)[reached[0]]) if reached.size else math.inf


def median_share(evaluations: ArrayLike, budgets: ArrayLike) -> float:
    """The share of its budget that the median run needed. Infinite unless at least half of the runs got there."""
    return float(np.quantile(np.divide(evaluations, budgets), 0.5, method="lower"))
