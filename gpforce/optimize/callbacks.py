"""Call a callback in whichever of SciPy's forms it has."""

import contextlib
import inspect
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from pso_core.inputs.errors import InputError, shown

_NAMES_OF_THE_VALUE = {"f", "fun", "fx", "fval", "value", "y", "cost", "loss"}
_NAMES_OF_THE_STATE = {"state", "res", "result"}
_THIRD_ARGUMENTS = {"context": 0, "accept": True, "accepted": True}
"""Of the callbacks of SciPy's dual annealing and basin hopping."""


def is_true(reply: Any) -> bool:
    """Only a truth value counts, since a callback may return anything by accident."""
    return reply is True or (getattr(reply, "dtype", None) == bool and reply.size == 1 and bool(reply))  # noqa: E721


def read_callback(callback: Any) -> Callable[[Any], bool]:
    """A function that shows the callback the best so far, and tells whether it ends the search."""
    notify = _notifier(callback)

    def ends_search(progress: Any) -> bool:
        try:
            reply = notify(progress)
        except StopIteration:
            return True
        # Not any true reply: a lambda that writes to a file returns a count of characters.
        return is_true(reply)

    return ends_search


def _convergence(progress: Any) -> float:
    """As in SciPy's differential evolution, with its default tolerance: above 1, the population has converged."""
    energies, tiny = progress.population_energies, sys.float_info.epsilon
    if len(energies) < 2:
        return 0.0
    with np.errstate(all="ignore"):
        return float(np.nan_to_num(0.01 / (energies.std() / (abs(energies.mean()) + tiny) + tiny)))


def _notifier(callback: Any) -> Callable[[Any], Any]:
    """As in SciPy, the parameters say which form the callback has."""
    forms = "callback(intermediate_result), callback(x) or callback(x, fun)"
    wrong = InputError(f"callback must be {forms}, not {shown(callback)}")
    try:
        signature = inspect.signature(callback)
    except TypeError:
        raise wrong from None
    except ValueError:  # Some built-in functions have none.
        return lambda progress: callback(progress.x)

    def takes(count: int) -> bool:
        with contextlib.suppress(TypeError):
            return bool(signature.bind(*range(count)))
        return False

    if set(signature.parameters) == {"intermediate_result"}:
        return lambda now: callback(intermediate_result=type(now)(now, convergence=_convergence(now)))
    _, second, third, *_ = [*signature.parameters.values(), None, None, None]
    if second and "conv" in second.name and takes(2):
        return lambda progress: callback(progress.x, _convergence(progress))
    if second and second.name in _NAMES_OF_THE_VALUE and second.default is None:
        return lambda progress: callback(progress.x, **{second.name: progress.fun})
    if takes(1):
        return lambda progress: callback(progress.x)
    if takes(2):  # trust-constr gives its state.
        is_state = bool(second and second.name in _NAMES_OF_THE_STATE)
        return lambda progress: callback(progress.x, progress if is_state else progress.fun)
    if third and third.name in _THIRD_ARGUMENTS and takes(3):
        return lambda progress: callback(progress.x, progress.fun, _THIRD_ARGUMENTS[third.name])
    raise wrong
