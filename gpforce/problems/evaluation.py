"""What an objective may return beside a plain number, and how that is read."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np

from gpforce.problems.calling import holds_truth, in_order_of_points
from gpforce.problems.replies import Replies, Reply, has_constraints
from pso_core.inputs.errors import InputError, shown
from pso_core.inputs.reals import as_number, real_array

Evaluator = Callable[[np.ndarray, float, list[Any]], Replies | None]
"""Takes points, a threshold, and an empty list that gets each reply as it comes, or None for a gap. It returns the
replies, unless the list has them all."""

_SEQUENCES, _MUTABLE, _FLOATS = (list, tuple), (list, np.ndarray), {float, np.float64}


class _Fields(NamedTuple):
    value: Any
    ineq: Any
    eq: Any


class Evaluation(_Fields):
    """What an objective returns if it also computes constraints or residuals. That counts as one evaluation.

    Parameters
    ----------
    value
        The number to minimise.
    ineq
        Numbers that are at least 0 at a feasible point.
    eq
        Numbers that are 0 at a feasible point. A vectorized objective gives a column of each kind for each point.
    residuals
        Those of a fit, in place of `value`, which is then the sum of their squares.

    Examples
    --------
    >>> def can(x):
    ...     radius, height = x
    ...     return Evaluation(radius**2 + radius * height, eq=[radius**2 * height - 2])
    >>> minimize(can, [(0.1, 5)] * 2, max_evals=200, rng=1).x.round(3)
    array([1., 2.])
    """

    residuals: Any = ()  # Not a field, so that an Evaluation unpacks into three.

    def __new__(cls, value: Any = ..., ineq: Any = (), eq: Any = (), residuals: Any = None) -> Self:
        if (value is ...) == (residuals is None):
            raise InputError("an Evaluation needs either a value or residuals, whose squares then sum to its value")
        # The objective may use its arrays again before this is read.
        ineq, eq = ineq.copy() if type(ineq) in _MUTABLE else ineq, eq.copy() if type(eq) in _MUTABLE else eq
        if residuals is None:
            return tuple.__new__(cls, (value, ineq, eq))
        if not (residuals := np.atleast_1d(_numbers(residuals, "residuals"))).size:
            raise InputError("an Evaluation's residuals must not be empty")
        with np.errstate(over="ignore"):
            evaluation = tuple.__new__(cls, ((residuals**2).sum(axis=0), ineq, eq))
        evaluation.residuals = residuals
        return evaluation


def is_evaluation(reply: Any) -> bool:
    """By its fields, since an exported module has a class of its own."""
    return getattr(type(reply), "_fields", None) == Evaluation._fields


def _numbers(part: Any, name: str) -> np.ndarray:
    if holds_truth(part):  # Both answers would pass for `>= 0`.
        raise InputError(f"an Evaluation's {name} must hold numbers, such as x[0] - 2, and not True or False")
    try:
        return real_array(part, none=True)
    except ValueError:
        raise InputError(f"an Evaluation's {name} must be numbers, not {shown(part)}") from None


def _read_part(reply: Any, name: str, count: int) -> np.ndarray:
    """With a column for each point."""
    part = getattr(reply, name, ())
    if count > 1:
        part = [*map(in_order_of_points, part)] if isinstance(part, list | tuple) else in_order_of_points(part)
    numbers = _numbers(() if part is None and name != "value" else part, name)
    if numbers.size and count > 1 and numbers.shape[-1:] != (count,):
        raise InputError(f"an Evaluation's {name} must have a column for each of {count} points, not {shown(part)}")
    if name == "residuals" and numbers.size not in (0, len(numbers) * count):
        raise InputError(f"an Evaluation's residuals must be one vector for a point, not of shape {numbers.shape}")
    return numbers.reshape(-1, count)


def read_evaluation(reply: Any, count: int) -> Replies:
    """One `Evaluation` of that many points."""
    residuals, value, ineq, eq = (_read_part(reply, name, count) for name in ("residuals", *Evaluation._fields))
    if len(value) != 1:
        raise InputError(f"an Evaluation's value must be one number for each point, not {shown(reply.value)}")
    return Replies(value[0], np.vstack([ineq, eq, residuals]).T, (len(ineq), len(eq), len(residuals)))


def read_reply(reply: Any) -> Reply:
    """For one point. A failure need not hold its constraints or residuals."""
    if type(reply) is not Evaluation and not is_evaluation(reply):
        if isinstance(reply, np.ndarray) and reply.size > 1:
            fit = "For a fit, return Evaluation(residuals=r)."
            raise InputError(f"the objective must return one real number, not {shown(reply)}. {fit}")
        return float(reply) if isinstance(reply, float) else as_number(reply)
    value, ineq, eq = reply
    if type(ineq) in _SEQUENCES and type(eq) in _SEQUENCES and not len(getattr(reply, "residuals", ())):
        row = [value, *ineq, *eq]
        if len(row) > 1 and _FLOATS.issuperset(map(type, row)):  # The usual reply, at a tenth of the cost.
            return (len(ineq), len(eq), 0), row
    return read_evaluation(reply, 1).listed()[0]


def is_below(reply: Reply, threshold: float) -> bool:
    """With constraints, that is for the ledger to say."""
    value = reply if isinstance(reply, float) else np.nan if has_constraints(reply[0]) else reply[1][0]
    return -np.inf < value < threshold


def one_by_one(fun: Callable[[np.ndarray], Any], points: np.ndarray, threshold: float, finished: list[Any]) -> None:
    """Up to the first finite value below `threshold`. The list `finished` gets each reply as it comes."""
    for row in range(len(points)):  # NumPy's own iterator ends by raising, which costs more than a call.
        if isinstance(reply := fun(points[row]), float):
            finished.append(reply)
            if threshold > reply > -math.inf:
                break
        else:
            finished.append(reply := read_reply(reply))
            if threshold > -math.inf and is_below(reply, threshold):
                break


def as_returned(replies: Replies) -> Any:
    """As a vectorized objective returns them."""
    if replies.form is None:
        return replies.values
    evaluation = Evaluation(replies.values, replies.ineq.T, replies.eq.T)
    evaluation.residuals = replies.residuals.T
    return evaluation
