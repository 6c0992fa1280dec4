"""Reasons to end a search before its budget is spent: a stall, the clock, and the user's callback."""

import contextlib
import inspect
import math
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from pso_core.inputs.counts import read_count
from pso_core.inputs.errors import InputError, shown
from pso_core.inputs.reals import read_number
from pso_core.solving.recorder import Recorder

_NAMES_OF_THE_VALUE = {"f", "fun", "fx", "fval", "value", "y", "cost", "loss"}
_NAMES_OF_THE_STATE = {"state", "res", "result"}
_THIRD_ARGUMENTS = {"context": 0, "accept": True, "accepted": True}
"""Of the callbacks of SciPy's dual annealing and basin hopping."""


class Stall:
    """Notices when the best value has not fallen by more than a tolerance for a number of evaluations."""

    def __init__(self, evaluations: Any, tolerance: Any) -> None:
        self.evaluations = None if evaluations is None else read_count(evaluations, "stall_evals", 1)
        self.tolerance = read_number(tolerance, "stall_tol", 0)
        if self.tolerance and evaluations is None:
            raise InputError("stall_tol needs stall_evals: the number of evaluations to wait for such a gain")
        self._level, self._since = math.inf, 0

    def anew(self) -> "Stall":
        return Stall(self.evaluations, self.tolerance)

    def has_set_in(self, recorder: Recorder) -> bool:
        """To be asked after each generation."""
        if self.evaluations is None:
            return False
        if recorder.best_value < self._level - self.tolerance:
            self._level, self._since = recorder.best_value, recorder.evaluations
        return recorder.evaluations - self._since >= self.evaluations

    @property
    def message(self) -> str:
        gain = f" by more than {self.tolerance:g}" if self.tolerance else ""
        return f"The best value has not fallen{gain} in {self.evaluations:,} evaluations."


class TimeLimit:
    def __init__(self, max_time: Any) -> None:
        seconds = max_time.total_seconds() if hasattr(max_time, "total_seconds") else max_time
        is_endless = seconds is None or (isinstance(seconds, float) and seconds == math.inf)
        self.seconds = math.inf if is_endless else read_number(seconds, "max_time, in seconds,", 0)
        self.start()

    def start(self, already_spent: float = 0.0) -> None:
        self._began = time.monotonic() - already_spent

    @property
    def spent(self) -> float:
        return time.monotonic() - self._began

    @property
    def is_reached(self) -> bool:
        return self.seconds < math.inf and self.spent >= self.seconds

    @property
    def message(self) -> str:
        return f"The time limit of {self.seconds:g} s was reached."


def is_true(reply: Any) -> bool:
    """Only a truth value counts, since a callback may return anything by accident."""
    return reply is True or (getattr(reply, "dtype", None) == bool and reply.size == 1 and bool(reply))  # noqa: E721


def read_callback(callback: Any) -> Callable[[OptimizeResult], bool]:
    """A function that shows the callback the best so far, and tells whether it ends the search."""
    notify = _notifier(callback)

    def ends_search(progress: OptimizeResult) -> bool:
        try:
            reply = notify(progress)
        except StopIteration:
            return True
        # Not any true reply: a lambda that writes to a file returns a count of characters.
        return is_true(reply)

    return ends_search


def _convergence(progress: OptimizeResult) -> float:
    """As in SciPy's differential evolution, with its default tolerance: above 1, the population has converged."""
    energies, tiny = progress.population_energies, sys.float_info.epsilon
    if len(energies) < 2:
        return 0.0
    with np.errstate(all="ignore"):
        return float(np.nan_to_num(0.01 / (energies.std() / (abs(energies.mean()) + tiny) + tiny)))


def _notifier(callback: Any) -> Callable[[OptimizeResult], Any]:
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
        return lambda now: callback(intermediate_result=OptimizeResult(now, convergence=_convergence(now)))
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
