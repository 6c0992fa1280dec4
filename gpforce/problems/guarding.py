"""Keep a search alive when its objective raises, crashes or hangs, and name the point at which it did."""

import contextlib
import functools
import itertools
import logging
import os
import pickle
import queue
from collections.abc import Callable
from typing import Any

import numpy as np

from gpforce.parallel.failure import Failure
from gpforce.parallel.isolation import must_isolate
from gpforce.parallel.sandbox import LostError, Sandbox
from gpforce.problems.evaluating import evaluator_of, is_compiled, replies_of, takes_batches
from gpforce.problems.evaluation import Evaluator, is_below
from gpforce.problems.global_streams import generators_of, reseed
from gpforce.problems.problem import Problem
from gpforce.problems.replies import Replies, Reply, stacked
from gpforce.support.failures import FailureHandling
from pso_core.inputs.errors import InputError, RunError

_FAILURES_LOGGED = 3
"""By each process: an objective that fails in half its box would otherwise fill the disk."""

log = logging.getLogger(__name__)


def packed(problem: Problem) -> bytes:
    """Also where workers are forked, so that an open connection or a lock is not silently shared."""
    from gpforce.parallel.pickling import pickled

    try:
        return pickled(problem)
    except Exception as error:
        raise _cannot_send("cannot be sent to", error) from None


def unpacked(data: bytes) -> Problem:
    try:
        return pickle.loads(data)
    except Exception as error:
        raise _cannot_send("cannot be rebuilt in", error) from None


def _cannot_send(verb: str, error: Exception) -> InputError:
    way_out = "Make that object inside the objective, or give workers=ThreadPoolExecutor().map to use threads."
    return InputError(f"the objective or its args {verb} worker processes: {type(error).__name__}: {error}. {way_out}")


_in_sandbox: list[Problem] = []


def _reseeded(data: bytes, seed: int) -> Problem:
    reseed(seed, generators_of((problem := unpacked(data)).fun, problem.args))
    return problem


def prepare_sandbox(make: Callable[[], Problem]) -> None:
    """Neither imports nor compiling count as hanging."""
    _in_sandbox[:] = [problem := make()]
    if is_compiled(problem) and not problem.vectorized:
        replies_of(problem, np.empty((0, problem.dimensions)))


def _reply_in_sandbox(point: np.ndarray) -> Reply | Failure:
    try:
        return replies_of(_in_sandbox[0], point[None]).listed()[0]
    except (Exception, SystemExit) as error:
        return Failure(error)


class Guard:
    """Evaluates points as `replies_of` does. With a timeout, or after a crash, the objective runs in a sandbox."""

    _prefix, _way_out = "", "give on_failure='worst'"

    def __init__(self, problem: Problem, handling: FailureHandling) -> None:
        self.problem, self._handling = problem, handling
        self._is_needless = handling.on_failure == "stop" and not handling.timeout
        self._idle, self._sandboxes, self._failures = queue.SimpleQueue[Any](), list[Any](), itertools.count()

    def __reduce__(self) -> tuple[Any, ...]:
        return Guard, (self.problem, self._handling)

    @property
    def evaluator(self) -> Evaluator:
        """Itself, or the plain call where it has nothing to do."""
        return evaluator_of(self.problem) if self._is_needless else self

    def __call__(self, points: np.ndarray, threshold: float = -np.inf, finished: Any = None) -> Replies:
        finished, is_isolated = [] if finished is None else finished, self._handling.timeout or must_isolate()
        if self._is_needless and not is_isolated:
            return replies_of(self.problem, points, threshold, finished)
        if takes_batches(self.problem) and not is_isolated:
            with contextlib.suppress(Exception, SystemExit):  # Then one at a time, to find the point.
                return replies_of(self.problem, points.copy(), threshold, finished)
        for point in points[len(finished) :]:
            finished.append(reply := self._reply(point, self._isolated if is_isolated else self._here))
            if is_below(reply, threshold):
                break
        return stacked(finished)

    def _here(self, point: np.ndarray) -> Reply:
        return replies_of(self.problem, point[None].copy()).listed()[0]

    def _new_sandbox(self) -> Sandbox:
        self._sandboxes = [*(each for each in self._sandboxes if each.is_alive), sandbox := Sandbox()]
        sandbox.call(prepare_sandbox, functools.partial(_reseeded, packed(self.problem), int.from_bytes(os.urandom(7))))
        return sandbox

    def _isolated(self, point: np.ndarray) -> Reply:
        try:
            sandbox = self._idle.get_nowait()
        except queue.Empty:
            sandbox = self._new_sandbox()
        reply = sandbox.call(_reply_in_sandbox, point, timeout=self._handling.timeout or None)
        self._idle.put(sandbox)
        if isinstance(reply, Failure):
            raise reply.error
        return reply

    def _reply(self, point: np.ndarray, evaluate: Callable[[np.ndarray], Reply]) -> Reply:
        try:
            return evaluate(point)
        except (Exception, SystemExit) as error:
            return self._failed(point, error)

    def _failed(self, point: np.ndarray, error: BaseException) -> float:
        cause = str(error) if isinstance(error, LostError) else self._cause_of(error)
        message = f"{self._prefix}at x = {self.problem.variables.text_of(point)} the objective {cause}"
        if self._handling.on_failure == "stop":
            raise RunError(f"{message}. To score such points worst instead, {self._way_out}.") from None
        if next(self._failures) < _FAILURES_LOGGED:
            log.warning("Scored worst: %s", message)
        return np.nan

    def _cause_of(self, error: BaseException) -> str:
        if isinstance(error, InputError) or self._handling.on_failure == "stop":
            raise error
        return f"raised {error!r}"

    def close(self) -> None:
        for sandbox in self._sandboxes:
            sandbox.close()
