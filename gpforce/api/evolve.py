"""`gpforce.evolve`."""

import contextlib
import math
import numbers
import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from gpforce.evolution.common.memo import Memo
from gpforce.evolution.common.scheme import Clock
from gpforce.evolution.run.postprocessing import PostProcessor
from gpforce.evolution.run.result import EvolutionResult
from gpforce.parallel.opening import open_workers
from pso_core.inputs.errors import InputError, shown
from pso_core.inputs.settings import merged


def evolve(
    config: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    callback: Callable[[Any], Any] | None = None,
    **more_settings: Any,
) -> EvolutionResult:
    """Evolve a force. With no arguments, this is the run of Di Chio, Poli and Langdon, bred in batches of 200.

    Parameters
    ----------
    config
        A TOML file of settings, or a dict with the same keys.
    settings, **more_settings
        Changes to those, such as `preset="general"`, `seed=2` or `population=200`. For your own problems, give
        `problem` (a function `make(rng)`, a list of `Problem`, or "FILE.py:NAME" of either) and `budget`. Then a
        start is learned as well.
        `max_evals` caps the calls of the objective, and `solutions` is a CSV file or an array of past solutions.
        `seeds=3` repeats a `general` run, and `control="tuned,random"` adds controls of the same cost.
    out
        The run's folder. Without it, nothing is written.
    resume
        Go on with the run in `out`.
    time_limit
        Seconds after which to end with the best force so far.
    workers, scheduler, executor
        Where the work runs: on that many cores (by default all), on a Dask scheduler, or on any executor.
        The result is the same.
    progress
        Whether to show progress on standard error.
    callback
        Called after each generation with its row of `history`. If it returns True or raises `StopIteration`, the run
        picks and tests its winner at once, and can be resumed.

    Returns
    -------
    EvolutionResult
        With the winner as `force`, and `verdict`, `comparison`, `by_size`, `history`, `gain` and `replicates`.

    Examples
    --------
    >>> run = evolve(population=100, generations=5, seed=1)
    >>> run.comparison[1].name
    'pso'
    """
    if time_limit is not None and not (isinstance(time_limit, numbers.Real) and 0 < time_limit <= math.inf):
        raise InputError(f"the time limit must be a number of seconds above 0, not {shown(time_limit)}")
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function of one argument, not {shown(callback)}")
    if resume and out is None:
        raise InputError("resume needs the run's folder, as out")
    if isinstance(config, Mapping):
        settings, config = merged(config, settings or {}), None
    clock, folder = Clock(time_limit), None if out is None else Path(out)
    changes = merged(settings or {}, {key: value for key, value in more_settings.items() if value is not None})
    with contextlib.closing(PostProcessor(on_the_side=folder is not None and workers != 1)) as postprocessor:
        # Only now, so that the postprocessor loads its libraries while this process loads numba.
        from gpforce.evolution.run.driver import Driver, journal_in, with_suited_baseline
        from gpforce.evolution.run.plan import make_plan

        plan = make_plan(config, changes, folder if resume else None)
        with open_workers(workers, python_objective=bool(plan.family), scheduler=scheduler, executor=executor) as pool:
            plan = with_suited_baseline(plan, pool)
            with journal_in(folder, plan, resume, pool) as journal:
                return Driver(plan, pool, clock, Memo(journal), folder, callback, postprocessor).run(progress)
