"""With noise, the lowest value seen is mostly luck. So the end of the budget picks a point and measures it afresh."""

from collections.abc import Generator

import numpy as np

from gpforce.optimize.scheduling.searchers import Batch, Searcher
from gpforce.optimize.scheduling.stages import Stages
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


def _mean_and_error(values: np.ndarray) -> tuple[float, float]:
    if not (values < INFEASIBLE).all():
        return np.inf, np.nan
    size = float(abs(values).max()) or 1.0
    return float(values.mean()), float((values / size).std(ddof=1)) * size / len(values) ** 0.5 if len(
        values
    ) > 1 else np.nan


def estimate(stages: Stages, candidates: np.ndarray) -> Generator[Searcher, None, tuple[float, float]]:
    """Spend what remains. The last offer is all of the chosen point. Returns its mean value and the error of that."""
    each = max(stages.remaining - measured_count(stages.limit), 0) // len(candidates)
    chosen = 0 if each else len(candidates) - 1
    if each:
        yield from stages.run(trial := Batch(np.repeat(candidates, each, axis=0)))
        means, errors = np.array([*map(_mean_and_error, trial.values.reshape(-1, each))]).T
        margins = _CLEARLY * np.hypot(np.nan_to_num(errors), np.nan_to_num(errors[0]))
        chosen = int(np.where(means + margins < means[0], means, np.inf).argmin()) if means.min() < np.inf else -1
    last = Batch(np.repeat(candidates[chosen][None], stages.remaining, axis=0))
    yield from stages.run(last)
    return _mean_and_error(last.values)
