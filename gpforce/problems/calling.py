"""Pass a user's function its further arguments, and explain the usual mistakes in doing so."""

import functools
import inspect
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from pso_core.inputs.errors import InputError, shown

LAYOUT = "A vectorized function receives an array of shape (variables, points), with one point in each column."
_PASSED_WHOLE = "args that is not a tuple is passed whole, as one argument. To pass several, give a tuple."


def read_args(fun: Callable[..., Any], args: Any) -> tuple[Any, ...]:
    if isinstance(args, tuple):
        return args
    try:
        inspect.signature(getattr(fun, "py_func", fun), follow_wrapped=False).bind("x", args)
    except TypeError as error:
        if args is None or (isinstance(args, list) and not args):
            return ()
        raise InputError(f"the objective cannot be called as fun(x, args): {error}. {_PASSED_WHOLE}") from None
    except ValueError:  # Some built-in functions have no signature.
        pass
    return (args,)


def with_args(fun: Callable[..., Any], args: tuple[Any, ...]) -> Callable[[Any], Any]:
    return functools.partial(_call, fun, args) if args else fun


def _call(fun: Callable[..., Any], args: tuple[Any, ...], x: Any) -> Any:
    return fun(x, *args)


def _looks_reordered(labels: list[Any], values: np.ndarray) -> bool:
    """Labels that are not numbers of points show it only if they count up, as job7 and dates do, or by the values."""
    if len({re.sub(r"\d+", "", str(label)) for label in labels}) == 1 and not isinstance(labels[0], float):
        counts = [[*map(int, re.findall(r"\d+", str(label)))] for label in labels]
        return counts != sorted(counts)
    steps: Any = np.diff(values) if values.ndim == 1 and values.dtype.kind in "iuf" else []
    return len(steps) >= 5 and bool((np.sign(steps) == np.sign(steps[0])).all() and steps[0])


def in_order_of_points(reply: Any) -> Any:
    """A pandas Series or frame that is labelled by the points' numbers may have been sorted or shuffled since."""
    labels: Any = getattr(reply, "index", None)
    if not hasattr(labels, "dtype"):
        return reply
    numbers = np.asarray(labels)
    if numbers.dtype.kind in "iu" and np.array_equal(np.sort(numbers), np.arange(len(numbers))):
        return reply.iloc[np.argsort(numbers)] if (numbers[1:] < numbers[:-1]).any() else reply
    if _looks_reordered([*labels], np.asarray(reply)):
        raise InputError(
            f"the values are labelled {shown([*labels])}, so their order is in doubt. Label them with the "
            "points' numbers from 0, or put them in the points' order and give .to_numpy()"
        )
    return reply


def holds_truth(reply: Any) -> bool:
    if isinstance(reply, list | tuple) or getattr(reply, "dtype", None) == np.dtype(object):
        return any(map(holds_truth, reply if isinstance(reply, list | tuple) else np.ravel(reply)))
    return isinstance(reply, bool) or getattr(getattr(reply, "dtype", None), "kind", "") == "b"


def add_note(error: BaseException, note: str) -> None:
    """Once, and also to an exception that is a frozen dataclass."""
    if note not in (notes := vars(error).setdefault("__notes__", [])):
        notes.append(note)


def explain(error: Exception, vectorized: bool, args: tuple[Any, ...] = ()) -> None:
    """Name a likely cause in the traceback of a function's own error."""
    if vectorized and isinstance(error, IndexError | ValueError | TypeError) and LAYOUT not in str(error):
        add_note(error, LAYOUT)
    if len(args) == 1 and isinstance(args[0], list) and isinstance(error, TypeError | ValueError | IndexError):
        add_note(error, _PASSED_WHOLE)
