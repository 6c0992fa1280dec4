"""`gpforce.AskTell`."""

import contextlib
import logging
import os
import pickle
import weakref
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from gpforce.optimize.driving import showing_progress
from gpforce.optimize.replaying import resume
from gpforce.optimize.request import Request
from gpforce.optimize.resuming.checkpoint import Checkpoint
from gpforce.optimize.resuming.log import DivergedError, Log
from gpforce.optimize.scheduled_search import ScheduledSearch, begin_search
from gpforce.optimize.search import Search
from gpforce.optimize.stopping import Stall, TimeLimit
from gpforce.problems.calling import in_order_of_points
from gpforce.problems.constraints import read_constraints
from gpforce.problems.evaluation import is_evaluation, read_reply, stacked, table_of
from gpforce.problems.variables import Variables
from gpforce.registry.forces import AUTO
from pso_core.inputs.counts import read_count
from pso_core.inputs.errors import InputError, RunError, shown
from pso_core.inputs.reals import real_array
from pso_core.inputs.settings import MOST_BATCH_SIZE

log = logging.getLogger(__name__)

_MISSING: Any = object()

_ROUNDED = (
    "A point that was told is near one that is still out, but not equal to it, so it counts as a result from "
    "elsewhere. If it was rounded on the way, tell the point as ask() gave it."
)


class AskTell:
    """A search whose points are evaluated elsewhere: `ask` for points, `tell` their values, until it is `done`.

    With plain `ask()` and `tell(values)`, it tries the points that `minimize` tries with `vectorized=True`.
    It can be pickled at any moment, and loaded by the same version of gpforce.

    Parameters
    ----------
    bounds, integrality, log_scale, constraints, method, options, x0, init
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
    ) -> None:
        variables, stall = Variables(bounds, integrality, log_scale), Stall(stall_evals, stall_tol)
        time_limit, saved = TimeLimit(max_time), None if checkpoint is None else Checkpoint(checkpoint)
        request = Request.read(
            variables,
            read_constraints(constraints, len(variables), vectorized=False),
            method,
            max_evals,
            rng,
            options=options,
            target=target,
            x0=x0,
            init=init,
            in_batches=True,
            batch_size=batch_size,
            noisy=noisy,
            stored_seed=saved.seed if saved else None,
            stored_method=saved.method if saved else None,
        )
        self._begin(
            resume(request, stall, saved, None) if saved else begin_search(request, stall, Log()), time_limit, disp
        )

    def _begin(self, search: Search, time_limit: TimeLimit, disp: bool, spent: float = 0.0) -> None:
        self._search, self._time_limit, self._has_warned_of_rounding = search, time_limit, False
        self._asked: np.ndarray | None = None
        """The points of the last `ask()`, until `tell(values)`."""
        self._show: Callable[[Search], None] | None = None
        self._bar = contextlib.ExitStack()
        if disp:
            self._show = self._bar.enter_context(showing_progress(time_limit))
            weakref.finalize(self, self._bar.close)
        time_limit.start(spent)

    def _after_telling(self) -> None:
        search = self._search
        if self._time_limit.is_reached and not search.is_over:
            search.ending = self._time_limit.message
        if self._show:
            self._show(search)
        if search.is_over:
            self._bar.close()

    @contextlib.contextmanager
    def _rebuilding_on_error(self) -> Iterator[None]:
        """A constraint may raise halfway through an offer. The log holds all that went before."""
        try:
            yield
        except BaseException:
            self._search = self._search.rebuilt()
            raise

    def _scheduled(self) -> ScheduledSearch:
        """A search that has gone in order so far is replayed under the scheduler."""
        if not isinstance(old := self._search, ScheduledSearch):
            self._search = search = ScheduledSearch(old.request, old.stall, old.log, old.earlier)
            search.checkpoint, search.calls, search.ending = old.checkpoint, old.calls, old.ending
            old.close()
            if self._asked is not None:
                search.ask()
            return search
        return old

    def _waiting(self) -> np.ndarray:
        """The next batch that has a point to evaluate."""
        while not (search := self._search).is_over:
            with self._rebuilding_on_error():
                points = search.ask()
            if len(points):
                return points
            search.tell(np.empty(0))
            self._after_telling()
        return np.empty((0, len(search.request.variables)))

    @property
    def done(self) -> bool:
        """Whether the budget or the time is spent, the target reached, or the search has stalled.

        Points that `ask(count)` gave may still be out, and can still be told.
        """
        if not isinstance(search := self._search, ScheduledSearch):
            return not len(self._waiting())
        if not search.is_over:
            with self._rebuilding_on_error():
                search.hand_out("more", 0)
        return search.is_over

    def ask(self, count: int | None = None) -> np.ndarray:
        """Points to evaluate, one to a row; none once the search is `done`.

        Without `count`, this is a batch: the same points until they are told. With it, these are that many more,
        whatever is still out. There are fewer only if the budget or the grid has no more.
        """
        if count is None:
            was_over, points = self._search.is_over, self._waiting()
            # The scheduler may find only now that no new point is left, and the usual loop then tells no values.
            awaits_values = len(points) or (isinstance(self._search, ScheduledSearch) and not was_over)
            self._asked = points.copy() if awaits_values else None
            return points
        count, search = read_count(count, "the count of points to ask for", 0, MOST_BATCH_SIZE), self._scheduled()
        with self._rebuilding_on_error():
            return search.hand_out("more", 0 if search.is_over else count)

    def tell(self, points: Any = _MISSING, values: Any = _MISSING) -> None:
        """`tell(values)` answers the last `ask()`, in its order. Each is a number or an `Evaluation`.
        NaN or None marks an evaluation that failed.

        `tell(points, values)` gives any points, in any order. One that was not asked for, to the last digit, is a
        result from elsewhere, and costs none of the budget. One that was told before keeps its first value.
        """
        given = [each for each in (points, values) if each is not _MISSING]
        if len(given) == 2:
            points = _read_points(given[0], self._search.request.variables)
            values, search = _read_values(given[1], len(points)), self._scheduled()
            if not self._has_warned_of_rounding and search.has_near_miss(points):
                self._has_warned_of_rounding = True
                log.warning(_ROUNDED)
            with self._rebuilding_on_error():
                if repeats := search.accept(points, values):
                    log.warning("%d of these points had been told before, and keep their first values.", repeats)
        elif not given:
            raise InputError("call tell(values) or tell(points, values)")
        elif self._asked is None:
            way_out = "no points of ask() are waiting for values: call ask() first, or tell(points, values)"
            raise InputError("the search is done" if self.done else way_out)
        else:
            values, asked, self._asked = _read_values(given[0], len(self._asked)), self._asked, None
            try:
                if isinstance(self._search, ScheduledSearch):
                    self._search.accept(asked, values)
                else:
                    self._search.tell(values)
            except InputError:  # The values were refused whole, so they can be told again.
                self._asked = asked
                raise
        self._after_telling()

    def result(self) -> OptimizeResult:
        """The best so far, as `minimize` returns it."""
        unfinished = "" if self.done else "The search is not finished."
        if not (self._search.recorder.evaluations or self._search.recorder.best_value < np.inf):
            raise InputError("there is no result before the first tell()")
        return self._search.result(unfinished)

    def __getstate__(self) -> dict[str, Any]:
        import cloudpickle  # Unlike pickle, it carries the lambdas that constraints often are.

        search, waiting = self._search, self._in_order_waiting()
        return {
            "request": cloudpickle.dumps((search.request, search.stall, search.earlier)),
            "log": pickle.dumps(search.log),
            "waiting": (waiting, self._asked, search.ending),
            "time": (self._time_limit.seconds, self._time_limit.spent, self._show is not None),
            "best": search.recorder.best_x.tolist(),
        }

    def _in_order_waiting(self) -> np.ndarray | None:
        """The log of a scheduled search has checksums of the points that are out. That of a plain one does not."""
        return None if isinstance(self._search, ScheduledSearch) else self._waiting()

    def __setstate__(self, state: dict[str, Any]) -> None:
        request, stall, earlier = pickle.loads(state["request"])
        (seconds, spent, disp), (waiting, asked, ending) = state["time"], state["waiting"]
        with contextlib.suppress(DivergedError):
            self._begin(begin_search(request, stall, pickle.loads(state["log"]), earlier), TimeLimit(None), disp, spent)
            if ending or waiting is None or np.array_equal(self._waiting(), waiting):
                self._search.ending, self._time_limit.seconds, self._asked = ending, seconds, asked
                return
        raise RunError(
            "this search was saved by other versions or on another kind of processor, and takes another path "
            f"here. Load it where it was saved, or start anew from its best point: x0={state['best']}"
        )


def _read_values(values: Any, count: int) -> np.ndarray:
    if is_evaluation(values):
        return table_of(values, count)
    values = in_order_of_points(values)
    if isinstance(values, list | tuple) and len(values) == count and any(map(is_evaluation, values)):
        return stacked([np.nan if reply is None else read_reply(reply) for reply in values])
    try:
        numbers = real_array(values, none=True)
    except ValueError:
        raise InputError(f"tell() needs a real number for each point, in order, not {shown(values)}") from None
    if numbers.size != count:
        raise InputError(f"tell() needs {count} values in the order of the points, not {shown(values)}")
    return numbers.ravel()


def _read_points(given: Any, variables: Variables) -> np.ndarray:
    wanted = f"tell() needs points with {len(variables)} numbers each, one to a row, not"
    try:
        points = real_array(given)
    except ValueError:
        raise InputError(f"{wanted} {shown(given)}") from None
    if points.size and (points.ndim not in (1, 2) or points.shape[-1] != len(variables)):
        raise InputError(f"{wanted} an array of shape {points.shape}")
    points = points.reshape(-1, len(variables))
    for row, at in np.argwhere(points != variables.nearest(points)):
        kind, bounds = "a whole number " if variables.whole[at] else "", f"({variables.low[at]}, {variables.high[at]})"
        raise InputError(f"points[{row}][{at}] is {points[row, at]}, not {kind}within {bounds}. Nothing was told.")
    return np.where(variables.whole, points + 0.0, points)
