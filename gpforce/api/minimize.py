"""`gpforce.minimize`."""

import contextlib
import os
from collections.abc import Callable, Mapping
from typing import Any

from scipy.optimize import OptimizeResult

from gpforce.optimize.callbacks import read_callback
from gpforce.optimize.checkpoint.file import CheckpointFile
from gpforce.optimize.checkpoint.resuming import resumed
from gpforce.optimize.progress import showing_progress
from gpforce.optimize.request import Request
from gpforce.optimize.solve.loop import drive
from gpforce.optimize.solve.result import attach_result, progress_of, result_of, warn_of_noise
from gpforce.optimize.solve.stopping import TimeLimit
from gpforce.optimize.workers import shared_out
from gpforce.problems.problem import Problem
from gpforce.registry.forces import AUTO
from gpforce.support.failures import FailureHandling

_BY_CALLBACK = "The callback ended the search."
_STOP = FailureHandling()


def minimize(
    fun: Callable[..., Any],
    bounds: Any,
    method: Any = AUTO,
    max_evals: int | None = None,
    rng: Any = None,
    *,
    args: tuple[Any, ...] = (),
    x0: Any = None,
    constraints: Any = (),
    target: float | None = None,
    stall_evals: int | None = None,
    stall_tol: float = 0.0,
    callback: Callable[..., Any] | None = None,
    vectorized: bool = False,
    workers: int | Callable[..., Any] = 1,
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
    timeout: float | None = None,
    on_failure: str = "stop",
    past_jobs: str | os.PathLike[str] | None = None,
) -> OptimizeResult:
    """Search a box for the least value of a function, without derivatives.

    Parameters
    ----------
    fun
        `fun(x, *args) -> float`, or an `Evaluation` with constraints or residuals. NaN, infinite and masked values
        count as worst. A numba function is called from compiled code.
    bounds
        A finite (low, high) pair for each variable, or a `scipy.optimize.Bounds`. Equal bounds fix a variable.
        Or a dict from names to pairs, `Real`, `Integer` and `Choice`: every point, given or returned, is then a dict.
    method
        An optimizer's or a force's name, a formula, a run folder, a force file, or the result of `evolve`. Text may
        end in `+gj`, `+cj` or `+opposition`. "auto" picks a shipped force by the other arguments, and the result's
        `method` names it.
    max_evals
        The most points to try; by default 2,000 for each variable.
    rng
        A seed or a `numpy.random.Generator`, for a search that can be repeated.
    args
        Further arguments of `fun`, as a tuple.
    x0
        A first guess. It is evaluated first, and joins the population.
    constraints
        One or several: `NonlinearConstraint`, `LinearConstraint`, `Bounds`, `{"type": "ineq", "fun": g}` for
        `g(x) >= 0`, or `{"type": "eq", "fun": h}` for `h(x) == 0`. `fun` is not called at a point that breaks one.
        Linear equalities hold to rounding, and others to 1e-8.
    target
        Stop at a value this low.
    stall_evals, stall_tol
        Stop once the best value has not fallen by more than `stall_tol` in `stall_evals` evaluations.
    callback
        `callback(intermediate_result)`, `callback(x)` or `callback(x, fun)`, called after each generation. It ends
        the search by raising `StopIteration` or returning True.
    vectorized
        Whether `fun` and the constraints take an array of shape (variables, points).
    workers
        A number of processes, -1 for every core, or a function like `map`. Like `vectorized`, this makes the
        optimizer move its whole population before it looks at any value.
    options
        The optimizer's own parameters, such as `{"particles": 50}`.
    integrality
        For each variable, whether it takes only whole numbers.
    log_scale
        For each variable, whether it is searched on a logarithmic scale. Its bounds must be above 0.
    init
        A starting population, one point to a row; or "latinhypercube", "sobol" or "halton".
    max_time
        Stop after this many seconds.
    disp
        Whether to show a progress bar, on standard error.
    checkpoint
        A file that the search is saved in as it goes. The same call then goes on where it was, also with other
        bounds, another batch size or a larger `max_evals`. One or two evaluations first check that `fun` is the same.
    batch_size
        Evaluate in rounds of exactly this many points, for that many workers. Only the last round may be smaller.
    noisy
        Whether two evaluations at one point may differ. `x` is then the best estimate, and not the luckiest point.
        `fun` is a mean of fresh evaluations there, paid from the budget, and `fun_error` is its standard error.
    known
        Points that were evaluated before, which cost nothing and steer the search: a result, a table like its
        `trials`, the path of such a table as CSV, or (points, values).
    timeout
        Seconds that one evaluation may take. `fun` then runs in a process of its own, which a crash ends too.
    on_failure
        What happens when `fun` raises, crashes or hangs: "stop" the search, or score that evaluation "worst".
    past_jobs
        A folder of earlier searches with the same model. This one learns from them, and is added to them.

    Returns
    -------
    scipy.optimize.OptimizeResult
        With `x`, `fun`, `success`, `message`, `nfev`, `nit`, `method`; the best points and their values, as
        `population` and `population_energies`; `history`: up to 100 rows of (points tried, best value so far); and
        `trials`: every evaluation, as a dict of columns that `pandas.DataFrame` reads.
        With constraints also `maxcv`, the largest violation at `x`. Ctrl-C or any other exception that ends the
        search carries such a result as `.result`.

    Examples
    --------
    >>> from scipy.optimize import rosen
    >>> result = minimize(rosen, [(-5, 5)] * 2, max_evals=10_000, rng=1)
    >>> result.x.round(3)
    array([1., 1.])
    """
    given = {**locals(), "in_batches": bool(vectorized) or workers != 1}
    problem = Problem(
        fun, bounds, None, vectorized, args, integrality=integrality, log_scale=log_scale, constraints=constraints
    )
    handling, time_limit = _read_handling(timeout, on_failure), TimeLimit(max_time)
    ends_search = None if callback is None else read_callback(callback)
    file = None if checkpoint is None else CheckpointFile(checkpoint)
    request = Request.read(problem.variables, problem.constraints, given, file.heading if file else {})
    with contextlib.ExitStack() as stack:
        evaluate = stack.enter_context(
            shared_out(problem, handling, workers, request.task.seed, time_limit, bool(batch_size))
        )
        solve = stack.enter_context(contextlib.closing(resumed(request, file, evaluate)))
        if request.past_jobs:
            stack.callback(request.past_jobs.add, solve)
        show = stack.enter_context(showing_progress()) if disp else None

        def after_generation() -> None:
            if ends_search and ends_search(OptimizeResult(progress_of(solve))):
                solve.ending = _BY_CALLBACK
            if show:
                show(solve)

        solve.on_generation = after_generation if ends_search or show else None
        solve.time_limit.seconds = time_limit.seconds
        for clock in (time_limit, solve.time_limit):  # The engine is compiled by now.
            clock.start()
        try:
            drive(solve, evaluate)
        except BaseException as error:
            attach_result(error, solve, OptimizeResult)
            raise
        if show:
            show(solve)
    warn_of_noise(solve)
    return OptimizeResult(result_of(solve, _BY_CALLBACK * (solve.ending == _BY_CALLBACK)))


def _read_handling(timeout: Any, on_failure: Any) -> FailureHandling:
    if timeout is None and on_failure == "stop":
        return _STOP
    seconds = timeout.total_seconds() if hasattr(timeout, "total_seconds") else timeout
    return _STOP.changed({"timeout": seconds or 0.0, "on_failure": on_failure}, "minimize")
