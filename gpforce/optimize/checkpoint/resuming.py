"""Begin a search, or take it up from its checkpoint if that is of the same problem."""

import contextlib
import functools
import hashlib
import json
from collections.abc import Callable
from typing import Any

import numpy as np

from gpforce.optimize.algorithms import Auto
from gpforce.optimize.checkpoint.file import KIND, WAY_OUT, CheckpointFile, entry_of, event_of, replies_in
from gpforce.optimize.checkpoint.older_formats import converted
from gpforce.optimize.checkpoint.recorded import Event, restored
from gpforce.optimize.checkpoint.sameness import change_in
from gpforce.optimize.request import Request
from gpforce.optimize.solve.known import Known
from gpforce.optimize.solve.ledger import keys_of
from gpforce.optimize.solve.matching import tell_points
from gpforce.optimize.solve.solve import Solve
from gpforce.optimize.solve.task import Task
from gpforce.problems.evaluation import Evaluator
from gpforce.problems.space import spelled
from gpforce.registry.plugins import force_names
from gpforce.storage.format import FORMAT
from pso_core.inputs.errors import InputError
from pso_core.optimizers.penalties import TOLERANCE

_METHOD, _FIRST = "method or its options", "x0 or init"
_MAY_CHANGE = "bounds", "batch_size"


def _digest(*things: Any) -> str:
    text = json.dumps(things, sort_keys=True, default=lambda each: getattr(each, "tolist", each.__repr__)())
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _method_digest(request: Request, force: str) -> str:
    """Defaults are left out, so that a later release may add settings."""
    settings = request.method.settings
    settings = settings.swarm_of(force) if isinstance(settings, Auto) else settings
    return _digest(type(settings).__name__, settings.model_dump(exclude_defaults=True))


def _identity(request: Request, force: str) -> dict[str, Any]:
    """By the names of the arguments."""
    task, space = request.task, request.task.space
    return {
        **space.description(),
        "batch_size": task.goal.batch_size or None,
        "constraints": [_digest(each.low, each.high, each.matrix) for each in task.constraints],
        _FIRST: task.first and _digest(space.stored(task.first.points), task.first.is_complete),
        "noisy": task.goal.is_noisy or None,
        _METHOD: _method_digest(request, force),
    }


def _constraints_at(task: Task, point: np.ndarray) -> np.ndarray:
    return np.hstack([[], *(each.values(point[None])[0] for each in task.constraints)])


def _difference(heading: dict[str, Any], request: Request, force: str) -> str:
    task, space, then = request.task, request.task.space, {**heading["problem"], "rng": heading["seed"]}
    now = {**_identity(request, force), "rng": task.seed}
    if len(then["bounds"]) != len(space):
        return f"is of another problem: it has {len(then['bounds'])} variables, and not {len(space)}"
    if then.get("names") != now.get("names"):
        return f"is of another problem: its variables are {', '.join(then.get('names', ['not named']))}"
    changed = [name for name in now if now[name] != then.get(name)]
    # Other bounds may exclude the first guess, and a sample depends on them and on the batch size.
    allowed = (*_MAY_CHANGE, _FIRST) if {*changed} & {*_MAY_CHANGE} else ()
    allowed += ("constraints", _FIRST, _METHOD) * (heading["format"] < 4)  # Their digests were others.
    # A force that `auto` picked may since have been revised. A new searcher then starts from the trials.
    allowed += (_METHOD,) * (request.method.settings == Auto() and heading.get("force") == force)
    if refused := [name for name in changed if name not in allowed]:
        return f"is of another problem or search: it differs in {', '.join(refused)}"
    stored, values = heading.get("constraints at", (None, []))
    if values and ((point := space.restored([stored])[0]) == space.nearest(point)).all():
        values = np.array(values, dtype=float)
        first, second = (_constraints_at(task, point) for _ in range(2))
        is_same = len(first) == len(values) and np.allclose(first, values, rtol=1e-12, atol=0, equal_nan=True)
        if not is_same and np.array_equal(first, second, equal_nan=True):
            return "is of another problem: its constraints gave other values"
    return ""


def _refusal(file: CheckpointFile, reason: str) -> InputError:
    best = [(np.inf, "")]
    for entry in file.entries:
        if "best" in entry:
            best.append((entry["best"]["fun"], f" Its best point is x0={entry['best']['x']}."))
        elif "values" in entry and "violations" not in entry:
            values = np.nan_to_num(replies_in(entry).feasible_values(TOLERANCE), nan=np.inf, neginf=np.inf)
            best.append((values.min(), f" Its best point is x0={entry['points'][values.argmin()]}."))
    return InputError(f"the checkpoint {file.path} {reason}. {WAY_OUT}{min(best)[1]}")


def _uncorrected(event: Event, known: Known) -> Event:
    """Its known points, without those for which another value or violation is given now."""
    now, then = (
        [*zip(keys_of(each.points), keys_of(np.column_stack([each.replies.table, each.violations])), strict=True)]
        for each in (known, event)
    )
    points, rows = dict(now), {*now}
    kept = np.array([row in rows or row[0] not in points for row in then], dtype=bool)
    return Event("known", event.points[kept], event.replies[kept], violations=event.violations[kept])


def _opened(request: Request, file: CheckpointFile) -> tuple[Request, list[Event]]:
    """With the checkpoint's own force, unless its budget is raised. Its heading and entries are brought up to date."""
    task, heading, space = request.task, file.heading, request.task.space
    picked = task.pick(None)[0].partition("+")[0]
    force = heading["force"] if heading.get("force") in force_names() else picked
    budgets = [heading.get("max_evals", 0), *(each for entry in file.entries for each in entry.get("budgets", ()))]
    if heading and (reason := _difference(heading, request.changed(force), force)):
        raise _refusal(file, reason)
    if max(budgets) > task.goal.budget:
        raise _refusal(file, f"is of a search with max_evals={max(budgets)}, which may be raised but not lowered")
    if heading and heading["format"] < 4:
        force, events = converted(request, heading, file.entries, force)
        file.entries = [entry_of(event, space) for event in events]
    force = picked if max(budgets) < task.goal.budget else force  # A force for few evaluations would waste many.
    request = request.changed(force)
    point = space.decode((0.618 * space.search_low + 0.382 * space.search_high)[None])[0]
    file.heading = {"kind": KIND, "format": FORMAT, "seed": task.seed, "force": force, "max_evals": task.goal.budget}
    file.heading |= {"problem": _identity(request, force)} | ({"began": request.began} if request.past_jobs else {})
    file.heading |= {"constraints at": (space.stored(point[None])[0], spelled(_constraints_at(task, point)))}
    events = [event_of(entry, space) for entry in file.entries]
    for at, event in enumerate(events):
        if event.kind == "known" and request.known and not task.goal.is_noisy:
            events[at] = _uncorrected(event, request.known)
            file.entries[at] = entry_of(events[at], space)
    return request, events


def resumed(
    request: Request, file: CheckpointFile | None, evaluate: Evaluator | None = None, kept: list[Event] | None = None
) -> Any:
    """Nothing is written until the checkpoint is known to fit. Whoever gives `evaluate` will answer every ask.

    The list `kept` gets every event, past and future.
    """
    if not file and kept is None:  # Nothing is recorded, which is quicker.
        plain = Solve(request.task)
        if request.known:
            tell_points(plain, *request.known)
        return plain
    request, events = _opened(request, file) if file else (request, [])
    solve, has_restarted = restored(request.task, events)
    with contextlib.ExitStack() as on_error:
        on_error.callback(solve.close)
        if file and evaluate and (change := change_in(solve, evaluate, file.path)):
            raise _refusal(file, change)
        if file:
            file.write()
        on_error.pop_all()
    space, solve.notes_asks = request.task.space, not evaluate
    listeners: list[Callable[[Event], object]] = [] if kept is None else [kept.append]
    solve.listeners = [*listeners, functools.partial(file.append, space)] if file else listeners
    if kept is not None:
        kept += events
    if has_restarted:
        solve.note(Event("restart"))
    if evaluate and solve.ledger.out:
        solve.take_over_pending()
    known, earlier = request.known, [entry_of(event, space) for event in events if event.kind == "known"]
    is_entered = known and earlier and entry_of(Event("known", *known[:2], None, known.violations), space) in earlier
    if known and len(known.points) and not is_entered:
        solve.add_known(known)
        if solve.ledger.calls or solve.ledger.out:
            solve.restart()
    return solve
