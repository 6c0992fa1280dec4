"""Evaluate a solve's points until it ends, and read its result from the ledger, however it does."""

import contextlib
import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from gpforce.optimize.solve.ledger import KNOWN, MOST_BYTES, SKIPPED, TOLD, Ledger
from gpforce.optimize.solve.noise import Estimate, estimate, rough_estimate
from gpforce.optimize.solve.solve import Solve
from gpforce.optimize.solve.stopping import OutOfTimeError
from gpforce.problems.calling import add_note
from gpforce.problems.replies import Replies, stacked
from pso_core.inputs.errors import InputError, RunError, shown
from pso_core.solving.outcome import Outcome, convergence_grid

Evaluator = Callable[[np.ndarray, float, list[Any]], Replies]
"""From points and a threshold to replies. The list gets each reply as it comes, and may get None for a gap."""

_STATUSES = np.array(["out", "lost", "told", "known", "failed"])
_NOTE = "gpforce.minimize:"


def drive(solve: Solve, evaluate: Evaluator) -> None:
    """The replies that came before an exception are kept."""
    ledger, finished, has_clock = solve.ledger, list[Any](), solve.time_limit.seconds < math.inf
    try:
        while not solve.is_over and len(rows := solve.ask()):
            replies, finished = evaluate(ledger.points.take(rows, axis=0), solve.threshold, finished), []
            solve.tell(rows if len(rows) == len(replies.values) else rows[: len(replies)], replies)
            if has_clock:
                solve.check_clock()
    except BaseException as error:
        solve.on_generation = None
        with contextlib.suppress(RunError, InputError):  # A full disk or unlike replies must not hide the first error.
            if places := [place for place, reply in enumerate(finished) if reply is not None]:
                solve.tell(rows[places], stacked([finished[place] for place in places]))
        if not isinstance(error, OutOfTimeError):
            raise
        solve.ending = solve.time_limit.message


def _returned(solve: Solve) -> tuple[Estimate, str]:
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


def outcome_of(solve: Solve) -> Outcome:
    """As if the solve ended now."""
    ledger, plan, goal, (best, lack) = solve.ledger, solve.plan, solve.task.goal, _returned(solve)
    counts, values = map(np.array, zip(*ledger.gains, strict=True))
    (least, most), arrivals = goal.clip, counts[values <= goal.target]
    levels = np.log(most / np.clip(values - goal.optimum, least, most)) / np.log(most / least)
    outcome = Outcome(
        best.value,
        best.x,
        ledger.spent,
        aocc=float(levels @ np.diff(np.append(counts, goal.budget + 1).clip(max=goal.budget + 1))) / goal.budget,
        evaluations_to_target=int(arrivals[0]) if len(arrivals) else None,
        curve=values[np.searchsorted(counts, goal.grid, "right") - 1],
        generations=solve.generations,
        remark=" ".join(filter(None, [plan.remark, *(each.remark for each in plan.begun[:1]), plan.task.remark, lack])),
        violation=best.violation if ledger.is_constrained else None,
        value_error=best.error if goal.is_noisy else None,
    )
    for searcher in reversed(plan.begun):
        outcome = searcher.completed(outcome)
    return outcome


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


def progress_of(solve: Solve, outcome: Outcome) -> dict[str, Any]:
    """Where the search stands, by SciPy's names."""
    ledger, task, counts = solve.ledger, solve.task, convergence_grid(solve.task.goal.budget)
    passed = counts < outcome.evaluations
    history = np.append(counts[passed], outcome.evaluations), np.append(outcome.curve[passed], outcome.best_value)
    best = ledger.best_rows(
        len(task.first.points) if task.first and task.first.is_complete else solve.plan.population_size
    )
    best = best[ledger.is_feasible(best)]
    x = task.space.presented(outcome.best_x[None])[0]
    fields = {"x": x, "fun": outcome.best_value, "nfev": ledger.calls, "nit": solve.generations}
    fields |= {"method": solve.plan.name, "history": np.column_stack(history)}
    fields |= {"population": task.space.presented(ledger.points[best]), "population_energies": ledger.values[best]}
    optional = {"maxcv": outcome.violation, "fun_error": outcome.value_error}
    return fields | {name: value for name, value in optional.items() if value is not None}


def _verdict(solve: Solve, outcome: Outcome, interrupted: str) -> tuple[bool, str]:
    ledger, goal = solve.ledger, solve.task.goal
    if outcome.best_value == np.inf:
        is_broken = 0 < (outcome.violation or 0) < np.inf or (ledger.is_constrained and not ledger.calls)
        wanted = "no point that meets the constraints" if is_broken else "no finite value"
        return False, f"Found {wanted} in {ledger.spent:,} evaluations."
    if outcome.evaluations_to_target:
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
    ledger, outcome = solve.ledger, outcome_of(solve)
    success, message = _verdict(solve, outcome, interrupted)
    is_known = bool(ledger.statuses[ledger.best] == KNOWN and not solve.task.goal.is_noisy)
    remarks = [
        f"{ledger.failures:,} of {ledger.calls:,} evaluations failed." * bool(ledger.failures),
        _never_finite(ledger),
        outcome.remark,
        f"{ledger.outside:,} earlier points have no place in these bounds, and were not used." * bool(ledger.outside),
        "x is a known point, which this search did not evaluate." * is_known,
        "Known points that give no violation count as infeasible." * ledger.has_unjudged,
        "The force was not always finite; there it counted as 0." * outcome.faulty,
        f"The trials outgrew {MOST_BYTES // 10**6} MB, so only the best and the latest are kept."
        * bool(ledger.dropped),
    ]
    ending = {"success": success, "message": " ".join(filter(None, [message, *remarks]))}
    return progress_of(solve, outcome) | ending | {"trials": trials_of(ledger, with_pending)}


def warn_of_noise(solve: Solve) -> None:
    """If a search that was not told of noise happens to have seen two values at one point."""
    size = solve.ledger.size  # Of a long search, only the end: a swarm repeats points once it has converged.
    points, values = (column[max(size - 5000, 0) : size] for column in (solve.ledger.points, solve.ledger.values))
    with np.errstate(all="ignore"):
        order = np.argsort(sums := points @ np.sqrt(np.arange(2.0, 2 + points.shape[1])))
        first, second = (order[np.flatnonzero(np.diff(sums[order]) == 0) + step] for step in (0, 1))
        differs = abs(values[first] - values[second]) > 1e-9 * abs(values[first]) + 1e-12
    for at in np.flatnonzero(differs & (points[first] == points[second]).all(axis=1))[: not solve.task.goal.is_noisy]:
        found = f"{values[first[at]].item()!r} and {values[second[at]].item()!r}"
        warnings.warn(f"the objective gave {found} at one point. If it is noisy, pass noisy=True", stacklevel=3)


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
