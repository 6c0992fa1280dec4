"""Evaluate a search's points until it ends, show its progress, and hand over the best so far however it does."""

import contextlib
import ctypes
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait

import numpy as np
from scipy.optimize import OptimizeResult

from gpforce.optimize.search import Search
from gpforce.optimize.sharing import Evaluator, OutOfTimeError
from gpforce.optimize.stopping import TimeLimit
from gpforce.problems.calling import add_note
from gpforce.support.console import progress_bar
from pso_core.inputs.errors import InputError, RunError

_NOTE = "gpforce.minimize:"
_SECONDS_BETWEEN_UPDATES = 0.1
_MANY_VARIABLES = 1_000
"""From here on, one step of an optimizer can take seconds."""


def drive(
    search: Search,
    evaluate: Evaluator,
    time_limit: TimeLimit,
    ends_search: Callable[[OptimizeResult], bool] | None,
    show: Callable[[Search], None] | None,
) -> OptimizeResult:
    finished: list[float | None] = []
    interrupted, is_large = "", len(search.request.variables) >= _MANY_VARIABLES
    time_limit.start()  # The engine is compiled by now.
    try:
        while not (search.is_over or interrupted):
            points = search.ask()
            values = evaluate(points, search.threshold, finished) if len(points) else np.empty(0)
            finished = []
            has_ended = _tell_in_a_thread(search, values, time_limit) if is_large else search.tell(values)
            if has_ended and ends_search and ends_search(search.progress()):
                interrupted = "The callback ended the search."
            if time_limit.is_reached and not search.is_over:
                search.ending = time_limit.message
            if show:
                show(search)
    except OutOfTimeError:
        search.break_off(finished)
        search.ending = time_limit.message
    except BaseException as error:
        with contextlib.suppress(RunError, InputError):  # A full disk or unlike replies must not hide the first error.
            search.break_off(finished)
        _attach_result(error, search)
        raise
    if show:
        search.ending = search.ending or interrupted
        show(search)
    return search.result(interrupted)


def _tell_in_a_thread(search: Search, values: np.ndarray, time_limit: TimeLimit) -> bool:
    """Compiled code sees neither the clock nor Ctrl-C, so a long step runs in a thread that can be left behind.

    A step records its values before it does anything slow, so the result is whole.
    """
    step: Future[bool] = Future()

    def tell() -> None:
        try:
            step.set_result(search.tell(values))
        except BaseException as error:
            step.set_exception(error)

    threading.Thread(target=tell, daemon=True).start()
    try:
        while not wait([step], timeout=0.5).done:
            if time_limit.is_reached:
                raise OutOfTimeError
    except BaseException:
        if not wait([step], timeout=0.5).done:  # Its memory must outlast it, even when Python exits.
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(search))
        raise
    return step.result()


def _attach_result(error: BaseException, search: Search) -> None:
    result = search.progress()
    result.update(success=False, message=f"The search was stopped by {type(error).__name__}.")
    notes = vars(error).setdefault("__notes__", [])
    earlier = [note for note in notes if str(note).startswith(_NOTE)]  # From a search inside the objective.
    has_its_own = hasattr(error, "result") and not any(note.endswith(" .result") for note in earlier)
    name = "gpforce_result" if has_its_own else "result"
    vars(error)[name], notes[:] = result, [note for note in notes if note not in earlier]
    if result.fun < np.inf:
        x = np.array2string(result.x, separator=", ", threshold=50, floatmode="unique", max_line_width=10_000)
        found = f"the best of {result.nfev:,} evaluations is {result.fun!r}, at x = {x}"
    elif not result.nfev and isinstance(error, InputError | RunError):
        return  # The error's own message is the last word.
    else:
        found = f"no finite value was found in {result.nfev:,} evaluations"
    add_note(error, f"{_NOTE} {found}. The result so far is this exception's .{name}")


@contextlib.contextmanager
def showing_progress(time_limit: TimeLimit) -> Iterator[Callable[[Search], None]]:
    """The bar follows the budget or the clock, whichever is nearer its end."""
    shown_at, is_finished = -float("inf"), False

    def show(search: Search) -> None:
        nonlocal shown_at, is_finished
        if not is_finished and (search.is_over or time.monotonic() - shown_at >= _SECONDS_BETWEEN_UPDATES):
            shown_at, is_finished, recorder = time.monotonic(), search.is_over, search.recorder
            share = max(recorder.evaluations / recorder.goal.budget, time_limit.spent / max(time_limit.seconds, 1e-9))
            note = f"{recorder.evaluations:,} points, best {recorder.best_value:.6g}"
            bar.update(1.0 if is_finished else min(share, 0.999), note)

    with progress_bar(1.0, "Minimising") as bar:
        yield show
