"""Read a solve's result from the ledger, however it has ended."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from gpforce.optimize.solve.ledger import KNOWN, MOST_BYTES, SKIPPED, TOLD, Ledger
from gpforce.optimize.solve.noise import Estimate, estimate, rough_estimate
from gpforce.optimize.solve.solve import Solve
from gpforce.problems.calling import add_note
from pso_core.inputs.errors import InputError, RunError, shown
from pso_core.solving.outcome import convergence_grid

_STATUSES = np.array(["out", "lost", "told", "known", "failed"])
_NOTE = "gpforce.minimize:"


def returned_point(solve: Solve) -> tuple[Estimate, str]:
    """And what it lacks. If no value is finite, it is the point that breaks the constraints least."""
    ledger = solve.ledger
    if ledger.best < 0:
        return Estimate(ledger.space.low.copy(), np.inf, violation=np.nan), ""
    violation = float(ledger.largest_violations([ledger.best])[0]) if ledger.is_constrained else 0.0
    lowest = Estimate(ledger.points[ledger.best].copy(), ledger.best_value, violation=violation)
    if not solve.task.goal.is_noisy:
        return lowest, ""
    measured = estimate(ledger, solve.measured_rows)
    if measured and (measured.value < np.inf or measured.margin_noise.any()):
        return measured, ""
    why = "The estimate failed its fresh evaluations" if measured else "It ended before x was evaluated afresh"
    rough = rough_estimate(ledger)
    return rough or measured or lowest._replace(value=np.inf), f"{why}, so fun is only a rough figure." * bool(rough)


def trials_of(ledger: Ledger, with_pending: bool) -> dict[str, np.ndarray]:
    """A column for each thing that is known of a trial. A failure's value is NaN."""
    statuses = ledger.statuses[: ledger.size]
    rows = np.flatnonzero((statuses != SKIPPED) & (with_pending | (statuses >= TOLD)))
    statuses, is_finite = statuses[rows], np.isfinite(values := ledger.values[rows])
    violations = np.zeros(len(rows))
    if ledger.is_constrained:
        is_broken = ledger.is_infeasible(rows)
        violations = np.where(is_finite | is_broken, np.where(is_broken, ledger.largest_violations(rows), 0.0), np.nan)
    return {
        "trial": ledger.numbers()[rows],
        **ledger.space.columns(ledger.points.take(rows, axis=0)),
        "value": np.where(is_finite, values, np.nan),
        "violation": violations,
        "status": _STATUSES[np.where((statuses == TOLD) & ~is_finite, -1, statuses)],
    }


def progress_of(solve: Solve) -> dict[str, Any]:
    """Where the search stands, by SciPy's names."""
    ledger, task, (best, _) = solve.ledger, solve.task, returned_point(solve)
    grid = convergence_grid(task.goal.budget)
    history = np.empty((passed := grid.searchsorted(ledger.spent) + 1, 2))
    history[:, 0], history[:, 1] = grid[:passed], ledger.best_after(grid[:passed])
    history[-1] = ledger.spent, best.value
    size = len(task.first.points) if task.first and task.first.is_complete else solve.plan.population_size
    rows = ledger.best_rows(size)
    rows = rows[ledger.is_feasible(rows)]
    fields = {"x": task.space.presented(best.x[None])[0], "fun": best.value, "nfev": ledger.calls}
    fields |= {"nit": solve.generations, "method": solve.plan.name, "history": history}
    fields |= {"population": task.space.presented(ledger.points[rows]), "population_energies": ledger.values[rows]}
    fields |= {"maxcv": best.violation} if ledger.is_constrained else {}
    return fields | ({"fun_error": best.error} if task.goal.is_noisy else {})


def _verdict(solve: Solve, best: Estimate, interrupted: str) -> tuple[bool, str]:
    ledger, goal = solve.ledger, solve.task.goal
    if best.value == np.inf:
        is_broken = ledger.is_constrained and (0 < best.violation < np.inf or not ledger.calls)
        wanted = "no point that meets the constraints" if is_broken else "no finite value"
        return False, f"Found {wanted} in {ledger.spent:,} evaluations."
    if ledger.best_value <= goal.target:
        return True, "The target was reached."
    if interrupted and ledger.spent < goal.budget:
        return False, interrupted
    untold = f"No point is left to ask for, and {ledger.out:,} of those asked for were not told." * bool(ledger.out)
    ending = "The budget of evaluations is spent." if ledger.spent >= goal.budget else solve.ending
    ending = ending or untold or "There is no other point to try."
    return not goal.stop_at_target, f"{ending} The target was not reached." if goal.stop_at_target else ending


def _never_finite(ledger: Ledger) -> str:
    """A gap in the data spoils every sum of squares."""
    if not ledger.form or ledger.failures < ledger.calls:
        return ""
    places = np.flatnonzero(~np.isfinite(ledger.replies(ledger.arrived()).residuals).any(axis=0))
    return f"The residuals {shown(places.tolist())} were never finite." * bool(len(places))


def result_of(solve: Solve, interrupted: str = "", with_pending: bool = False) -> dict[str, Any]:
    """`interrupted` is a message, if the search is left unfinished."""
    ledger, plan, (best, lack) = solve.ledger, solve.plan, returned_point(solve)
    success, message = _verdict(solve, best, interrupted)
    is_known = bool(ledger.statuses[ledger.best] == KNOWN and not solve.task.goal.is_noisy)
    remarks = [
        f"{ledger.failures:,} of {ledger.calls:,} evaluations failed." * bool(ledger.failures),
        _never_finite(ledger),
        plan.remark,
        *(each.remark for each in plan.begun[:1]),
        solve.task.remark,
        lack,
        f"{ledger.outside:,} earlier points are unknown or outside these bounds, and were not used."
        * bool(ledger.outside),
        "x is a known point, which this search did not evaluate." * is_known,
        "Known points that give no violation count as infeasible." * ledger.has_unjudged,
        "The force was not always finite; there it counted as 0." * any(each.is_faulty for each in plan.begun),
        f"The trials outgrew {MOST_BYTES // 10**6} MB, so only the best and the latest are kept."
        * bool(ledger.dropped),
    ]
    ending = {"success": success, "message": " ".join(filter(None, [message, *remarks]))}
    return progress_of(solve) | ending | {"trials": trials_of(ledger, with_pending)}


def warn_of_noise(solve: Solve) -> None:
    """If a search that was not told of noise happens to have seen two values at one point."""
    size = solve.ledger.size  # Of a long search, only the end: a swarm repeats points once it has converged.
    points, values = (column[max(size - 5000, 0) : size] for column in (solve.ledger.points, solve.ledger.values))
    with np.errstate(all="ignore"):
        order = (sums := points @ np.arange(2.0, 2 + points.shape[1]) ** 0.5).argsort()
        sums, values = sums[order], values[order]
        places = ((sums[1:] == sums[:-1]) & (values[1:] != values[:-1])).nonzero()[0]
    for at in () if solve.task.goal.is_noisy else places.tolist():
        first, second = values[at : at + 2].tolist()
        if abs(first - second) > 1e-9 * abs(first) + 1e-12 and (points[order[at]] == points[order[at + 1]]).all():
            message = f"the objective gave {first!r} and {second!r} at one point. If it is noisy, pass noisy=True"
            return warnings.warn(message, stacklevel=3)
    return None


def attach_result(error: BaseException, solve: Solve, kind: Callable[..., Any]) -> None:
    """The exception carries the best so far, as that kind of result."""
    stopped = {"success": False, "message": f"The search was stopped by {type(error).__name__}."}
    result, notes = kind(**result_of(solve) | stopped), vars(error).setdefault("__notes__", [])
    earlier = [note for note in notes if str(note).startswith(_NOTE)]  # From a search inside the objective.
    has_its_own = hasattr(error, "result") and not any(note.endswith(" .result") for note in earlier)
    name = "gpforce_result" if has_its_own else "result"
    vars(error)[name], notes[:] = result, [note for note in notes if note not in earlier]
    if result.fun < np.inf:
        with np.printoptions(threshold=50, floatmode="unique", linewidth=10_000):
            x = repr(result.x).removeprefix("array(").removesuffix(")")
        found = f"the best so far, of {result.nfev:,} evaluations, is {result.fun!r} at x = {x}"
    elif not result.nfev and isinstance(error, InputError | RunError):
        return  # The error's own message is the last word.
    else:
        found = f"no finite value was found in {result.nfev:,} evaluations"
    add_note(error, f"{_NOTE} {found}. The result so far is this exception's .{name}")
