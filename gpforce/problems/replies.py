"""What an objective said of some points, and the one order of better and worse.

Any feasible point beats any other, and those compete by their total violation. A searcher is told this as one score.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpforce.support.huge_values import compressed
from pso_core.inputs.errors import InputError
from pso_core.optimizers.penalties import INFEASIBLE, LEAST_VIOLATION, MOST_VIOLATION, TOLERANCE

Form = tuple[int, int, int] | None
"""Of a reply: its counts of inequalities, equalities and residuals, or None for a plain number."""
Reply = float | tuple[Form, Any]
"""For one point: a number; or a form, and the value followed by the parts."""

_LEAST_TOLERANCE = 1e-12
"""As a share of an equality's typical size. No tolerance is smaller."""
_TYPICAL_POINTS = 20
_FAR_FROM_A_ROOT, _ROUNDED_ZERO, _TIGHTENING = 1e-3, 1e-14, 1e-6


class Replies:
    """A value for each point. Unless they are plain numbers, there is also a row of `parts`, which `form` names."""

    __slots__ = ("form", "parts", "values")

    def __init__(self, values: np.ndarray, parts: Any = None, form: Form = None) -> None:
        self.values, self.parts, self.form = values, parts, form

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Any) -> "Replies":
        return Replies(self.values[rows], self.parts[rows] if self.form else None, self.form)

    def _part(self, kind: int) -> np.ndarray:
        if self.form is None:
            return np.empty((len(self), 0))
        first = kind and sum(self.form[:kind])
        return self.parts[:, first : first + self.form[kind]]

    @property
    def ineq(self) -> np.ndarray:
        return self._part(0)

    @property
    def eq(self) -> np.ndarray:
        return self._part(1)

    @property
    def residuals(self) -> np.ndarray:
        return self._part(2)

    @property
    def table(self) -> np.ndarray:
        """Each row has the value, and then the parts."""
        return np.concatenate([self.values[:, None], self.parts], axis=1) if self.form else self.values[:, None]

    def listed(self) -> list[Reply]:
        if self.form is None:
            return self.values.tolist()
        return [(self.form, row) if any(self.form) or math.isfinite(row[0]) else float(row[0]) for row in self.table]

    def violations(self, tolerances: Any = 0.0) -> np.ndarray:
        """By [point, constraint]. NaN is infinitely far from feasible, and an equality within its tolerance is met."""
        violations = np.maximum(-self._part(0), 0.0)
        if self.form and self.form[1]:
            violations = np.hstack([violations, np.where((misses := abs(self.eq)) <= tolerances, 0.0, misses)])
        return np.fmin(violations, np.inf)

    def feasible_values(self, tolerances: Any) -> np.ndarray:
        """An infeasible point's value is infinite."""
        return np.where(self.violations(tolerances).any(axis=1), np.inf, self.values) if self.form else self.values


def has_constraints(form: Form) -> bool:
    return bool(form and (form[0] or form[1]))


def has_residuals(form: Form) -> bool:
    return bool(form and form[2])


def one_form(forms: set[Form]) -> Form:
    if len(forms) > 1:
        kinds = "{} in ineq and {} in eq" + " and {} residuals" * any(map(has_residuals, forms))
        found = sorted("a plain number" if form is None else kinds.format(*form) for form in forms)
        raise InputError(
            "an objective that returns an Evaluation must do so every time, with as many numbers of each kind. "
            f"One reply had {found[0]}, and another had {found[1]}. For a simulation that failed, return NaN."
        )
    return next(iter(forms), None)


def stacked(replies: Sequence[Reply]) -> Replies:
    """A failure fits among replies of any form."""
    if tuple not in (kinds := {*map(type, replies)}):
        return Replies(np.array(replies, dtype=float))
    formed: Any = replies if len(kinds) == 1 else [reply for reply in replies if isinstance(reply, tuple)]
    forms, rows = zip(*formed, strict=True)
    if len(formed) < len(replies):
        forms += tuple(None for reply in replies if not isinstance(reply, tuple) and math.isfinite(reply))
        rows = tuple(reply[1] if isinstance(reply, tuple) else [math.nan] * len(rows[0]) for reply in replies)
    form, table = one_form({*forms}), np.array(rows)
    return Replies(table[:, 0], table[:, 1:], form)


def penalties_of(violations: np.ndarray) -> np.ndarray:
    """From [point, constraint]: 0 for a feasible point, and otherwise proportional to its total violation."""
    total = np.add.reduce(np.minimum(violations, MOST_VIOLATION), 1)
    return np.maximum(total / LEAST_VIOLATION, np.sign(total)) * INFEASIBLE


def scores_of(values: np.ndarray, penalties: np.ndarray) -> np.ndarray:
    """Where there are constraints. A feasible point's score is in the order of its value, and below every penalty."""
    if not sum(map(abs, values.tolist())) < INFEASIBLE / 1e4:
        values = compressed(np.where(np.isfinite(values), values, np.inf), INFEASIBLE / 1e4)
    return np.where(penalties, penalties, values)


class EqualityTolerances:
    """How far from 0 each returned equality may be. Its units are known only from the values that it has taken."""

    def __init__(self) -> None:
        self.current: Any = 0.0
        self._largest: Any = 0.0
        self._most: Any = np.inf
        self._first: list[np.ndarray] = []

    def learn(self, replies: Replies) -> bool:
        """Returns whether they have changed."""
        if not (replies.form and replies.form[1]):
            return False
        sizes = abs(replies.eq[np.isfinite(replies.eq).all(axis=1)])
        largest = np.minimum(sizes.max(axis=0, initial=0.0), 1.0)
        if not len(sizes) or (len(self._first) >= _TYPICAL_POINTS and (largest <= 2 * self._largest).all()):
            return False
        self._first += [*sizes[: _TYPICAL_POINTS - len(self._first)]]
        self._largest, before = np.maximum(self._largest, largest), self.current
        self.current = np.maximum(TOLERANCE * self._largest, _LEAST_TOLERANCE * np.quantile(self._first, 0.25, axis=0))
        self.current = np.minimum(self.current, self._most)
        return bool(np.any(self.current != before))

    def tighten(self, misses: np.ndarray, slopes: np.ndarray) -> bool:
        """An equality that is large elsewhere may be small here, and yet far from its root. Returns whether one is.

        `misses` are those of a point that counts as feasible, and `slopes` their steepest near it, over the box.
        """
        is_far = (misses > _FAR_FROM_A_ROOT * slopes) & (misses > _ROUNDED_ZERO * self._largest)
        self._most = np.where(is_far, _TIGHTENING * misses, self._most)
        self.current = np.minimum(self.current, self._most)
        return bool(is_far.any())
