"""With noise, the lowest value seen is mostly luck. So the end of the budget picks a point and measures it afresh."""

from typing import NamedTuple

import numpy as np

from gpforce.optimize.solve.ledger import TOLD, Ledger
from gpforce.problems.replies import Replies
from pso_core.solving.outcome import RECENT_SHARE

_MEASURING_SHARE, _LEAST_MEASURED, _MOST_MEASURED = 0.02, 30, 400
_PICKING_SHARE = 0.03
_WINDOWS = (RECENT_SHARE, 0.04, 0.4)
"""Shares of the evaluations so far, counted back from the last. The first is the most trusted."""
_CLEARLY = 2.0
"""Standard errors by which another point must beat the most trusted one, or a noisy constraint be broken."""


class Estimate(NamedTuple):
    x: np.ndarray
    value: float
    """Infinite if the point is infeasible, or mostly fails."""
    error: float = np.nan
    violation: float = 0.0
    margin_noise: np.ndarray = np.empty(0)
    """The standard deviation of each returned inequality."""


def measured_count(budget: int) -> int:
    """Thirty values make a standard error that is itself good to about 13%."""
    return max(min(int(np.clip(_MEASURING_SHARE * budget, _LEAST_MEASURED, _MOST_MEASURED)), budget // 4), 1)


def kept_back(budget: int) -> int:
    return min(measured_count(budget) + int(_PICKING_SHARE * budget), budget - 1)


def picking_end(spent: int, budget: int, count: int, batch_size: int) -> int:
    """The evaluations by which the candidates have been tried. That must end a round, or their values come too late."""
    end = spent + max(budget - spent - measured_count(budget), 0) // count * count
    end += -end % max(batch_size, 1) * (end > spent)
    return end if 2 * (budget - end) >= measured_count(budget) else spent


def candidates(ledger: Ledger) -> np.ndarray:
    """Where the optimum may be, the most trusted first: means of recent and of the best positions, and the best."""
    arrived, groups = ledger.arrived(), []
    for share in _WINDOWS:
        recent = arrived[-max(int(share * len(arrived)), 1) :]
        count = max(min(len(recent) // 2, ledger.is_feasible(recent).sum()), 1)
        groups.append(recent[np.argsort(ledger.scores[recent], kind="stable")[:count]])
    best = arrived[np.argsort(ledger.scores[arrived], kind="stable")[:10]]
    means = np.array([(ledger.positions[rows] / len(rows)).sum(axis=0) for rows in (*groups, best, best[:1])])
    return np.nan_to_num(means).clip(ledger.space.search_low, ledger.space.search_high)  # Rounding may cross a bound.


def estimate(ledger: Ledger, rows: np.ndarray | None) -> Estimate | None:
    """From the trials of one point; None if none has come. Failures are left out, unless they are the most."""
    if rows is None or not len(rows := rows[(rows >= 0) & (ledger.statuses[rows] >= TOLD)]):
        return None
    x, good = ledger.points[rows[-1]].copy(), rows[np.isfinite(ledger.values[rows]) & (ledger.penalties[rows] == 0)]
    if 2 * len(good) < len(rows):
        return Estimate(x, np.inf, violation=float(ledger.violations[rows].max()))
    table = ledger.replies(good).table
    with np.errstate(all="ignore"):
        sizes = np.fmax(abs(table).max(axis=0), 1e-300)  # So that squares do not overflow.
        offsets = np.where(table == table[0], 0.0, table / sizes - table[0] / sizes)
        means = table[0] + np.nan_to_num(offsets.mean(axis=0) * sizes, nan=0.0)
        spreads = np.sqrt(offsets.var(axis=0) * len(good) / (len(good) - 1)) * np.where(offsets.any(axis=0), sizes, 0)
    mean, noise = (Replies(each[:1], each[None, 1:], ledger.form) for each in (means, np.nan_to_num(spreads)))
    slack = _CLEARLY * np.hstack([noise.ineq, noise.eq]) / len(good) ** 0.5
    is_bare = ledger.is_bare[good].any()
    is_met = ledger.is_feasible(good).all() or (mean.violations(ledger.tolerances.current) <= slack).all()
    violation = max(
        0.0 if is_bare else mean.violations().max(initial=0.0), np.nan_to_num(ledger.violations[good]).max()
    )
    error = float(spreads[0]) / len(good) ** 0.5 if is_met else np.nan
    return Estimate(x, float(means[0]) if is_met else np.inf, error, float(violation), noise.ineq[0])


def picked(ledger: Ledger, positions: np.ndarray, rows: np.ndarray | None) -> np.ndarray:
    """The `rows` tried the positions in turn. Until a mean has been, the last is the safer: it is the best seen."""
    found = [None if rows is None else estimate(ledger, rows[at :: len(positions)]) for at in range(len(positions))]
    means, errors = np.array([(np.inf, 0.0) if each is None else (each.value, each.error) for each in found]).T
    if found[0] and (means < np.inf).any():
        margins = _CLEARLY * np.hypot(np.nan_to_num(errors), np.nan_to_num(errors[0]))
        return positions[np.where(means + margins < means[0], means, np.inf).argmin()]
    if found[0] and found[0].margin_noise.any():  # The search has followed lucky margins, so step back inside.
        arrived = ledger.arrived()
        safe = arrived[(ledger.replies(arrived).ineq >= _CLEARLY * found[0].margin_noise).all(axis=1)]
        if len(safe):
            return ledger.positions[safe[ledger.scores[safe].argmin()]]
    return positions[-1]


def typical_rows(ledger: Ledger, count: int) -> np.ndarray:
    """One trial for each of the points with the best median scores, the best first."""
    rows = ledger.best_rows(ledger.size)
    _, groups, sizes = np.unique(ledger.points[rows], axis=0, return_inverse=True, return_counts=True)
    middles = rows[np.argsort(groups, kind="stable")][np.cumsum(sizes) - sizes // 2 - 1]
    return middles[np.argsort(ledger.scores[middles], kind="stable")[:count]]


def rough_estimate(ledger: Ledger) -> Estimate | None:
    """Of a search that ended early: a point that was tried, and whose nearest trials are good too."""
    arrived, space = ledger.arrived(), ledger.space
    rows = np.concatenate([ledger.best_rows(10), arrived[-_LEAST_MEASURED:]])
    arrived, found = arrived[ledger.statuses[arrived] >= TOLD], []
    shares = ledger.positions[arrived] / 2 / np.fmax(space.search_high / 2 - space.search_low / 2, 1e-300)
    for row in dict.fromkeys(rows[ledger.is_feasible(rows)].tolist()):
        distances = ((shares - shares[(arrived == row).argmax()]) ** 2).sum(axis=1)
        own = estimate(ledger, same := arrived[(ledger.points[arrived] == ledger.points[row]).all(axis=1)])
        near = arrived[np.argsort(distances)[: max(min(1 + len(arrived) // 50, 7), len(same))]]
        if own and own.value < np.inf:
            found.append((np.median(np.nan_to_num(ledger.values[near], nan=np.inf)), own.value, row, own))
    return min(found)[-1]._replace(error=np.nan) if found else None
