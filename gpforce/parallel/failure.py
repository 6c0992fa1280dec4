"""Carry an exception from a worker to its caller, whatever it is made of."""

import contextlib
import pickle
import traceback
from typing import Any

import cloudpickle

from pso_core.inputs.errors import RunError


class WorkerError(Exception):
    """Shows, as the cause of an exception, where in the worker it arose."""


class Failure:
    """An exception as a value. Within one process it stays the very same object.

    Pickle calls an exception's class on its message, which fails or garbles it if the class takes other arguments.
    """

    def __init__(self, error: BaseException) -> None:
        self.error = error

    def __reduce__(self) -> tuple[Any, ...]:
        error = self.error
        where = "".join(traceback.format_exception(error))
        return _arrived, (_packed(error), f"{type(error).__name__}: {error}", where)


def portable(thing: Any) -> Any:
    """Itself if it survives pickling, and otherwise its text."""
    with contextlib.suppress(Exception):
        return thing if isinstance(thing, str | float | int | None) else pickle.loads(cloudpickle.dumps(thing))
    return repr(thing)


def _rebuilt(packed: bytes) -> BaseException:
    """From an exception, or from its class, arguments and attributes, without a call of its `__init__`."""
    if isinstance(form := pickle.loads(packed), BaseException):
        return form
    kind, args, attributes = form
    error = kind.__new__(kind)
    object.__setattr__(error, "args", args)
    vars(error).update(attributes)
    return error


def _packed(error: BaseException) -> bytes:
    """Empty if no form comes back with a message."""
    with contextlib.suppress(Exception):
        copy = _rebuilt(packed := cloudpickle.dumps(error))
        if type(copy) is type(error) and str(copy) == str(error):
            return packed
    with contextlib.suppress(Exception):
        attributes = {name: portable(value) for name, value in vars(error).items()}
        packed = cloudpickle.dumps((type(error), tuple(map(portable, error.args)), attributes))
        return packed if str(_rebuilt(packed)) or not str(error) else b""
    return b""


def _arrived(packed: bytes, summary: str, where: str) -> Failure:
    try:
        error = _rebuilt(packed)
    except Exception:
        error = RunError(f"a worker raised {summary}")
    object.__setattr__(error, "__cause__", WorkerError(f"the worker's own traceback:\n{where}"))
    return Failure(error)
