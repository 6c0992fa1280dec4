"""With noise, the lowest value seen is mostly luck. So the end of the budget picks a point and measures it afresh."""

import numpy as np

from pso_core.optimizers.penalties import INFEASIBLE
from pso_core.solving.outcome import RECENT_SHARE

_MEASURING_SHARE, _LEAST_MEASURED, _MOST_MEASURED = 0.02, 30, 400
_PICKING_SHARE = 0.03
_WINDOWS = (RECENT_SHARE, 0.04, 0.4)
"""Shares of the evaluations so far, counted back from the last. The first is the most trusted."""
_CLEARLY = 2.0
"""Standard errors by which another point must beat the most trusted one."""


def measured_count(budget: int) -> int:
    """Thirty values make a standard error that is itself good to about 13%."""
    return max(min(int(np.clip(_MEASURING_SHARE * budget, _LEAST_MEASURED, _MOST_MEASURED)), budget // 4), 1)


def kept_back(budget: int) -> int:
    return min(measured_count(budget) + int(_PICKING_SHARE * budget), budget - 1)


def estimates(positions: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Where the optimum may be, the most trusted first: means of recent good points, and of the best of all."""
    found = []
    for share in _WINDOWS:
        count = max(int(share * len(scores)), 1)
        order = np.argsort(scores[-count:], kind="stable")[
            : max(min(count // 2, (scores[-count:] < INFEASIBLE).sum()), 1)
        ]
        found.append((positions[-count:][order] / len(order)).sum(axis=0))
    best = positions[np.argsort(scores, kind="stable")[:10]]
    return np.array([*found, (best / len(best)).sum(axis=0), best[0]])


def mean_and_error(scores: np.ndarray) -> tuple[float, float]:
    """Of one point. NaN stands for a value that has not come. Failures are left out, unless they are the most."""
    told = scores[~np.isnan(scores)]
    values = told[told < np.inf]
    if not len(told):
        return np.nan, np.nan
    if 2 * len(values) < len(told) or values.max() >= INFEASIBLE:
        return np.inf, np.nan
    size = float(abs(values).max()) or 1.0
    error = float((values / size).std(ddof=1)) * size / len(values) ** 0.5 if len(values) > 1 else np.nan
    return float(values.mean()), error


def picking_end(spent: int, budget: int, candidates: int, batch_size: int) -> int:
    """The evaluations by which the candidates have been tried. That must end a round, or their values come too late."""
    end = spent + max(budget - spent - measured_count(budget), 0) // candidates * candidates
    end += -end % max(batch_size, 1) * (end > spent)
    return end if 2 * (budget - end) >= measured_count(budget) else spent


def picked(scores: np.ndarray, candidates: int) -> int:
    """The candidates were tried in turn. Until a mean has been, the last is the safer: it is the best point seen."""
    means, errors = np.array([mean_and_error(scores[first::candidates]) for first in range(candidates)]).T
    if np.isnan(means[0]):
        return -1
    margins = _CLEARLY * np.hypot(np.nan_to_num(errors), np.nan_to_num(errors[0]))
    return int(np.where(means + margins < means[0], means, np.inf).argmin()) if (means < np.inf).any() else -1
