"""One run of a user's optimizer, of which nothing is trusted.

It runs in a process of its own, and writes what it evaluates to a file as it goes. So whether it returns, raises, hangs
or crashes, the run up to that moment is on record. What it returns is ignored.
"""

import contextlib
import math
import os
import signal
import struct
import tempfile
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from gpforce.external.user_optimizer import UserOptimizer
from gpforce.parallel.isolation import must_isolate, run_task
from gpforce.parallel.sandbox import LostError, own_sandbox
from gpforce.problems.evaluating import replies_of
from gpforce.problems.global_streams import seed_globally
from gpforce.problems.problem import Problem
from gpforce.problems.user_code import described
from gpforce.support.escaping import one_line
from pso_core.solving.outcome import Goal, Outcome
from pso_core.solving.recorder import Recorder

RAISED, HUNG, CRASHED, STOPPED_EARLY, SKIPPED = "raised", "hung", "crashed", "stopped early", "skipped"
FAILURES = (RAISED, HUNG, CRASHED, SKIPPED)

_HEADER = struct.Struct("qqq")
"""Evaluations, points outside the box, and whether the objective is at work. A row for each improvement follows."""
_MOST_REFUSALS = 1000
_REPLAYED_AT_ONCE = 100_000


class Conduct(NamedTuple):
    """How an optimizer behaved in a run."""

    fault: str | None = None
    fault_detail: str | None = None
    points_outside: int | None = None


class _Job(NamedTuple):
    optimizer: UserOptimizer
    make_problem: Callable[[], Problem]
    goal: Goal
    seed: int
    timeout: float
    record: Path


class _BudgetSpent(BaseException):
    """Not an Exception, so that `except Exception` in the optimizer lets it pass."""


def _kill_in(seconds: float) -> None:
    """The system ends this process, even if compiled code never returns to Python. 0 calls that off."""
    if hasattr(signal, "setitimer"):
        signal.setitimer(signal.ITIMER_REAL, seconds)


class _Objective:
    """The `fun` that the optimizer is given."""

    def __init__(self, job: _Job, problem: Problem, file: BinaryIO) -> None:
        self._job, self._problem, self._file = job, problem, file
        self._evaluations = self._outside = self._refusals = 0
        self._best, self._process, self._lock = math.inf, os.getpid(), threading.Lock()
        self.error: Exception | None = None
        """The objective's own, which is no fault of the optimizer."""
        self._write_header(is_evaluating=False)

    def _write_header(self, is_evaluating: bool) -> None:
        self._file.seek(0)
        self._file.write(_HEADER.pack(self._evaluations, self._outside, is_evaluating))

    def __call__(self, x: Any) -> float:
        if os.getpid() != self._process:
            raise RuntimeError("fun cannot be called from another process, where its evaluations would not be counted")
        point = np.array(x, dtype=float)
        if point.shape != self._problem.low.shape:
            raise ValueError(f"fun takes one point of shape {self._problem.low.shape}, not of shape {point.shape}")
        with self._lock:
            goal = self._job.goal
            if self.error or self._file.closed or self._evaluations >= goal.budget or self._best < goal.arrival:
                self._refusals += 1
                if self._refusals > _MOST_REFUSALS and not self.error:  # It catches everything, and would never end.
                    os._exit(0)
                raise _BudgetSpent
            _kill_in(0)
            self._write_header(is_evaluating=True)
            try:
                return self._recorded_value(point)
            except Exception as error:
                self.error = error
                raise _BudgetSpent from None
            finally:
                self._write_header(is_evaluating=False)
                _kill_in(self._job.timeout)

    def _recorded_value(self, point: np.ndarray) -> float:
        inside = np.minimum(np.maximum(point, self._problem.low), self._problem.high)
        is_outside = bool((inside != point).any())
        has_nan = is_outside and np.isnan(point).any()
        value = math.inf if has_nan else float(replies_of(self._problem, inside[None].copy()).values[0])
        self._evaluations, self._outside = self._evaluations + 1, self._outside + is_outside
        if -math.inf < value < self._best:
            self._best = value
            self._file.seek(0, os.SEEK_END)
            self._file.write(np.concatenate([(self._evaluations, value), inside]).tobytes())
        return value


def _in_sandbox(job: _Job) -> str | None:
    """What the optimizer raised, if anything."""
    problem, optimizer, raised = job.make_problem(), job.optimizer, None
    bounds = list(zip(problem.low.tolist(), problem.high.tolist(), strict=True))
    function = optimizer.function
    seed_globally(job.seed)  # Many optimizers ignore `rng`.
    with job.record.open("wb", buffering=0) as file:
        objective = _Objective(job, problem, file)
        _kill_in(job.timeout)
        try:
            function(objective, bounds, job.goal.budget, np.random.default_rng(job.seed), **optimizer.options)
        except _BudgetSpent:
            pass
        except BaseException as error:
            raised = described(error, optimizer.packed[1])
        finally:
            _kill_in(0)
    if objective.error:
        raise objective.error
    return raised


def _replayed(goal: Goal, problem: Problem, evaluations: int, improvements: bytes) -> Outcome:
    recorder, width, best_x = Recorder(goal), 2 + problem.dimensions, problem.low / 2 + problem.high / 2

    def pass_until(count: int) -> None:
        while (gap := min(count - recorder.evaluations, _REPLAYED_AT_ONCE)) > 0:
            recorder.observe(np.full(gap, np.inf))

    for row in np.frombuffer(improvements, count=len(improvements) // (8 * width) * width).reshape(-1, width):
        pass_until((int(row[0]) - 1) * (goal.batch_size or 1))
        recorder.observe(row[1:2].copy())
        best_x = row[2:]
    pass_until(evaluations)
    return recorder.outcome(best_x)


def skipped_solve(problem: Problem, goal: Goal, reason: str) -> tuple[Outcome, Conduct]:
    return _replayed(goal, problem, 0, b""), Conduct(SKIPPED, reason, 0)


def user_solve(
    optimizer: UserOptimizer, make_problem: Callable[[], Problem], goal: Goal, seed: int, timeout: float
) -> tuple[Outcome, Conduct]:
    """`make_problem` must pickle, and give a plain box. `timeout` is for the time between two evaluations."""
    with tempfile.TemporaryDirectory(prefix="gpforce-") as folder:
        per_point = goal.batch_size or 1  # It evaluates one point at a time, so each costs a round.
        own_goal = replace(goal, budget=-(-goal.budget // per_point))
        job = _Job(optimizer, make_problem, own_goal, seed, timeout, Path(folder, "record"))
        try:
            detail = own_sandbox().call(run_task, _in_sandbox, job, must_isolate())
            fault = RAISED if detail else STOPPED_EARLY
        except LostError as error:
            fault, detail = (HUNG, f"no evaluation for {timeout:g} s") if "SIGALRM" in str(error) else (CRASHED, error)
        record = bytes(_HEADER.size)
        with contextlib.suppress(FileNotFoundError):
            record = job.record.read_bytes() or record
    evaluations, outside, was_evaluating = _HEADER.unpack_from(record)
    if was_evaluating and not must_isolate():  # The objective crashed, so the family's rule for failures applies.
        return run_task(lambda _: user_solve(optimizer, make_problem, goal, seed, timeout), None, isolated=True)
    outcome = _replayed(goal, make_problem(), min(evaluations * per_point, goal.budget), record[_HEADER.size :])
    if outcome.evaluations >= goal.budget or outcome.best_value < goal.arrival:
        return outcome, Conduct(points_outside=outside)
    return outcome, Conduct(fault, one_line(str(detail)) if detail else None, outside)
