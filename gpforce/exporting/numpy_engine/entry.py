"""What an exported `minimize` does: it reads its arguments, and runs the library's own solve round a NumPy searcher."""

import contextlib
import functools
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpforce.learned_start.proposing import start_from_table
from gpforce.learned_start.searching import family_flags
from gpforce.optimize.scheduling.adapted import AdaptedSolve, adapted_instead
from gpforce.optimize.scheduling.feasibility import Feasibility
from gpforce.optimize.scheduling.picking import picked_forces
from gpforce.optimize.scheduling.scheduler import Scheduler
from gpforce.optimize.scheduling.searchers import Batch, Begin
from gpforce.optimize.scheduling.started import StartedSolve
from gpforce.problems.calling import add_note
from gpforce.problems.constraints import read_constraints
from gpforce.problems.evaluation import feasible_values, read_reply, stacked
from gpforce.problems.variables import Variables
from pso_core.inputs.counts import read_count
from pso_core.inputs.errors import InputError
from pso_core.solving.outcome import Goal


@dataclass(frozen=True)
class Result:
    """The best point, its value, and the counts of evaluations and of steps. Named as in SciPy."""

    x: np.ndarray
    fun: float
    nfev: int
    nit: int
    success: bool
    message: str
    maxcv: float = 0.0
    fun_error: float | None = None
    method: str = ""


@functools.cache
def _read_start(text: str) -> tuple[list[Any], list[Any]]:
    table = json.loads(text)
    return [*map(start_from_table, table["sizes"])], table.get("variables", [])


def with_start(text: str, swarms: Sequence[Begin], variables: Variables) -> tuple[Begin, Variables, str]:
    """The searcher, the variables as the start's family has them, and why the start is not used, if it is not."""
    starts, known = _read_start(text)
    *flags, refusal = family_flags(known, variables.low, *variables.stated)
    begin: Begin = functools.partial(StartedSolve, starts, (swarms[0], swarms[-1]))
    return swarms[-1] if refusal else begin, variables.with_flags(*flags), refusal


def run_solve(
    fun: Callable[[np.ndarray], Any],
    searched: tuple[Any, Variables, str],
    max_evals: Any,
    rng: Any,
    constraints: Any,
    batch_size: Any,
    workers: Callable[..., Any],
    noisy: bool,
) -> Result:
    """The searcher may be a table of them by name, from which `auto`'s rule picks."""
    begin, variables, remark = searched
    batch_size = 0 if batch_size is None else read_count(batch_size, "batch_size", 1)
    goal = Goal(read_count(max_evals, "max_evals", 1), batch_size=batch_size, is_noisy=bool(noisy))
    seed, limits = int(np.random.default_rng(rng).integers(2**63)), read_constraints(constraints, len(variables), False)
    feasibility = Feasibility(limits, variables, None, in_batches=True) if limits else None
    names, other = ["", ""], None
    if isinstance(begin, dict):
        names = picked_forces(variables, goal)
        begin, other = begin[names[0]], begin[names[1]] if names[0] != names[1] else None
    begin = begin if variables.free.any() else lambda low, *_, **__: Batch(low[None])
    adapted = functools.partial(AdaptedSolve, begin, variables, feasibility, goal, seed, if_constrained=other)
    is_plain = variables.is_plain and variables.free.any() and not (limits or batch_size or noisy)
    solve: Any = begin(variables.low, variables.high, goal, seed, None) if is_plain else adapted()
    run, calls, values, failures = Scheduler(solve, seed) if batch_size else solve, 0, list[Any](), list[np.ndarray]()

    def result(message: str, is_finished: bool) -> Result:
        outcome = run.outcome()
        success, message = is_finished and outcome.best_value < np.inf, f"{message} {outcome.remark or remark}".strip()
        rest = outcome.violation or 0.0, outcome.value_error, names[not is_plain and solve.has_switched]
        return Result(outcome.best_x, outcome.best_value, calls, outcome.generations, success, message, *rest)

    try:
        while run.offered:
            points = run.ask()
            for reply in workers(fun, points.copy()):
                values.append(read_reply(reply))
            told, calls, values = stacked(values), calls + len(values), []
            if is_plain and told.ndim == 2:
                is_plain, run = False, (solve := adapted_instead(solve, adapted(), failures, told))
            elif is_plain and solve.recorder.best_value == np.inf:
                failures.append(told)
            run.tell(told)
    except BaseException as error:  # It carries the best so far.
        if values:
            calls += len(values)
            with contextlib.suppress(InputError):  # These replies may be what is wrong.
                solve.recorder.observe(points, feasible_values(stacked(values)))
        stopped = vars(error).setdefault("result", result(f"Stopped by {type(error).__name__}.", False))
        add_note(error, f"The best so far is {stopped.fun!r} at x = {stopped.x.tolist()}. See this exception's .result")
        raise
    if solve.recorder.best_value == np.inf:
        return result("The function never gave a finite value at a point that meets the constraints.", True)
    return result(
        "There is no other point to try." if solve.recorder.remaining else "The budget of evaluations is spent.", True
    )
