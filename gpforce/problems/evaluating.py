"""Call a user's objective on many points, whichever way it is written."""

import functools
import weakref
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core.dispatcher import Dispatcher
from numba.core.registry import cpu_target
from numba.extending import overload

from gpforce.problems.calling import LAYOUT, explain, in_order_of_points, with_args
from gpforce.problems.evaluation import Evaluation, Evaluator, is_evaluation, one_by_one, read_evaluation
from gpforce.problems.problem import Problem
from gpforce.problems.replies import Replies, stacked
from pso_core.inputs.errors import InputError, shown
from pso_core.inputs.reals import as_number, real_array

_EVALUATING: "weakref.WeakKeyDictionary[Any, bool]" = weakref.WeakKeyDictionary()


def _read_vectorized(reply: Any, count: int) -> Replies:
    if type(reply) is np.ndarray and reply.shape == (count,) and reply.dtype == float:
        return Replies(reply.copy())  # The usual reply. The objective may use its array again.
    if is_evaluation(reply):
        return read_evaluation(reply, count)
    reply = in_order_of_points(reply)
    try:
        values = real_array(reply)
    except ValueError:
        raise InputError(f"expected a real number for each of {count} points, but got {shown(reply)}") from None
    if values.size != count:
        raise InputError(f"expected a real number for each of {count} points, but got shape {values.shape}. {LAYOUT}")
    return Replies(values.flatten())


def one_number(reply: Any) -> float:
    return as_number(reply)


@overload(one_number, strict=False)
def _one_compiled_number(reply: Any) -> Callable[[Any], Any]:
    def of_array(reply: Any) -> float:
        if reply.size != 1:
            raise InputError("the objective must return one real number, not an array of several")
        return reply.sum()

    def refused(reply: Any) -> float:
        if np.nan != 0:  # numba needs a path that returns a number.
            raise InputError("the objective must return one real number")
        return np.nan

    if isinstance(reply, numba.types.Array):
        return refused if isinstance(reply.dtype, numba.types.Complex) else of_array
    if isinstance(reply, numba.types.Optional):
        return lambda reply: np.nan if reply is None else reply + 0.0
    if isinstance(reply, numba.types.List) or (isinstance(reply, numba.types.BaseTuple) and len(reply) == 1):
        return lambda reply: one_number(np.array(reply))
    is_real = isinstance(reply, numba.types.Float | numba.types.Integer | numba.types.Boolean)
    return (lambda reply: reply) if is_real else refused


@functools.lru_cache(maxsize=64)
def _compiled_loop(fun: Any) -> Callable[..., int]:
    @numba.njit(nogil=True)
    def each_row(points: np.ndarray, args: tuple[Any, ...], threshold: float, values: np.ndarray) -> int:
        """The last of `values` counts the others, so that they outlast an exception."""
        for row in range(len(points)):
            values[-1] = row
            values[row] = one_number(fun(points[row], *args))
            if -np.inf < values[row] < threshold:
                break
        values[-1] += 1
        return min(int(values[-1]), len(points))

    return each_row


def is_compiled(problem: Problem) -> bool:
    """Whether the objective runs without Python."""
    return isinstance(problem.fun, Dispatcher) and not problem.fun.targetoptions.get("forceobj")


def takes_batches(problem: Problem) -> bool:
    """Whether many points at once cost less than one at a time."""
    return problem.vectorized or is_compiled(problem)


def replies_of(
    problem: Problem, points: np.ndarray, threshold: float = -np.inf, finished: list[Any] | None = None
) -> Replies:
    """The objective may change `points`. Unless it is vectorized, the first finite value below `threshold` is the last.

    After an exception, the empty list `finished` holds the replies that came before it.
    """
    finished = [] if finished is None else finished
    try:
        if problem.vectorized:
            return _read_vectorized(problem.fun(points.T, *problem.args), len(points))
        if is_compiled(problem) and not _returns_evaluations(problem):
            return Replies(_compiled_values(problem, points, threshold, finished))
        one_by_one(with_args(problem.fun, problem.args), points, threshold, finished)
        return stacked(finished)
    except Exception as error:
        explain(error, problem.vectorized, problem.args)
        raise


def evaluator_of(problem: Problem) -> Evaluator:
    is_plain = not (takes_batches(problem) or problem.args)
    return functools.partial(one_by_one, problem.fun) if is_plain else functools.partial(replies_of, problem)


def _returns_evaluations(problem: Problem) -> bool:
    """Such a function is called from Python, since the size of its replies is not known beforehand."""
    if problem.fun not in _EVALUATING:
        kinds = numba.typeof(np.zeros(1)), *map(numba.typeof, problem.args)
        reply = cpu_target.typing_context.resolve_function_type(numba.typeof(problem.fun), kinds, {}).return_type
        _EVALUATING[problem.fun] = getattr(reply, "fields", ()) == Evaluation._fields
    return _EVALUATING[problem.fun]


def _compiled_values(problem: Problem, points: np.ndarray, threshold: float, finished: list[Any]) -> np.ndarray:
    values = np.zeros(len(points) + 1)
    try:
        return values[: _compiled_loop(problem.fun)(points, problem.args, threshold, values)]
    except BaseException:
        finished.extend(values[: int(values[-1])])
        raise
