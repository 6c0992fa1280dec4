"""Read points with their replies, as people hold them: in arrays, lists, data frames and earlier results."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gpforce.problems.calling import in_order_of_points
from gpforce.problems.evaluation import is_evaluation, read_evaluation, read_reply
from gpforce.problems.replies import Replies, stacked
from gpforce.problems.space import Space
from pso_core.inputs.errors import InputError, shown
from pso_core.inputs.reals import real_array


class Known(NamedTuple):
    points: np.ndarray
    replies: Replies
    violations: np.ndarray
    """The largest of each point, or NaN where nothing is said of its constraints."""


def read_values(values: Any, count: int, reader: str) -> Replies:
    if is_evaluation(values):
        return read_evaluation(values, count)
    values = in_order_of_points(values)
    values = values.tolist() if getattr(values, "dtype", None) == np.dtype(object) else values
    if isinstance(values, list | tuple) and len(values) == count and any(map(is_evaluation, values)):
        return stacked([np.nan if reply is None else read_reply(reply) for reply in values])
    try:
        numbers = real_array(values, none=True)
    except ValueError:
        table = ". For a table, give (table, table['value'])" * (hasattr(values, "keys") and "value" in values)
        raise InputError(f"{reader} needs a real number for each point, in order, not {shown(values)}{table}") from None
    if numbers.size != count:
        raise InputError(f"{reader} needs {count} values in the order of the points, not {shown(values)}")
    return Replies(numbers.ravel())


def paired(points: Any, values: Any, count: int, asked_order: Any = None) -> Any:
    """The values in the order of the points, where pandas has labelled them. Either may have been sorted since.

    `asked_order` gives the order in which the points were asked for, if they were.
    """
    if is_evaluation(values):

        def in_order(part: Any) -> Any:
            if isinstance(part, list | tuple):
                return [*map(in_order, part)]
            is_series = hasattr(part, "iloc") and part.ndim == 1
            return np.asarray(in_order_of_points(paired(points, part, count, asked_order))) if is_series else part

        vars(ordered := values._make(map(in_order, values))).update(vars(values))
        return ordered
    own, theirs = ([*each.index] if hasattr(each, "iloc") else None for each in (points, values))
    if theirs is None or count < 2:
        return values
    is_numbered = all(isinstance(label, int | np.integer) for label in theirs)
    if own is None and (not is_numbered or theirs == sorted(theirs)):
        return values.to_numpy() if is_numbered else values
    counted = [*range(len(theirs))]
    if own in (None, counted) and is_numbered and np.array_equal(asked_order, np.argsort(theirs)):
        return values.to_numpy()  # The points were sorted with them, and have lost their labels since.
    if own is None:
        if np.array_equal(asked_order, counted):
            return values
    elif own == theirs or (set(own) != set(theirs) and theirs == counted):
        return values.to_numpy()
    elif set(own) == set(theirs) and len(set(own)) == len(own) and theirs != counted:
        return values.loc[own].to_numpy()
    raise InputError(
        f"the values are labelled {shown(theirs)} and the points otherwise, so their order is in doubt. "
        "Take both from one data frame, or put them in the same order and give .to_numpy()"
    )


def read_known(given: Any, space: Space) -> Known:
    """From a result, a table like its `trials`, or (points, values)."""
    is_unconstrained = isinstance(given, Mapping) and "trials" in given and "maxcv" not in given
    given = given["trials"] if isinstance(given, Mapping) and "trials" in given else getattr(given, "trials", given)
    if isinstance(given, tuple | list) and len(given) == 2 and not hasattr(given[1], "trials"):
        points = space.read_points(given[0], "known", is_lenient=True)
        replies = read_values(paired(given[0], given[1], len(points)), len(points), "known")
        violations = np.full(len(points), 0.0 if replies.form else np.nan)
    elif hasattr(given, "keys"):
        if missing := [name for name in (*space.names, "value") if name not in given]:
            raise InputError(f"known has no column {shown(missing[0])}. It needs {', '.join(space.names)} and value.")
        count = len(given["value"])
        is_told = [status not in ("out", "lost") for status in given.get("status", [""] * count)]
        points = space.read_points({name: given[name] for name in space.names}, "known", is_lenient=True)
        value, violation = (
            read_values([*given.get(name, [None] * count)], len(points), "known") for name in ("value", "violation")
        )
        points, replies, violations = points[is_told], value[is_told], violation.values[is_told]
        violations[is_unconstrained] = np.nan  # It says nothing of the constraints that there may be now.
    else:
        forms = "a result, a table like its trials, (points, values), or in gpforce itself the path of a CSV file"
        raise InputError(f"known must be {forms}, not {shown(given)}")
    if (violations < 0).any():
        raise InputError(
            "known has a negative violation. Give 0 for a feasible point, and otherwise how far off it is."
        )
    is_placed = ~np.isnan(points).any(axis=1)
    return Known(points[is_placed], replies[is_placed], violations[is_placed])
