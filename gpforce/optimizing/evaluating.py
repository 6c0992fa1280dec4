"""Call a user's objective on many points, whichever way it is written."""

import functools
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

from gpforce.problem import Problem
from pso_core.errors import InputError
from pso_core.flight import as_number

Evaluate = Callable[[np.ndarray], np.ndarray]
"""From points, one to a row, to their values. It may change its argument."""


def with_args(fun: Callable[..., Any], args: tuple[Any, ...]) -> Callable[[np.ndarray], Any]:
    return functools.partial(_call, fun, args) if args else fun


def _call(fun: Callable[..., Any], args: tuple[Any, ...], x: np.ndarray) -> Any:
    return fun(x, *args)


def as_values(reply: Any, count: int) -> np.ndarray:
    values = np.asarray(reply)
    if values.size != count or values.dtype.kind not in "biuf":
        raise InputError(
            f"expected a real number for each of {count} points, but got {values.dtype} of shape {values.shape}. "
            "A vectorized objective receives an array of shape (variables, points)."
        )
    return values.astype(float, copy=False).ravel()


@functools.lru_cache(maxsize=64)
def _compiled_loop(fun: Any) -> Callable[..., np.ndarray]:
    @numba.njit(nogil=True)
    def each_row(points: np.ndarray, args: tuple[Any, ...]) -> np.ndarray:
        values = np.empty(len(points))
        for row in range(len(points)):
            values[row] = fun(points[row], *args)
        return values

    return each_row


def takes_batches(problem: Problem) -> bool:
    """Whether many points at once cost less than one at a time."""
    return problem.vectorized or is_jitted(problem.fun)


def evaluator(problem: Problem) -> Evaluate:
    fun = with_args(problem.fun, problem.args)
    if problem.vectorized:
        return lambda points: as_values(fun(points.T), len(points))
    if is_jitted(problem.fun):
        loop = _compiled_loop(problem.fun)
        return lambda points: loop(points, problem.args)
    return lambda points: np.array([as_number(fun(point)) for point in points])
