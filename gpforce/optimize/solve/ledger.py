"""Every trial of a search, what it has cost, and which is best. All else is derived from it."""

import array
import contextlib
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpforce.problems.replies import (
    EqualityTolerances,
    Form,
    Replies,
    has_constraints,
    one_form,
    penalties_of,
    scores_of,
)
from gpforce.problems.space import Space
from pso_core.optimizers.penalties import INFEASIBLE, TOLERANCE
from pso_core.solving.outcome import Goal

OUT, LOST, TOLD, KNOWN, SKIPPED = range(5)
"""A trial is out until it is told, and lost if the search has gone on without it. A known one cost nothing. A skipped
one breaks a stated constraint, so it is charged to the budget but never evaluated."""

MOST_BYTES = 100_000_000
_FIRST_NUMBERS = 500_000
_COLUMNS = {
    **dict.fromkeys(("values", "penalties", "violations", "scores"), float),
    **{"is_bare": bool, "statuses": int, "calls_before": int},
}
_BLANKS = {"values": np.nan, "parts": np.nan, "scores": np.inf}
_UNKNOWN = penalties_of(np.full((1, 1), np.inf))[0]


class Ledger:
    """A trial is a row of its columns. Row -1 is always blank, and stands for a point that has no trial."""

    points: np.ndarray
    positions: np.ndarray
    """As the searcher offered them: on its scale, and before rounding."""
    values: np.ndarray
    parts: np.ndarray
    is_bare: np.ndarray
    """Whether a known trial came with a value alone, and no parts."""
    penalties: np.ndarray
    violations: np.ndarray
    """These two are for what is known without the objective's reply. A penalty is infinite outside the space."""
    scores: np.ndarray
    statuses: np.ndarray
    calls_before: np.ndarray
    """How many values had come when it was asked for."""

    def __init__(self, space: Space, goal: Goal, has_stated_constraints: bool) -> None:
        self.space, self.budget, self.arrival = space, goal.budget, goal.arrival
        self.size = self.out = self.calls = self.spent = self.failures = self.outside = self.dropped = 0
        self.best, self.best_score, self.best_value = -1, math.inf, math.inf
        self._gains = array.array("d", (1, math.inf))
        self.form: Form = None
        self._forms: set[Form] = set()
        self.is_constrained, self.tolerances = has_stated_constraints, EqualityTolerances()
        self._widths = {"points": len(space)} | ({} if space.is_plain else {"positions": len(space)})
        self._lay_out(slice(0), min(goal.budget, _FIRST_NUMBERS // (len(space) + 6)))
        self._arrivals, self._ranked = [np.empty(0, int)], np.empty(0, int)
        self._ranked_arrivals = self._ranked_count = 0
        self._doubted_at = 0.0
        self._index: dict[bytes, int] = {}
        self.rounded: set[bytes] = set()
        """The points that came back otherwise than they were asked for."""
        self._indexed, self._numbers, self._numbered = 0, np.empty(0, int), 0

    def _lay_out(self, kept: Any, room: int) -> None:
        """Zeros cost nothing until they are written."""
        columns: dict[str, Any] = {name: np.zeros((room + 1, width)) for name, width in self._widths.items()}
        columns |= {name: np.zeros(room + 1, kind) for name, kind in _COLUMNS.items()}
        for name, column in columns.items():
            if name in _BLANKS:
                column.fill(_BLANKS[name])
            if name in vars(self):
                old = vars(self)[name][kept]
                column[: len(old)] = old
        vars(self).update(columns)
        self.positions = self.points if self.space.is_plain else self.positions
        self._rows, self._room, self.statuses[-1] = np.arange(room), room, SKIPPED
        self.most_rows = max(MOST_BYTES // (8 * (sum(self._widths.values()) + len(_COLUMNS))), 200)

    @property
    def remaining(self) -> int:
        """What the budget still allows, with the points that are out."""
        return self.budget - self.spent if self.spent < self.budget and self.best_value >= self.arrival else 0

    def open(self, points: np.ndarray, positions: np.ndarray, judged: Any = None) -> np.ndarray:
        """New trials, which are out. `judged` is their penalties and largest violations. Returns their rows."""
        first, end = self.size, self.size + len(points)
        if end > self._room:
            self._lay_out(slice(first), max(min(2 * end, self.most_rows), end + end // 8))
        self.points[first:end], self.calls_before[first:end] = points, self.calls
        if self.positions is not self.points:
            self.positions[first:end] = positions
        if judged is not None:
            self.penalties[first:end], self.violations[first:end] = judged
            self.outside += int(np.isinf(self.penalties[first:end]).sum())
            self.is_constrained = self.is_constrained or bool((self.violations[first:end] > 0).any())
        self.size, self.out = end, self.out + end - first
        return self._rows[first:end]

    @contextlib.contextmanager
    def transaction(self) -> Iterator[None]:
        """Ctrl-C in a long change leaves the ledger as it was before."""
        before, arrivals, gains = vars(self).copy(), len(self._arrivals), len(self._gains)
        try:
            yield
        except BaseException:
            vars(self).update(before)
            del self._arrivals[arrivals:], self._gains[gains:]
            raise

    def withdraw(self, count: int) -> None:
        """The last trials were not needed after all."""
        self.size, self.out = self.size - count, self.out - count

    def require_form(self, replies: Replies) -> set[Form]:
        """Failures fit any form."""
        has_form = replies.form is not None or np.isfinite(replies.values).any()
        one_form(forms := self._forms | {replies.form} if has_form else self._forms)
        return forms

    def record(self, rows: np.ndarray, replies: Replies, status: int = TOLD) -> None:
        """The replies to trials that are out. Known ones that are `is_bare` must be marked first."""
        if replies.form not in self._forms and not self.is_bare[rows].any():
            self._forms = self.require_form(replies)
            if replies.form:
                self.form, self._widths["parts"] = replies.form, sum(replies.form)
                self._lay_out(slice(self.size), 2 * self.size)  # Rows of residuals may be long.
                self.is_constrained |= has_constraints(replies.form)
                self._judge_again()
        scores = self.values[rows] = replies.values
        if replies.form:
            self.parts[rows] = replies.parts
        if not math.isfinite(sum(listed := scores.tolist())):
            scores = np.where(is_finite := np.isfinite(scores), scores, np.inf)
            listed, self.failures = scores.tolist(), self.failures + int((~is_finite).sum()) * (status == TOLD)
        self.statuses[rows], self.out, before = status, self.out - len(listed), self.spent
        self.spent, self.calls = before + len(listed) * (status != KNOWN), self.calls + len(listed) * (status == TOLD)
        self._arrivals.append(rows)
        if self.is_constrained or self.outside:
            if self.tolerances.learn(replies):
                self._judge_again()
            listed = (scores := self.scores_of(replies if replies.form else self.replies(rows), rows)).tolist()
        self.scores[rows] = scores
        if min(listed) < self.best_score or self.best < 0:
            self._note_best(rows, scores, before)

    def move(self, rows: list[int], points: np.ndarray, positions: np.ndarray, judged: Any) -> None:
        """Trials that are out were evaluated at these points instead."""
        for row, old, new in zip(rows, keys_of(self.points[rows]), keys_of(points), strict=True):
            self.index().pop(old, None)
            self._index[new] = row
            self.rounded.add(new)
        self.positions[rows], self.points[rows] = positions, points
        self.penalties[rows], self.violations[rows] = judged

    def reopen(self, rows: np.ndarray) -> None:
        """Failed trials are out again, for a retry that takes their place."""
        told = int((self.statuses[rows] == TOLD).sum())
        self.calls, self.spent, self.failures = self.calls - told, self.spent - told, self.failures - told
        self.statuses[rows], self.out, self.is_bare[rows] = OUT, self.out + len(rows), False
        self._arrivals, self._ranked_arrivals = [np.setdiff1d(self.arrived(), rows, assume_unique=True)], 0

    def _note_best(self, rows: np.ndarray, scores: np.ndarray, before: int) -> None:
        if self.best < 0:  # Even a failure is better than no point at all.
            self.best = next((row for row in rows.tolist() if self.penalties[row] < math.inf), -1)
        least, last = self.best_score, max(self.spent, 1)
        for at in (scores == np.minimum.accumulate(scores)).nonzero()[0].tolist():
            if (score := scores.item(at)) < least:
                self.best, least = rows.item(at), score
                if score < INFEASIBLE or not self.is_constrained:
                    self.best_value = self.values.item(self.best)
                    self._gains.extend((before + at + 1 if before + at < last else last, self.best_value))
        self.best_score = least

    def _all_penalties(self, rows: Any, replies: Replies) -> np.ndarray:
        penalties = self.penalties[rows]
        if has_constraints(self.form):
            returned = penalties_of(replies.violations(self.tolerances.current))
            if max(returned.tolist(), default=0.0) >= _UNKNOWN:
                # A failure needs no constraints, nor does a known violation.
                has_failed = np.isnan(replies.parts).all(axis=1) & ~np.isfinite(replies.values)
                returned[has_failed | (self.is_bare[rows] & ~np.isnan(self.violations[rows]))] = 0.0
            return penalties + returned
        return penalties

    def scores_of(self, replies: Replies, rows: Any = -1) -> np.ndarray:
        """Where there are constraints. The replies are those of these rows, or of points that have no trials yet."""
        return scores_of(replies.values, self._all_penalties(rows, replies))

    def _judge_again(self) -> None:
        rows = self.arrived()
        self.scores[rows] = scores = self.scores_of(self.replies(rows), rows)
        self._ranked_arrivals, gains = 0, self._gains
        self.best, self.best_score, self.best_value, self._gains = -1, math.inf, math.inf, gains[:2]
        self._note_best(rows, scores, 0)
        self._gains = gains + self._gains[-2:] if self.dropped else self._gains

    @property
    def gains(self) -> np.ndarray:
        """Two rows: the number of each evaluation that found a new best value, and that value."""
        return np.array(self._gains).reshape(-1, 2).T

    def best_after(self, counts: np.ndarray) -> np.ndarray:
        """The best value after each of these counts of evaluations."""
        found_at, values = self.gains
        return values[found_at.searchsorted(counts, "right") - 1]

    def doubt_equalities(self) -> bool:
        """Now and then, see whether the best point meets them only by a tolerance that is too wide. Then judge anew."""
        if self.calls < self._doubted_at and self.remaining:
            return False
        self._doubted_at, rows, best, space = 1.2 * self.calls, self.arrived(), self.best, self.space
        rows = rows[np.isfinite(self.replies(rows).eq).all(axis=1)]
        if self.best_value == math.inf or best not in rows or len(rows) < 10 + 5 * len(space):
            return False
        widths = np.fmax(space.search_high / 2 - space.search_low / 2, 1e-300)
        distances = abs((self.positions[rows] / 2 - self.positions[best] / 2) / widths).max(axis=1)
        near, own = np.argsort(distances)[: 5 * len(space) + 1], self.replies([best]).eq[0]
        slopes = abs(self.replies(rows[near]).eq - own) / np.fmax(distances[near, None], 1e-300)
        if is_far := bool(distances[near].any()) and self.tolerances.tighten(abs(own), slopes.max(axis=0)):
            self._judge_again()
        return is_far

    def replies(self, rows: Any) -> Replies:
        return Replies(self.values[rows], self.parts.take(rows, axis=0) if self.form else None, self.form)

    def replies_for_searchers(self, rows: Any) -> Replies | None:
        """Each equality is in units in which it holds to `TOLERANCE`. None if the scores say all."""
        if not self.form:
            return None
        replies = self.replies(rows)
        if self.form[1] and np.all(self.tolerances.current):
            replies.eq[:] *= TOLERANCE / self.tolerances.current
        return replies

    def largest_violations(self, rows: Any) -> np.ndarray:
        returned = self.replies(rows).violations().max(axis=1, initial=0.0)
        return np.fmax(self.violations[rows], np.where(self.is_bare[rows], 0.0, returned))

    @property
    def has_unjudged(self) -> bool:
        """Whether some known points do not say if they meet the constraints that the objective returns."""
        return has_constraints(self.form) and bool((np.isnan(self.violations) & np.isfinite(self.values)).any())

    def is_infeasible(self, rows: np.ndarray) -> np.ndarray:
        return self._all_penalties(rows, self.replies(rows)) > 0

    def is_feasible(self, rows: Any) -> np.ndarray:
        """And has a finite value."""
        return self.scores[rows] < (INFEASIBLE if self.is_constrained else np.inf)

    def waiting(self, rows: Any = None) -> np.ndarray:
        """Those of these rows, or of all, that are out."""
        rows = self._rows[: self.size] if rows is None else rows
        return rows[self.statuses[rows] < TOLD]

    def arrived(self) -> np.ndarray:
        """The rows that are no longer out, in the order of their coming."""
        return np.concatenate(self._arrivals)

    def best_rows(self, count: int) -> np.ndarray:
        """The best first, and none that failed."""
        is_enough = self._ranked_arrivals and count <= self._ranked_count
        rows = np.concatenate([self._ranked, *self._arrivals[self._ranked_arrivals :]] if is_enough else self._arrivals)
        if len(rows) > 10 * count + 500:  # Sorting them all would cost more than a quick search.
            rows = rows[self.scores[rows] <= np.partition(self.scores[rows], count)[count]]
        rows = rows[np.argsort(self.scores[rows], kind="stable")[:count]]
        self._ranked = rows[self.scores[rows] < np.inf]
        self._ranked_arrivals, self._ranked_count = len(self._arrivals), count
        return self._ranked

    def index(self) -> dict[bytes, int]:
        """The row of each point's latest trial."""
        if self._indexed < self.size:
            rows = range(self._indexed, self.size)
            self._index.update(zip(keys_of(self.points[self._indexed : self.size]), rows, strict=True))
            self._indexed = self.size
        return self._index

    def numbers(self) -> np.ndarray:
        """For each row, its number from 1 among the trials that were not skipped."""
        later = np.cumsum(self.statuses[len(self._numbers) : self.size] != SKIPPED)
        return np.concatenate([self._numbers, self._numbered + later])

    def drop_worst(self) -> np.ndarray:
        """Keep the best, the latest and those that are out. Returns the new row of each old one, or -1."""
        quarter, arrived, numbers = self.most_rows // 4, self.arrived(), self.numbers()
        kept = np.unique(np.concatenate([self.best_rows(quarter), arrived[-quarter:], self.waiting(), [self.best]]))
        moved = np.full(self.size + 1, -1)
        moved[kept := kept[kept >= 0]] = np.arange(len(kept))
        self._numbers, self._numbered = numbers[kept], numbers.max()
        self._arrivals, self._ranked_arrivals = [moved[arrived][moved[arrived] >= 0]], 0
        self._index, self._indexed, self.best = {}, 0, int(moved[self.best])
        self.size, self.dropped = len(kept), self.dropped + self.size - len(kept)
        self._lay_out(kept, self.most_rows)
        return moved


def keys_of(points: np.ndarray) -> list[bytes]:
    return np.ascontiguousarray(points).view(f"V{8 * points.shape[1]}").ravel().tolist()
