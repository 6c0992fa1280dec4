"""Tell whether an objective is still the one that gave a search's trials, by evaluating it again at one or two."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from gpforce.optimize.solve.ledger import TOLD, Ledger
from gpforce.optimize.solve.solve import Solve
from gpforce.problems.evaluation import Evaluator
from gpforce.problems.replies import Replies, has_constraints, stacked

_RECENT = 60
_NEIGHBOURS_WIDTHS, _PAIR_WIDTHS = 2.5, 25.0
"""A gap is suspect beyond so many differences between neighbouring trials, or between two readings."""
_MORE_READINGS, _DEVIATIONS = 4, 4.0
"""These further readings then tell whether it lies that many standard deviations away."""


def _noise(ledger: Ledger, rows: np.ndarray) -> np.ndarray:
    """For the value and each part, no less than its noise: the typical difference between neighbouring trials."""
    table, positions = ledger.replies(rows).table, ledger.positions[rows]
    shares = positions / 2 / np.fmax(np.ptp(positions / 2, axis=0), 1e-300)
    distances = np.array([abs(shares - share).sum(axis=1) for share in shares]) + np.diag(np.full(len(rows), np.inf))
    return (
        np.quantile(abs(table - table[distances.argmin(axis=1)]), 0.75, axis=0) if len(rows) > 4 else table[0] + np.inf
    )


def _reply_at(ledger: Ledger, row: int, evaluate: Evaluator) -> Replies:
    return evaluate(ledger.points[[row]], -np.inf, finished := list[Any]()) or stacked(finished)


def change_in(solve: Solve, evaluate: Evaluator, path: Path) -> str:
    """What has changed, if anything, as the end of a sentence about the checkpoint."""
    ledger, is_noisy = solve.ledger, solve.task.goal.is_noisy
    told = ledger.arrived()
    told = told[(ledger.statuses[told] == TOLD) & (ledger.penalties[told] == 0)]
    good = told[np.isfinite(ledger.values[told])]
    if not len(good):
        has_value = len(told) and np.isfinite(_reply_at(ledger, told[0], evaluate).values[0])
        return "is of another objective: it failed everywhere, and now does not" if has_value else ""
    # The lowest of noisy values was luck. Without noise, a change may show at only one of two unlike points.
    for row in good[-1:] if is_noisy else dict.fromkeys([good[0], good[ledger.scores[good].argmin()]]):
        with np.errstate(all="ignore"):
            change, has_noise = _change_at(ledger, row, good, evaluate)
            # The stored value may be an outlier, but hardly two.
            if change and (has_noise or is_noisy) and len(good) > 1:
                change = _change_at(ledger, good[good != row][-1], good, evaluate)[0]
        if change:
            return change
        if has_noise and not is_noisy:
            warnings.warn(f"the objective is noisy and may have changed since {path} was written", stacklevel=2)
            break
    return ""


def _change_at(ledger: Ledger, row: int, good: np.ndarray, evaluate: Evaluator) -> tuple[str, bool]:
    """And whether the readings had noise."""
    then, firsts = ledger.replies([row]).table[0], ledger.replies(good[:_RECENT]).table
    floors = np.where(np.arange(len(then)), 1e-10, 1e-14)  # A constraint is near 0 by cancelling.
    rounding = np.nan_to_num(1e-9 * abs(then) + floors * np.quantile(abs(firsts), 0.25, axis=0), posinf=0.0)

    def reading() -> np.ndarray:
        replies = _reply_at(ledger, row, evaluate)
        if not np.isfinite(replies.values[0]):
            return np.full_like(then, np.nan)
        return replies.table[0] if replies.form == ledger.form else np.full_like(then, np.inf)

    def differs(now: np.ndarray, noise: Any = 0.0) -> np.ndarray:
        is_near = abs(now - then) <= rounding + np.nan_to_num(noise)
        return ~(is_near | (now == then) | (np.isnan(now) & np.isnan(then)))

    if not differs(now := reading()).any():
        return "", False
    again = reading()
    if np.isnan(now[0] + again[0]) and (ledger.failures or not np.isnan([now[0], again[0]]).all()):
        return "", False  # It fails now and then.
    if np.isinf(now[0]):
        return "is of another problem: the objective returns other kinds or counts of numbers", False
    # Two equal readings show that there is no noise, unless it takes only a few values, as a count does.
    takes_many = np.array([len({*each}) > len(each) / 2 for each in firsts.T])
    is_exact = ~(abs(now - again) > 0) & takes_many
    noise = np.fmin(_NEIGHBOURS_WIDTHS * _noise(ledger, good[-_RECENT:]), _PAIR_WIDTHS * abs(now - again))
    changed, readings = differs(now, noise) & differs(again, noise), np.array([now, again])
    if changed.any() and not (changed & is_exact).any():
        readings = np.array([now, again, *(reading() for _ in range(_MORE_READINGS))])
        readings = readings[np.isfinite(readings[:, 0])] if np.isfinite(now[0]) else readings
        changed &= differs(np.median(readings, axis=0), _DEVIATIONS * readings.std(axis=0, ddof=1))
    has_noise = bool((np.ptp(readings, axis=0) > 0).any()) and not (changed & is_exact).any()
    if changed[0]:
        return f"is of another objective: its value at one point was {then[0]}, and is now {now[0]}", has_noise
    parts = "constraints" if has_constraints(ledger.form) else "residuals"
    return f"is of another problem: the objective's {parts} gave other values" * bool(changed.any()), has_noise
