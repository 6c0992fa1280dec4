"""`gpforce.AskTell`."""

import contextlib
import logging
import os
import pickle
import threading
import weakref
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from gpforce.optimize.checkpoint.file import CheckpointFile
from gpforce.optimize.checkpoint.recorded import Event, RecordedSolve, restored
from gpforce.optimize.checkpoint.resuming import resumed
from gpforce.optimize.progress import showing_progress
from gpforce.optimize.request import Request
from gpforce.optimize.solve.known import paired, read_values
from gpforce.optimize.solve.matching import out_rows
from gpforce.optimize.solve.result import result_of, trials_of, warn_of_noise
from gpforce.optimize.solve.stopping import TimeLimit
from gpforce.optimize.solve.task import Task
from gpforce.problems.constraints import read_constraints
from gpforce.problems.named_space import read_space
from gpforce.registry.forces import AUTO
from pso_core.inputs.counts import read_count
from pso_core.inputs.errors import InputError
from pso_core.inputs.settings import MOST_BATCH_SIZE

log = logging.getLogger(__name__)

_MISSING: Any = object()
_ROUNDED = "Points come back rounded. Each counts for the nearest one that is out, and is recorded as it was told."


class AskTell:
    """A search whose points are evaluated elsewhere: `ask` for points, `tell` their values, until it is `done`.

    With plain `ask()` and `tell(values)`, it tries the points that `minimize` tries with `vectorized=True`.
    Threads may share it. It can be pickled at any moment, and loaded by the same version of gpforce.

    Parameters
    ----------
    bounds, integrality, log_scale, constraints, method, options, x0, init, known, past_jobs
        What to search, and with which optimizer, as in `minimize`.
    max_evals, max_time, target, stall_evals, stall_tol
        When the search is done, as in `minimize`.
    rng
        A seed or a `numpy.random.Generator`, for a search that can be repeated.
    disp, checkpoint
        A progress bar, and a file that each `tell` is saved in, as in `minimize`. A pickled copy writes no file.
    noisy
        Whether two evaluations at one point may differ, as in `minimize`. A point may then be asked for and told again.
    batch_size
        The size of the batches of `ask()`. Give the number of workers, also if you ask for one point at a time.

    Examples
    --------
    >>> search = AskTell([(-5, 5)] * 2, max_evals=2_000, rng=1)
    >>> while not search.done:
    ...     search.tell([(x - 1) ** 2 + (y - 2) ** 2 for x, y in search.ask()])
    >>> search.result().x.round(3)
    array([1., 2.])
    """

    def __init__(
        self,
        bounds: Any,
        method: Any = AUTO,
        max_evals: int | None = None,
        rng: Any = None,
        *,
        x0: Any = None,
        constraints: Any = (),
        target: float | None = None,
        stall_evals: int | None = None,
        stall_tol: float = 0.0,
        options: Mapping[str, Any] | None = None,
        integrality: Any = None,
        log_scale: Any = None,
        init: Any = None,
        max_time: float | None = None,
        disp: bool = False,
        checkpoint: str | os.PathLike[str] | None = None,
        batch_size: int | None = None,
        noisy: bool = False,
        known: Any = None,
        past_jobs: str | os.PathLike[str] | None = None,
    ) -> None:
        given = {**locals(), "in_batches": True}
        space, seconds = read_space(bounds, integrality, log_scale), TimeLimit(max_time).seconds
        file = None if checkpoint is None else CheckpointFile(checkpoint)
        request = Request.read(space, read_constraints(constraints, space, False), given, file.heading if file else {})
        self._events, self._past_jobs = list[Event](), request.past_jobs
        self._begin(resumed(request, file, kept=self._events), seconds, 0.0, disp)

    def _begin(self, solve: RecordedSolve, seconds: float, spent: float, disp: bool) -> None:
        self._solve, self._lock, self._has_warned_of_rounding = solve, threading.RLock(), False
        self._batch = self._latest = solve.ledger.points[:0]
        """The points of the last `ask()` until they are told, and those of a later `ask(count)`."""
        self._may_be_empty = False
        self._resources = contextlib.ExitStack()
        self._resources.callback(solve.close)
        self._show = self._resources.enter_context(showing_progress()) if disp else None
        weakref.finalize(self, self._resources.close)
        solve.time_limit.seconds = seconds
        solve.time_limit.start(spent)

    def _rebuilt(self, task: Task) -> RecordedSolve:
        solve, has_restarted = restored(task, self._events)
        solve.listeners = [self._events.append]
        self._events += [Event("restart")] * has_restarted
        return solve

    @contextlib.contextmanager
    def _advancing(self) -> Iterator[RecordedSolve]:
        """A constraint may raise halfway through an offer. The events hold all that went before."""
        with self._lock:
            (old := self._solve).check_clock()
            try:
                yield old
            except BaseException:
                self._solve = new = self._rebuilt(old.task)
                new.listeners, new.ending = old.listeners, old.ending
                vars(new.time_limit).update(vars(old.time_limit))
                self._resources.callback(new.close)
                raise

    @property
    def done(self) -> bool:
        """Whether the budget or the time is spent, the target reached, or the search has stalled.

        Points that `ask(count)` gave may still be out, and can still be told.
        """
        with self._advancing() as solve:
            solve.look()
            return solve.is_over

    @property
    def pending(self) -> Any:
        """The points that were asked for and not yet told, one to a row."""
        with self._lock:
            return (ledger := self._solve.ledger).space.presented(ledger.points[ledger.waiting()])

    @property
    def trials(self) -> dict[str, np.ndarray]:
        """Every evaluation, as in the result of `minimize`, and the pending points too."""
        with self._lock:
            return trials_of(self._solve.ledger, with_pending=True)

    def ask(self, count: int | None = None) -> Any:
        """Points to evaluate, one to a row, or with named variables as a list of dicts; none once the search is `done`.

        Without `count`, this is a batch: the same points until they are told. With it, these are that many more,
        whatever is still out. There are fewer only if the budget or the grid has no more.
        """
        count = None if count is None else read_count(count, "the count of points to ask for", 0, MOST_BATCH_SIZE)
        with self._advancing() as solve:
            was_over = solve.is_over
            rows: Any = [] if was_over else solve.ask(count)
            self._latest = points = solve.ledger.points[rows]
            self._batch = points if count is None else self._batch
            # It may show only now that no new point is left, and the usual loop then tells no values.
            self._may_be_empty = not was_over
            return solve.task.space.presented(points.copy())

    def tell(self, points: Any = _MISSING, values: Any = _MISSING) -> None:
        """`tell(values)` answers the last `ask()`, in its order. Each is a number or an `Evaluation`.
        NaN or None marks an evaluation that failed.

        `tell(points, values)` gives any points, in any order, and they may have been rounded. One that was not asked
        for is a result from elsewhere, and costs none of the budget. A second value for a point replaces a failure,
        and is otherwise ignored, unless the search is noisy.
        """
        given = [each for each in (points, values) if each is not _MISSING]
        with self._lock:
            if not given:
                raise InputError("call tell(values) or tell(points, values)")
            self._tell_points(*given) if len(given) == 2 else self._tell_values(*given)
            self._solve.check_clock()
            if self._show:
                self._show(self._solve)
            if self._solve.is_over:
                self._resources.close()
                self._add_to_past_jobs()

    def _add_to_past_jobs(self) -> None:
        if self._past_jobs:
            self._past_jobs.add(self._solve)

    def _tell_values(self, values: Any) -> None:
        ledger, is_batch = self._solve.ledger, self._latest is self._batch
        rows = out_rows(ledger, self._batch)
        latest = rows if is_batch else out_rows(ledger, self._latest)
        if not is_batch and len(latest) == ledger.out and (latest >= 0).all():
            self._solve.tell_any(self._latest, read_values(values, len(latest), "tell()"))
        elif not is_batch and len(latest) == len(rows) and (rows >= 0).any() and (latest >= 0).any():
            raise InputError("these values may be those of ask() or of ask(count). Call tell(points, values).")
        elif (rows >= 0).any():
            replies = read_values(values, len(rows), "tell()")
            self._solve.tell(rows[rows >= 0], replies[rows >= 0])
        elif is_batch and not len(rows) and self._may_be_empty:
            self._may_be_empty = False
        else:
            way_out = "no points of ask() are waiting for values: call ask() first, or tell(points, values)"
            raise InputError("the search is done" if self.done else way_out)

    def _tell_points(self, given: Any, values: Any) -> None:
        space = self._solve.task.space
        points = space.read_points(given, "tell()")
        rows = out_rows(self._solve.ledger, points)
        for row, at in np.argwhere((points != space.nearest(points)) & (rows < 0)[:, None]):
            raise InputError(f"points[{row}]{space.misfit(at, points[row, at])}. Nothing was told.")
        values = paired(given, values, len(points), np.argsort(rows) if (rows >= 0).all() else None)
        if not len(replies := read_values(values, len(points), "tell()")):
            return
        rounded, repeats = self._solve.tell_any(points, replies)
        if rounded and not self._has_warned_of_rounding:
            self._has_warned_of_rounding = True
            log.warning(_ROUNDED)
        if repeats:
            log.warning("%d of these points had been told before, and keep their first values.", repeats)

    def result(self) -> OptimizeResult:
        """The best so far, as `minimize` returns it."""
        with self._lock:
            unfinished = "" if self.done else "The search is not finished."
            if not len(self._solve.ledger.arrived()):
                raise InputError("there is no result before the first tell()")
            warn_of_noise(self._solve)
            self._add_to_past_jobs()
            return OptimizeResult(result_of(self._solve, unfinished, with_pending=True))

    def __getstate__(self) -> bytes:
        import cloudpickle  # Unlike pickle, it carries the lambdas that constraints often are.

        with self._lock:
            solve, clock = self._solve, self._solve.time_limit
            state = solve.task, self._events, solve.ending, (clock.seconds, clock.spent, bool(self._show))
            return cloudpickle.dumps((*state, self._batch, self._latest, self._past_jobs))

    def __setstate__(self, state: bytes) -> None:
        task, self._events, ending, timing, batch, latest, self._past_jobs = pickle.loads(state)
        self._begin(self._rebuilt(task), *timing)
        self._solve.ending, self._batch, self._latest = ending, batch, latest
