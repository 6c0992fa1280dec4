"""Enter points that come back with their replies: in any order, rounded on the way, twice, or never asked for."""

import collections
from typing import Any, NamedTuple

import numpy as np

from gpforce.optimize.solve.ledger import KNOWN, SKIPPED, TOLD, Ledger, keys_of
from gpforce.optimize.solve.solve import Solve
from gpforce.problems.replies import Replies, penalties_of

_ROUNDED_REACH, _NEW_REACH, _EXACT_REACH = 0.05, 1e-6, 1e-11
"""How far a coordinate may be from one that was asked for, as a share of its range: if it looks rounded, if its point
is new, and otherwise."""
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


def _nearest(ledger: Ledger, point: np.ndarray, rows: list[int], reach: Any) -> int:
    """Of these rows, if it is within that reach or within the point's last digit; otherwise -1."""
    space, asked = ledger.space, ledger.points[rows]
    with np.errstate(all="ignore"):
        half_units = 0.5 / 10.0 ** np.array([len(np.format_float_positional(each).partition(".")[2]) for each in point])
        reach = np.maximum(reach, np.fmin(half_units / space.scales(point), _FARTHEST_ROUNDING)) * ~space.whole
        gaps = np.where(asked == point, 0.0, abs(asked - point) / space.scales(point))
    distances = np.where((gaps <= reach).all(axis=1), (gaps**2).sum(axis=1), np.inf)
    return rows[distances.argmin()] if distances.min(initial=np.inf) < np.inf else -1


def _rounded_from(solve: Solve, point: np.ndarray, count: int, out: list[int], failed: list[int]) -> int:
    """The trial that may have been rounded to the point, or -1. It is one of `count` that are told together.

    Points that answer all that are out were rounded, whatever their digits. One that was told before may be a repeat,
    so it is looked for far away only in a batch, which would otherwise never end.
    """
    ledger, key = solve.ledger, point.tobytes()
    is_new, answers_batch = key not in ledger.index(), count == len(ledger.waiting(solve.batch))
    row = _nearest(ledger, point, out + failed * is_new, _NEW_REACH if is_new else _EXACT_REACH)
    if row >= 0 or not (is_new or answers_batch):
        return row
    is_rounded = (answers_batch or count == ledger.out) if is_new else key in ledger.rounded
    return _nearest(ledger, point, out, [_ROUNDED_REACH * (is_rounded or _has_few_digits(each)) for each in point])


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


def _matched(solve: Solve, points: np.ndarray, values: np.ndarray, is_known: bool) -> tuple[dict[int, int], ...]:
    """By their places: the rows of points that are out, and of failures that are retried; and the new points."""
    ledger, is_noisy, rows = solve.ledger, solve.task.goal.is_noisy, out_rows(solve.ledger, points).tolist()
    asked, retried, new = {place: row for place, row in enumerate(rows) if row >= 0}, {}, dict[int | bytes, int]()
    if len(asked) == len(points):
        return asked, {}, {}
    left, valueless = np.setdiff1d(ledger.waiting(), rows).tolist(), ~np.isfinite(ledger.values[: ledger.size])
    failed = [row for row in np.flatnonzero(valueless).tolist() if ledger.statuses[row] in (TOLD, KNOWN)]
    for place, key in ((place, key) for place, key in enumerate(keys_of(points)) if place not in asked):
        earlier, may_retry = ledger.index().get(key, -1), failed if np.isfinite(values[place]) else []
        row = earlier if earlier in may_retry else -1
        if row < 0 and not is_known and (left or may_retry):
            row = _rounded_from(solve, points[place], len(points), left, may_retry)
        if row in may_retry:
            retried[place] = failed.pop(failed.index(row))
        elif row >= 0:
            asked[place] = left.pop(left.index(row))
        elif is_noisy or earlier < 0 or (ledger.statuses[earlier] == SKIPPED and not is_known):
            first = new.setdefault(place if is_noisy else key, place)
            new[place if is_noisy else key] = first if np.isfinite(values[first]) else place
    return dict(sorted(asked.items())), retried, dict.fromkeys(new.values(), -1)


def tell_points(solve: Solve, points: np.ndarray, replies: Replies, violations: np.ndarray | None = None) -> Matches:
    """With `violations`, these are known results, which have only that word on their constraints."""
    ledger, is_bare = solve.ledger, violations is not None and not replies.form
    if not is_bare:
        ledger.require_form(replies)
    asked, retried, new = _matched(solve, points, replies.values, violations is not None)
    rounded = {at: row for at, row in (asked | retried).items() if points[at].tobytes() != ledger.points[row].tobytes()}
    if unjudged := [*rounded, *new]:  # Nothing is changed before the constraints have had their chance to raise.
        verdicts = judged(solve, points[unjudged], None if violations is None else violations[unjudged])
        with np.errstate(all="ignore"):
            positions = ledger.space.encode(points)
    if rounded:
        ledger.move([*rounded.values()], points[[*rounded]], positions[[*rounded]], verdicts[:, : len(rounded)])
    asked_rows, news = np.array([*asked.values()], dtype=int), [*retried.values()]
    if asked:
        ledger.is_bare[asked_rows] = is_bare
        ledger.record(asked_rows, replies[[*asked]])
    for place, row in retried.items():
        status = int(ledger.statuses[row])
        ledger.reopen(np.array([row]))
        ledger.is_bare[row] = is_bare
        ledger.record(np.array([row]), replies[[place]], status)
    if new:
        opened = ledger.open(points[[*new]], positions[[*new]], verdicts[:, len(rounded) :])
        ledger.is_bare[opened] = is_bare
        ledger.record(opened, replies[[*new]], KNOWN)
        news += opened.tolist()
    solve.tell_matched(asked_rows, np.array(news, dtype=int))
    return Matches(len(rounded), len(points) - len(asked) - len(news))
