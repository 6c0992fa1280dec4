"""`gpforce.minimize`."""

import contextlib
import os
from collections.abc import Callable, Mapping
from typing import Any

from scipy.optimize import OptimizeResult

from gpforce.optimize.driving import drive, showing_progress
from gpforce.optimize.replaying import resume
from gpforce.optimize.request import Request
from gpforce.optimize.resuming.checkpoint import Checkpoint
from gpforce.optimize.scheduled_search import begin_search
from gpforce.optimize.sharing import shared_out
from gpforce.optimize.stopping import Stall, TimeLimit, read_callback
from gpforce.problems.problem import Problem
from gpforce.registry.forces import AUTO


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
) -> OptimizeResult:
    """Search a box for the least value of a function, without derivatives.

    Parameters
    ----------
    fun
        `fun(x, *args) -> float`, or an `Evaluation` with constraints. NaN, infinite and masked values count as worst.
        A numba function is called from compiled code.
    bounds
        A finite (low, high) pair for each variable, or a `scipy.optimize.Bounds`. Equal bounds fix a variable.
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
        A file that the search is saved in as it goes. The same call then goes on where it was, and a larger
        `max_evals` extends a search that has finished.
    batch_size
        Evaluate in rounds of exactly this many points, for that many workers. Only the last round may be smaller.
    noisy
        Whether two evaluations at one point may differ. `x` is then the best estimate, and not the luckiest point.
        `fun` is a mean of fresh evaluations there, paid from the budget, and `fun_error` is its standard error.

    Returns
    -------
    scipy.optimize.OptimizeResult
        With `x`, `fun`, `success`, `message`, `nfev`, `nit`, `method`; the best points and their values, as
        `population` and `population_energies`; and `history`: up to 100 rows of (points tried, best value so far).
        With constraints also `maxcv`, the largest violation at `x`. Ctrl-C or any other exception that ends the
        search carries such a result as `.result`.

    Examples
    --------
    >>> from scipy.optimize import rosen
    >>> result = minimize(rosen, [(-5, 5)] * 2, max_evals=10_000, rng=1)
    >>> result.x.round(3)
    array([1., 1.])
    """
    problem = Problem(
        fun, bounds, None, vectorized, args, integrality=integrality, log_scale=log_scale, constraints=constraints
    )
    stall, time_limit = Stall(stall_evals, stall_tol), TimeLimit(max_time)
    ends_search = None if callback is None else read_callback(callback)
    saved = None if checkpoint is None else Checkpoint(checkpoint)
    request = Request.read(
        problem.variables,
        problem.constraints,
        method,
        max_evals,
        rng,
        options=options,
        target=target,
        x0=x0,
        init=init,
        in_batches=problem.vectorized or workers != 1,
        batch_size=batch_size,
        noisy=noisy,
        stored_seed=saved.seed if saved else None,
        stored_method=saved.method if saved else None,
    )
    with shared_out(problem, workers, request.seed, time_limit, bool(batch_size)) as evaluate:
        search = resume(request, stall, saved, problem) if saved else begin_search(request, stall)
        with contextlib.closing(search), showing_progress(time_limit) if disp else contextlib.nullcontext() as show:
            return drive(search, evaluate, time_limit, ends_search, show)
