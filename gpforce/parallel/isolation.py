"""Whether the task in this thread must keep the user's objective in a process of its own.

That costs time, so it is asked only of a task that has already lost a worker.
"""

import contextvars
from collections.abc import Callable
from typing import Any

_isolated = contextvars.ContextVar("isolated", default=False)


def must_isolate() -> bool:
    return _isolated.get()


def run_task(function: Callable[[Any], Any], task: Any, isolated: bool) -> Any:
    _isolated.set(isolated)
    return function(task)
