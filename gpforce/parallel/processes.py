"""Worker processes: a sandbox for each, served by the thread that waits for their results."""

import collections
import logging
import multiprocessing.connection
import sys
import time
from collections.abc import Callable, Collection
from concurrent.futures import Executor, Future
from typing import Any

from gpforce.parallel.isolation import run_task
from gpforce.parallel.pickling import pickled
from gpforce.parallel.sandbox import SECONDS_TO_LEAVE, LostError, Sandbox
from gpforce.parallel.start_method import leave_if_imported_by_a_worker
from gpforce.parallel.worker_setup import share
from gpforce.parallel.workers import Workers
from pso_core.inputs.errors import RunError

_MOST_ON_WINDOWS = 61
"""It cannot wait for more processes at once."""
_LARGE = 2_000
"""Bytes. Anything this long in the first task, such as a pickled objective, is sent to each worker only once."""
_NO_GUARD = (
    "the worker processes ended as they started. Each one imports your script, so keep the script's own work "
    'under if __name__ == "__main__":'
)


class Processes(Workers):
    deaths = (LostError,)

    def __init__(self, count: int, like_the_caller: bool = False) -> None:
        """If `like_the_caller`, a worker prints and logs just what this process would."""
        leave_if_imported_by_a_worker()
        super().__init__(Executor(), min(count, _MOST_ON_WINDOWS) if sys.platform == "win32" else count)
        self._like_the_caller, self._parts, self._has_begun = like_the_caller, dict[int, bytes](), False
        self._queue = collections.deque[tuple[Future[Any], bytes]]()
        self._idle, self._busy = list[Sandbox](), dict[Sandbox, Future[Any]]()

    def _number_of(self, thing: Any) -> int | None:
        if type(thing) is not bytes or len(thing) < _LARGE:
            return None
        if not self._has_begun:
            self._parts[hash(thing)] = thing
        return hash(thing) if self._parts.get(hash(thing)) == thing else None

    def submit(self, function: Callable[[Any], Any], task: Any, isolated: bool) -> Future[Any]:
        call, self._has_begun = pickled((run_task, (function, task, isolated)), self._number_of), True
        self._queue.append((future := Future[Any](), call))
        return future

    def _add_workers(self, count: int) -> None:
        """All are started before any is waited for."""
        self._idle += (new := [Sandbox(self._parts, self._like_the_caller) for _ in range(count)])
        for worker in new:
            try:
                worker.call(share, {} if worker.is_forked else self._parts)
            except LostError:
                raise RunError(_NO_GUARD) from None

    def _hand_out(self) -> None:
        if (lacking := min(len(self._queue), self.count - len(self._busy)) - len(self._idle)) > 0:
            self._add_workers(lacking)
        while self._queue and self._idle:
            future, call = self._queue.popleft()
            if future.set_running_or_notify_cancel():
                self._busy[worker := self._idle.pop()] = future
                worker.send(call)

    def finished(self, futures: Collection[Future[Any]]) -> Collection[Future[Any]]:
        self._hand_out()
        ready = multiprocessing.connection.wait([worker.pipe for worker in self._busy], 1.0)
        for worker in [each for each in self._busy if (each.pipe in ready or not ready) and each.listen(0)]:
            future = self._busy.pop(worker)
            try:
                future.set_result(worker.result())
            except (Exception, SystemExit) as error:
                future.set_exception(error)
            if worker.is_alive:
                self._idle.append(worker)
            else:
                logging.getLogger(__name__).warning("A worker died. Its work is being redone.")
        if self._idle:
            self._hand_out()  # At once, so that they work while the caller takes the results.
        return [future for future in futures if future.done()]

    def close(self) -> None:
        """Idle workers leave in good order, unless the objective has left a thread running. Busy ones are killed."""
        for worker in self._busy:
            worker.close()
        for worker in self._idle:
            worker.send(b"")
        deadline = time.monotonic() + SECONDS_TO_LEAVE
        for worker in self._idle:
            worker.close(max(deadline - time.monotonic(), 0))
