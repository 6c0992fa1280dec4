"""Replay a checkpoint, if it was written for the functions that the search is now given."""

from typing import Any

import numpy as np

from gpforce.optimize.request import Request
from gpforce.optimize.resuming.checkpoint import Checkpoint
from gpforce.optimize.resuming.log import DivergedError, Log
from gpforce.optimize.scheduled_search import begin_search
from gpforce.optimize.search import Search
from gpforce.optimize.stopping import Stall
from gpforce.problems.evaluating import values_of
from gpforce.problems.fingerprint import fingerprint
from gpforce.problems.problem import Problem
from gpforce.problems.reachable import reachable


def _with_data(fun: Any, args: tuple[Any, ...] = ()) -> str:
    """A list outside `args` is left out, since a function often keeps its own log in one."""
    held = [*reachable(fun, enter_lists=False), *reachable(args)]
    tables = (np.asarray(each) if type(each).__module__.startswith("pandas") else each for each in held)
    return fingerprint(fun, *tables)


def _require_same_constraints(request: Request, stall: Stall, checkpoint: Checkpoint, earlier: tuple[int, ...]) -> None:
    """Compute the first offer's constraints again."""
    begin_search(request, stall, fresh := Log(), earlier).ask()
    for now, then in zip(fresh.constraints.replies, checkpoint.log.constraints.replies, strict=False):
        if len(now) != len(then) or not np.allclose(now, then, rtol=1e-12, atol=0, equal_nan=True):
            raise checkpoint.refusal("is of another problem: its constraints gave other values")


def _replayed(request: Request, stall: Stall, checkpoint: Checkpoint) -> Search:
    """An optimizer that does not plan by its budget goes on as if it had been given a larger one at first.

    Any other goes on from its best points.
    """
    if checkpoint.handover:
        request = request.after(checkpoint.handover["calls"], np.array(checkpoint.handover["x"]))
    log, budget, stored = checkpoint.log, request.goal.budget, tuple(checkpoint.budgets)
    spent = checkpoint.handover.get("calls", 0)
    if stored and budget < stored[-1]:
        most = stored[-1] + spent
        raise checkpoint.refusal(f"is of a search with max_evals={most}, which may be raised but not lowered")
    recorded = len(log.constraints.checksums)
    for earlier in [stored[:-1], stored] if stored and budget > stored[-1] else [stored[:-1]]:
        try:
            search = begin_search(request, stall, log, earlier)
            if not search.is_over and not log.events and not request.goal.batch_size:
                search.ask()  # The constraints of the next points may be on record too.
        except DivergedError:
            log.constraints.cut(recorded)
            continue
        search.checkpoint, search.calls = checkpoint, search.calls + spent
        return search
    if checkpoint.hand_over():
        return _replayed(request, stall, checkpoint)
    raise checkpoint.refusal("was written by other versions or on another kind of processor, and cannot be replayed")


def resume(request: Request, stall: Stall, checkpoint: Checkpoint, problem: Problem | None) -> Search:
    """Nothing is written until the checkpoint is known to fit. Ask and tell has no `problem`."""
    checkpoint.require_same(request.identity(), request.seed)
    search = _replayed(request, stall, checkpoint)
    nonlinear = [each for each in request.constraints if each.matrix is None]
    if checkpoint.has_changed("constraints", fingerprint(*(_with_data(each.fun) for each in nonlinear))):
        _require_same_constraints(search.request, stall, checkpoint, search.earlier)
    if problem and checkpoint.has_changed("objective", _with_data(problem.fun, problem.args)):
        checkpoint.require_same_objective(lambda point: values_of(problem, point[None]).ravel(), search.progress().x)
    checkpoint.begin([*search.earlier, search.request.goal.budget])
    return search
