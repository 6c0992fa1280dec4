"""`gpforce.AskTell`."""

import contextlib
import os
import pickle
import weakref
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from gpforce.optimize.progress import showing_progress
from gpforce.optimize.request import Request
from gpforce.optimize.resuming.checkpoint import Checkpoint
from gpforce.optimize.resuming.log import DivergedError, Log
from gpforce.optimize.same_problem import resume
from gpforce.optimize.search import Search
from gpforce.optimize.stopping import Stall, TimeLimit
from gpforce.problems.calling import in_order_of_points
from gpforce.problems.constraints import read_constraints
from gpforce.problems.variables import Variables
from gpforce.registry.forces import DEFAULT_FORCE
from pso_core.inputs.errors import InputError, RunError, shown
from pso_core.inputs.reals import real_array


class AskTell:
    """A search whose points are evaluated elsewhere: `ask` for points, `tell` their values, until it is `done`.

    It tries the points that `minimize` tries with `vectorized=True`. It can be pickled at any moment, and loaded by
    the same version of gpforce.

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
        method: Any = DEFAULT_FORCE,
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
            stored_seed=saved.seed if saved else None,
        )
        self._begin(resume(request, stall, saved, None) if saved else Search(request, stall, Log()), time_limit, disp)

    def _begin(self, search: Search, time_limit: TimeLimit, disp: bool, spent: float = 0.0) -> None:
        self._search, self._time_limit, self._is_asked = search, time_limit, False
        self._show: Callable[[Search], None] | None = None
        self._bar = contextlib.ExitStack()
        if disp:
            self._show = self._bar.enter_context(showing_progress(time_limit))
            weakref.finalize(self, self._bar.close)
        time_limit.start(spent)

    def _tell(self, values: np.ndarray) -> None:
        search, self._is_asked = self._search, False
        search.tell(values)
        if self._time_limit.is_reached and not search.is_over:
            search.ending = self._time_limit.message
        if self._show:
            self._show(search)
        if search.is_over:
            self._bar.close()

    def _waiting(self) -> np.ndarray:
        """The next offer that has a point to evaluate."""
        while not (search := self._search).is_over:
            try:
                points = search.ask()
            except BaseException:  # From a constraint, halfway through an offer. The log holds all that went before.
                self._search = search.rebuilt()
                raise
            if len(points):
                return points
            self._tell(np.empty(0))
        return np.empty((0, len(search.request.variables)))

    @property
    def done(self) -> bool:
        """Whether the budget or the time is spent, the target reached, or the search has stalled."""
        return not len(self._waiting())

    def ask(self) -> np.ndarray:
        """The points to evaluate, one to a row: the same ones until their values are told, and none once `done`."""
        points = self._waiting()
        self._is_asked = bool(len(points))
        return points

    def tell(self, values: Any) -> None:
        """Give a value for each point of the last `ask`, in its order. NaN or None marks an evaluation that failed."""
        if not self._is_asked:
            raise InputError(
                "the search is done" if self.done else "no points are waiting for values: call ask() first"
            )
        self._tell(_read_values(values, len(self._waiting())))

    def result(self) -> OptimizeResult:
        """The best so far, as `minimize` returns it."""
        unfinished = "" if self.done else "The search is not finished."
        if not self._search.recorder.evaluations:
            raise InputError("there is no result before the first tell()")
        return self._search.result(unfinished)

    def __getstate__(self) -> dict[str, Any]:
        import cloudpickle  # Unlike pickle, it carries the lambdas that constraints often are.

        search, waiting = self._search, self._waiting()
        return {
            "request": cloudpickle.dumps((search.request, search.stall, search.earlier)),
            "log": pickle.dumps(search.log),
            "waiting": (waiting, self._is_asked, search.ending),
            "time": (self._time_limit.seconds, self._time_limit.spent, self._show is not None),
            "best": search.recorder.best_x.tolist(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        request, stall, earlier = pickle.loads(state["request"])
        (seconds, spent, disp), (waiting, is_asked, ending) = state["time"], state["waiting"]
        with contextlib.suppress(DivergedError):
            self._begin(Search(request, stall, pickle.loads(state["log"]), earlier), TimeLimit(None), disp, spent)
            if ending or np.array_equal(self._waiting(), waiting):
                self._search.ending, self._time_limit.seconds, self._is_asked = ending, seconds, is_asked
                return
        raise RunError(
            "this search was saved by other versions or on another kind of processor, and takes another path "
            f"here. Load it where it was saved, or start anew from its best point: x0={state['best']}"
        )


def _read_values(values: Any, count: int) -> np.ndarray:
    values = in_order_of_points(values)
    try:
        numbers = real_array(values, none=True)
    except ValueError:
        raise InputError(f"tell() needs a real number for each point, in order, not {shown(values)}") from None
    if numbers.size != count:
        raise InputError(f"tell() needs {count} values in the order of ask()'s points, not {shown(values)}")
    return numbers.ravel()
