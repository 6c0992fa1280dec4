"""Read constraints in SciPy's forms, and compute their values."""

import contextlib
import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpforce.problems.calling import explain, holds_truth, in_order_of_points, with_args
from gpforce.problems.space import Space
from pso_core.inputs.errors import InputError, shown
from pso_core.inputs.reals import real_array


@dataclass(frozen=True)
class Constraint:
    """`low <= fun(x) <= high`, for each of its components."""

    name: str
    fun: Callable[[np.ndarray], Any]
    low: np.ndarray
    high: np.ndarray
    vectorized: bool
    matrix: np.ndarray | None = None
    """That of a linear constraint."""

    @property
    def has_equality(self) -> bool:
        return bool((self.low == self.high).any())

    def values(self, points: np.ndarray) -> np.ndarray:
        """A row for each point, and a column for each component."""
        try:
            if self.vectorized:
                reply = in_order_of_points(self.fun(points.T.copy()))
            else:  # A function may hand back the same array or list every time.
                reply = [_snapshot(self.fun(point)) for point in points.copy()]
        except Exception as error:
            explain(error, self.vectorized)
            raise
        if self.low.size == 1 and not self.vectorized and all(isinstance(each, float) for each in reply):
            return np.array(reply)[:, None]  # The usual reply.
        try:
            array = real_array(reply)
            values = np.atleast_2d(array).T if self.vectorized else array.reshape(len(points), -1)
            if values.ndim != 2 or len(values) != len(points) or self.low.size not in (1, values.shape[1]):
                raise ValueError
        except ValueError:
            wanted = "an array of shape (components, points)" if self.vectorized else "a number for each of its limits"
            got = shown(reply if self.vectorized else reply[0])
            raise InputError(f"{self.name} must return {wanted}, not {got}") from None
        if holds_truth(reply):  # Both answers would pass for `>= 0`.
            raise InputError(f"{self.name} must return a number, such as x[0] - 2, and not True or False")
        return values


def _snapshot(reply: Any) -> Any:
    if isinstance(reply, float):
        return reply
    if isinstance(reply, list | tuple):
        return [_snapshot(each) for each in reply]
    if hasattr(reply, "detach"):
        return reply.detach().tolist()
    return reply.copy() if hasattr(reply, "copy") else reply


def _spread(fun: Callable[..., Any], args: Any) -> tuple[Any, ...]:
    """SciPy spreads an array too. One that is meant as a single argument is known by the function's signature."""
    if isinstance(args, np.ndarray) and args.ndim:
        with contextlib.suppress(TypeError, ValueError):
            inspect.signature(fun).bind("x", *args)
            return tuple(args)
    return tuple(args) if isinstance(args, list | tuple) else (args,)


def _read(given: Any, name: str, space: Space, vectorized: bool) -> Constraint:
    """SciPy's classes are known by their attributes, since an export cannot import them."""
    matrix, has_limits, dimensions = None, hasattr(given, "lb") and hasattr(given, "ub"), len(space)
    if isinstance(given, Mapping) and str(given.get("type")).lower() in ("ineq", "eq") and callable(given.get("fun")):
        args = given.get("args", ())
        fun, low = with_args(given["fun"], _spread(given["fun"], args)), 0.0
        high = np.inf if given["type"].lower() == "ineq" else 0.0
    elif has_limits and callable(getattr(given, "fun", None)):
        fun, low, high = given.fun, given.lb, given.ub
    elif has_limits and hasattr(given, "A"):
        if given.A.shape[1] != dimensions:
            raise InputError(f"{name} has {given.A.shape[1]} columns, but there are {dimensions} variables")
        matrix = real_array(given.A.toarray() if hasattr(given.A, "toarray") else given.A)
        if not np.isfinite(matrix).all():
            raise InputError(f"{name} must have a matrix of finite numbers")
        fun, low, high = given.A.dot, given.lb, given.ub
    elif has_limits and not hasattr(given, "fun"):
        fun, low, high, matrix = np.asarray, given.lb, given.ub, np.eye(dimensions)
    else:
        kinds = "a NonlinearConstraint, a LinearConstraint, Bounds, or {'type': 'ineq' or 'eq', 'fun': ...}"
        raise InputError(f"{name} must be {kinds}, not {shown(given)}")
    try:
        lows, highs = np.broadcast_arrays(*(real_array(edge, text=True).ravel() for edge in (low, high)))
    except ValueError:
        raise InputError(f"{name} needs a lower and an upper limit for each component") from None
    if not np.all((lows < highs) | ((lows == highs) & np.isfinite(lows))):
        raise InputError(f"{name} must have each lower limit below its upper limit, or equal to it and finite")
    if matrix is None:
        return Constraint(name, space.adapted(fun, vectorized), lows, highs, vectorized)
    own, offsets = space.linear(matrix, name)
    if own is not matrix and lows.size in (1, len(own)):
        fun, lows, highs = own.dot, lows - offsets, highs - offsets
    return Constraint(name, fun, lows, highs, True, own)


def _listed(given: Any) -> Iterator[Any]:
    if isinstance(given, Iterable) and not isinstance(given, Mapping | str):
        yield from given
    elif given is not None:
        yield given


def read_constraints(given: Any, space: Space, vectorized: bool) -> tuple[Constraint, ...]:
    """`given` is one of SciPy's constraints, or several."""
    return tuple(
        each if isinstance(each, Constraint) else _read(each, f"constraints[{at}]", space, vectorized)
        for at, each in enumerate(_listed(given))
    )
