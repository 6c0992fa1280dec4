"""An objective's reply that carries constraints too.

Inside gpforce, many replies are an array of values, or else a table. A table's row holds the value, the number of
equalities, the inequalities and then the equalities. A failed evaluation is a row of NaN.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpforce.problems.constraints import holds_truth
from pso_core.inputs.errors import InputError, shown
from pso_core.inputs.reals import as_number, real_array
from pso_core.optimizers.penalties import TOLERANCE

Form = tuple[int, int] | None
"""Of a reply: its counts of inequalities and of equalities, or None for a plain number."""


class Evaluation(NamedTuple):
    """What an objective returns if the same simulation computes its constraints. That counts as one evaluation.

    Parameters
    ----------
    value
        The number to minimise.
    ineq
        Numbers that are at least 0 at a feasible point.
    eq
        Numbers that are 0 at a feasible point, to 1e-8. A vectorized objective gives a column of each for each point.

    Examples
    --------
    >>> def can(x):
    ...     radius, height = x
    ...     return Evaluation(radius**2 + radius * height, eq=[radius**2 * height - 2])
    >>> minimize(can, [(0.1, 5)] * 2, max_evals=200, rng=1).x.round(3)
    array([1., 2.])
    """

    value: Any
    ineq: Any = ()
    eq: Any = ()


def is_evaluation(reply: Any) -> bool:
    """By its fields, since an exported module has a class of its own."""
    return getattr(type(reply), "_fields", None) == Evaluation._fields


def _read_part(reply: Any, name: str, count: int) -> np.ndarray:
    part = getattr(reply, name)
    part = () if part is None and name != "value" else part
    if holds_truth(part):  # Both answers would pass for `>= 0`.
        raise InputError(f"an Evaluation's {name} must hold numbers, such as x[0] - 2, and not True or False")
    try:
        numbers = real_array(part, none=True)
        if numbers.size and count > 1 and numbers.shape[-1:] != (count,):
            raise ValueError
        return numbers.reshape(-1, count)
    except ValueError:
        wanted = "numbers" if count == 1 else f"an array of shape (constraints, {count})"
        raise InputError(f"an Evaluation's {name} must be {wanted}, not {shown(part)}") from None


def table_of(reply: Any, count: int) -> np.ndarray:
    """From one `Evaluation` of that many points."""
    value, ineq, eq = (_read_part(reply, name, count) for name in Evaluation._fields)
    if len(value) != 1:
        raise InputError(f"an Evaluation's value must be one number for each point, not {shown(reply.value)}")
    return np.vstack([value, np.full(count, len(eq)), ineq, eq]).T


def read_reply(reply: Any) -> Any:
    """For one point: a float, or a row as a list. A failure need not hold its constraints."""
    if not is_evaluation(reply):
        return float(reply) if isinstance(reply, float) else as_number(reply)
    value, ineq, eq = reply
    if isinstance(ineq, list | tuple) and isinstance(eq, list | tuple):
        row = [value, float(len(eq)), *ineq, *eq]
        if len(row) > 2 and all(isinstance(each, float) for each in row):  # The usual reply, at a tenth of the cost.
            return [*map(float, row)]
    row = table_of(reply, 1)[0].tolist()
    return row if len(row) > 2 or np.isfinite(row[0]) else row[0]


def _require_one(forms: set[Form]) -> set[Form]:
    if len(forms) > 1:
        found = sorted("a plain number" if form is None else "{} in ineq and {} in eq".format(*form) for form in forms)
        raise InputError(
            "an objective that returns an Evaluation must do so every time, with as many constraints of each kind. "
            f"One reply had {found[0]}, and another had {found[1]}. For a simulation that failed, return NaN."
        )
    return forms


def one_form(earlier: set[Form], replies: np.ndarray) -> set[Form]:
    """The form of all replies so far. There is none while all are failures."""
    if replies.ndim == 1:
        return earlier if earlier == {None} or not np.isfinite(replies).any() else _require_one(earlier | {None})
    counts = {int(count) for count in replies[:, 1].tolist() if count >= 0}
    return _require_one(earlier | {(replies.shape[1] - 2 - count, count) for count in counts})


def stacked(replies: Sequence[Any]) -> np.ndarray:
    """Floats and rows, as an array of values or a table. A float among rows must be a failure."""
    rows = [reply for reply in replies if isinstance(reply, list)]
    if not rows:
        return np.array(replies, dtype=float)
    forms: set[Form] = {(len(row) - 2 - int(row[1]), int(row[1])) for row in rows if row[1] >= 0}
    _require_one(forms | {None for each in replies if not isinstance(each, list) and np.isfinite(each)})
    return np.array([reply if isinstance(reply, list) else [np.nan] * len(rows[0]) for reply in replies], dtype=float)


def as_evaluation(row: np.ndarray, equalities: int) -> Evaluation:
    """The inverse of `table_of`, for a row or for a transposed table."""
    return Evaluation(row[0], row[2 : len(row) - equalities], row[len(row) - equalities :])


def equalities_in(table: np.ndarray) -> int:
    first = table[0, 1] if len(table) else 0
    return int(first if first >= 0 else np.fmax.reduce(table[:, 1], initial=0))


def violations_of(table: np.ndarray) -> np.ndarray:
    """By [point, constraint]. NaN is infinitely far from feasible."""
    violations = np.maximum(-table[:, 2:], 0.0)
    if count := equalities_in(table):
        violations[:, -count:] = abs(table[:, -count:])
    return np.fmin(violations, np.inf)


def beyond_tolerance(table: np.ndarray) -> np.ndarray:
    """Its violations, but 0 for an equality that is near enough."""
    violations = violations_of(table)
    if count := equalities_in(table):
        violations[:, -count:] *= violations[:, -count:] > TOLERANCE
    return violations


def values_in(replies: np.ndarray) -> np.ndarray:
    return replies if replies.ndim == 1 else replies[:, 0]


def feasible_values(replies: np.ndarray) -> np.ndarray:
    """From values or a table. An infeasible point's value is infinite."""
    return replies if replies.ndim == 1 else np.where(beyond_tolerance(replies).any(axis=1), np.inf, replies[:, 0])
