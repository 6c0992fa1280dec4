"""Read and check the arguments that `minimize` and `AskTell` share, and begin or resume their solve."""

import os
import time
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from gpforce.optimize.algorithms import Auto, StartedForce
from gpforce.optimize.methods import Method, find_method
from gpforce.optimize.past_jobs.learning import PastJobs
from gpforce.optimize.searchers.searcher import Setup
from gpforce.optimize.solve.known import Known, read_known
from gpforce.optimize.solve.task import (
    EVALUATIONS_PER_VARIABLE,
    FIT_STALL_PER_VARIABLE,
    FirstPoints,
    Task,
    read_goal,
    read_guess,
    read_population,
    read_seed,
)
from gpforce.problems.constraints import Constraint
from gpforce.problems.space import Space, at_shares
from gpforce.storage.named_table import read_rows
from gpforce.support.seeds import rng_for
from pso_core.inputs.counts import read_count
from pso_core.inputs.errors import InputError, match_name, shown
from pso_core.inputs.reals import read_number

_SAMPLERS = {"random": "", "latinhypercube": "LatinHypercube", "sobol": "Sobol", "halton": "Halton"}


@dataclass(frozen=True)
class Request:
    method: Method
    task: Task
    in_batches: bool
    """Whether points are evaluated together, so that even an optimizer that updates after each must not."""
    known: Known | None
    past_jobs: PastJobs | None
    began: int
    """In nanoseconds since 1970."""
    x0: Any
    init: Any

    @classmethod
    def read(
        cls, space: Space, constraints: tuple[Constraint, ...], given: Mapping[str, Any], stored: Mapping[str, Any]
    ) -> Self:
        """`given` has the arguments by their names, and `in_batches`. `stored` is a checkpoint's heading."""
        if not isinstance(options := given["options"], Mapping | None):
            raise InputError(f"options must be a dict, such as {{'particles': 20}}, not {shown(options)}")
        goal = read_goal(space, given["max_evals"], given["batch_size"], given["noisy"], given["target"])
        stall_evals = 0 if given["stall_evals"] is None else read_count(given["stall_evals"], "stall_evals", 1)
        if (stall_tol := read_number(given["stall_tol"], "stall_tol", 0)) and not stall_evals:
            raise InputError("stall_tol needs stall_evals: the number of evaluations to wait for such a gain")
        method, remark = find_method(given["method"], options), ""
        if isinstance(method.settings, StartedForce):
            settings, space, remark = method.settings.suited_to(space)
            method = replace(method, settings=settings)
        in_batches, known = given["in_batches"] or goal.is_noisy, given["known"]
        task = method.task(space, constraints, goal, read_seed(given["rng"], stored.get("seed")), in_batches)
        task = replace(task, first=_first_points(task, given["x0"], given["init"]), remark=remark)
        known = _table_in(Path(known).expanduser(), space) if isinstance(known, str | os.PathLike) else known
        known = None if known is None else read_known(known, space)
        began = stored.get("began") or time.time_ns()
        past = None if given["past_jobs"] is None else PastJobs(given["past_jobs"], space, began)
        is_serial, opening = isinstance(method.settings, Auto) and not in_batches, past.opening if past else None
        task = replace(task, stall_evals=stall_evals, stall_tol=stall_tol, is_serial=is_serial, opening=opening)
        if given["max_evals"] is None and not (stall_evals or goal.stop_at_target or goal.is_noisy):
            task = replace(task, fit_stall_evals=FIT_STALL_PER_VARIABLE * len(space))
        return cls(method, task, in_batches, known, past, began, given["x0"], given["init"])

    def changed(self, force: str, **changes: Any) -> Self:
        """With other fields of its task. `auto` keeps `force`, and a sample fills that one's swarm."""
        task = replace(self.task, **changes)
        pick = self.method.task(task.space, task.constraints, task.goal, task.seed, self.in_batches, force).pick
        if isinstance(self.init, str):
            task = replace(task, first=_first_points(replace(self.task, pick=pick), self.x0, self.init))
        return replace(self, task=replace(task, pick=pick))


def _table_in(path: Path, space: Space) -> dict[str, list[Any]]:
    """A table of trials, as a spreadsheet or pandas saves it."""
    numbers = [name for name, kind in space.cell_types().items() if kind is float]
    types = space.cell_types() | {"value": float, "violation": float, "status": str}
    try:
        rows = read_rows(path, types, [*space.names, "value"], numbers)
    except InputError as error:
        wanted = f". A table of known points has the headers {', '.join(space.names)} and value; a checkpoint is none."
        raise InputError(str(error) + wanted * ("no row of headers" in str(error))) from None
    return {name: [row.get(name) for row in rows] for name in types}


def _first_points(task: Task, x0: Any, init: Any) -> FirstPoints | None:
    given = [] if x0 is None else [read_guess(x0, task.space)]
    has_population = init is not None and not isinstance(init, str)
    sampler = _SAMPLERS[match_name(init, _SAMPLERS, "init")] if isinstance(init, str) else ""
    given += [read_population(init, task.space)] if has_population else []
    sample = [_sample(task, sampler, len(given))] if sampler else []
    return (
        FirstPoints(np.vstack(given + sample), has_population or bool(sampler), bool(given))
        if given or sample
        else None
    )


def _sample(task: Task, sampler: str, taken: int) -> np.ndarray:
    """As many points as the optimizer's population has room for, whatever the budget: it may be raised later."""
    from scipy.stats import qmc

    space, goal = task.space, replace(task.goal, budget=EVALUATIONS_PER_VARIABLE * len(task.space))
    count = 1
    if space.free.any():
        searcher = task.pick(None)[1](Setup(space.search_low, space.search_high, goal, 0))
        searcher.close()
        count = max(searcher.population_size - taken, 1)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # Sobol' prefers a power of 2.
        shares = getattr(qmc, sampler)(len(space), rng=rng_for(task.seed, "init")).random(count)
    return space.nearest(space.decode(at_shares(shares, space.search_low, space.search_high)))
