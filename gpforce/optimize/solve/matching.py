"""Enter points that come back with their replies: in any order, rounded on the way, twice, or never asked for."""

import collections
from typing import NamedTuple

import numpy as np

from gpforce.optimize.solve.ledger import KNOWN, SKIPPED, TOLD, Ledger, keys_of
from gpforce.optimize.solve.solve import Solve
from gpforce.problems.replies import Replies, penalties_of

_ROUNDED_REACH, _EXACT_REACH = 0.05, 1e-11
"""How far a coordinate may be from one that is out, as a share of its range: if it has few digits, and otherwise."""
_FARTHEST_ROUNDING = 0.25
"""It may be this far if its last digit is that coarse."""


class Matches(NamedTuple):
    rounded: int
    repeats: int
    """Points that had been told before, and keep their first values."""


def _has_few_digits(number: float) -> bool:
    """Or is a 32-bit float."""
    with np.errstate(over="ignore"):
        return abs(float(f"{number:.12g}") - number) <= 1e-15 * abs(number) or float(np.float32(number)) == number


def _rounded_from(ledger: Ledger, point: np.ndarray, rows: list[int]) -> int:
    """The nearest of these rows that may have been rounded to the point, or -1."""
    space, asked = ledger.space, ledger.points[rows]
    reach = np.where([*map(_has_few_digits, point.tolist())], _ROUNDED_REACH, _EXACT_REACH) * ~space.whole
    with np.errstate(all="ignore"):
        half_units = 0.5 / 10.0 ** np.array([len(np.format_float_positional(each).partition(".")[2]) for each in point])
        reach = np.maximum(reach, np.fmin(half_units / space.scales(point), _FARTHEST_ROUNDING) * ~space.whole)
        gaps = np.where(asked == point, 0.0, abs(asked - point) / space.scales(point))
    distances = np.where((gaps <= reach).all(axis=1), (gaps**2).sum(axis=1), np.inf)
    return rows[distances.argmin()] if distances.min(initial=np.inf) < np.inf else -1


def out_rows(ledger: Ledger, points: np.ndarray) -> np.ndarray:
    """For each point, a trial that is out at exactly that point, or -1."""
    waiting, out = collections.defaultdict(list), ledger.waiting()
    for key, row in zip(keys_of(ledger.points[out]), out.tolist(), strict=True):
        waiting[key].append(row)
    return np.array([waiting[key].pop(0) if waiting[key] else -1 for key in keys_of(points)], dtype=int)


def judged(solve: Solve, points: np.ndarray, violations: np.ndarray | None = None) -> np.ndarray:
    """The penalties and largest violations of points that the search did not make. `violations` are their own word."""
    stated = np.zeros(len(points)) if violations is None else violations
    found = np.array([penalties_of(np.fmax(stated[:, None], 0.0)), stated])
    is_inside = (points == solve.task.space.nearest(points)).all(axis=1)
    if solve.plan.feasibility and is_inside.any():
        found[:, is_inside] = np.maximum(found[:, is_inside], solve.plan.feasibility.judge(points[is_inside], False))
    found[0, ~is_inside] = np.inf
    return found


def reopen(solve: Solve, points: np.ndarray) -> np.ndarray:
    """Trials of points that another search has asked for."""
    with np.errstate(all="ignore"):
        return solve.ledger.open(points, solve.task.space.encode(points), judged(solve, points))


def tell_points(solve: Solve, points: np.ndarray, replies: Replies, violations: np.ndarray | None = None) -> Matches:
    """With `violations`, these are known results, which have only that word on their constraints."""
    ledger, is_known, is_noisy = solve.ledger, violations is not None, solve.task.goal.is_noisy
    if not is_known or replies.form:
        ledger.require_form(replies)
    keys, index, rows = keys_of(points), ledger.index(), out_rows(ledger, points).tolist()
    left = [] if is_known or -1 not in rows else np.setdiff1d(ledger.waiting(), rows).tolist()
    rounded, retried, new = list[int](), dict[int, int](), dict[int | bytes, int]()
    for place in (place for place, row in enumerate(rows) if row < 0):
        earlier = index.get(key := keys[place], -1)
        has_failed = (
            earlier >= 0 and ledger.statuses[earlier] in (TOLD, KNOWN) and not np.isfinite(ledger.values[earlier])
        )
        if has_failed and np.isfinite(replies.values[place]) and earlier not in retried:
            retried[earlier] = place
        elif left and (row := _rounded_from(ledger, points[place], left)) >= 0:
            rows[place] = row
            rounded.append(place)
            left.remove(row)
        elif is_noisy or earlier < 0 or (ledger.statuses[earlier] == SKIPPED and not is_known):
            first = new.setdefault(place if is_noisy else key, place)
            new[place if is_noisy else key] = first if np.isfinite(replies.values[first]) else place
    unasked, asked = [*new.values()], [place for place, row in enumerate(rows) if row >= 0]
    verdicts = judged(solve, points[rounded + unasked], None if violations is None else violations[rounded + unasked])
    with np.errstate(all="ignore"):  # Nothing was changed before the constraints had their chance to raise.
        positions = ledger.space.encode(points)
    if rounded:
        ledger.move(
            [rows[place] for place in rounded], points[rounded], positions[rounded], verdicts[:, : len(rounded)]
        )
    asked_rows, news = np.array([rows[place] for place in asked], dtype=int), [*retried]
    if asked:
        ledger.is_bare[asked_rows] = is_known and not replies.form
        ledger.record(asked_rows, replies[asked])
    for row, place in retried.items():
        status = int(ledger.statuses[row])
        ledger.reopen(np.array([row]))
        ledger.is_bare[row] = is_known and not replies.form
        ledger.record(np.array([row]), replies[[place]], status)
    if unasked:
        opened = ledger.open(points[unasked], positions[unasked], verdicts[:, len(rounded) :])
        ledger.is_bare[opened] = is_known and not replies.form
        ledger.record(opened, replies[unasked], KNOWN)
        news += opened.tolist()
    solve.tell_matched(asked_rows, np.array(news, dtype=int))
    return Matches(len(rounded), len(points) - len(asked) - len(news))
