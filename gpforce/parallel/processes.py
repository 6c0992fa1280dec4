"""Worker processes, under any start method, whose log records and exceptions reach this process whole."""

import contextlib
import io
import logging
import logging.handlers
import multiprocessing
import multiprocessing.connection
import os
import pickle
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from pathlib import Path
from typing import Any

import cloudpickle
from multiprocessing_logging import MultiProcessingHandler

from gpforce.parallel.failure import Failure
from gpforce.parallel.lifetime import how_it_ended, kill_with_descendants
from gpforce.parallel.start_method import choose_start_method, leaving_no_trace
from gpforce.parallel.worker_setup import Relay, Setup, run_packed, start_worker
from gpforce.parallel.workers import Workers
from pso_core.inputs.errors import RunError

_MOST_ON_WINDOWS = 61
"""It cannot wait for more processes at once."""
_LARGE = 2_000
"""Bytes. Anything this long in the first task, such as a pickled objective, is sent to each worker only once."""
_SECONDS_TO_LEAVE = 3.0
_NO_GUARD = (
    "the worker processes ended as they started. Each one imports your script, so keep the script's own work "
    'under if __name__ == "__main__":'
)


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO, payloads: list[bytes], may_add: bool) -> None:
        super().__init__(file)
        self._payloads, self._may_add = payloads, may_add

    def persistent_id(self, thing: Any) -> int | None:
        if type(thing) is not bytes or len(thing) < _LARGE:
            return None
        if self._may_add and thing not in self._payloads:
            self._payloads.append(thing)
        return self._payloads.index(thing) if thing in self._payloads else None


def leave_if_imported_by_a_worker() -> None:
    """A script without a main guard would start all its work again in each worker. The caller names the cause."""
    if getattr(multiprocessing.current_process(), "_inheriting", False):
        os._exit(1)


class Processes(Workers):
    def __init__(self, count: int, like_the_caller: bool = False) -> None:
        """If `like_the_caller`, a worker prints and logs just what this process would."""
        leave_if_imported_by_a_worker()
        self.count = min(count, _MOST_ON_WINDOWS) if sys.platform == "win32" else count
        self._like_the_caller, self._payloads = like_the_caller, list[bytes]()
        self._pool: ProcessPoolExecutor | None = None
        self._has_begun, self._endings = False, list[int]()

    @property
    def interpreters(self) -> int:
        return self.count

    def _open(self) -> ProcessPoolExecutor:
        method, self._hides_script = choose_start_method()
        context: Any = multiprocessing.get_context(method)
        self._resources = resources = contextlib.ExitStack()
        payloads: list[bytes] | Path = self._payloads
        # A new channel for each pool: a worker that was killed may have died holding the old one's lock.
        if method == "fork":
            channel = MultiProcessingHandler("gpforce-workers", Relay())
            self._close_log = channel.close
        else:
            channel = context.Queue()
            listener = logging.handlers.QueueListener(channel, Relay())
            listener.start()
            self._close_log = listener.stop
            if self._payloads:  # Not through the pipe, which would block for ever if the worker died as it started.
                payloads = Path(resources.enter_context(tempfile.TemporaryDirectory(prefix="gpforce-")), "payloads")
                payloads.write_bytes(pickle.dumps(self._payloads))
        self._has_started = context.Event()
        setup = Setup(channel, *self._loggers(), self._like_the_caller, payloads, self._has_started)
        self._unfinished: set[Future[Any]] = set()
        self._processes: set[Any] = set()
        return ProcessPoolExecutor(self.count, context, start_worker, (setup,))

    def _loggers(self) -> tuple[dict[str, int], list[str]]:
        known = list(logging.root.manager.loggerDict.values())
        loggers = [each for each in known if isinstance(each, logging.Logger)]
        levels = {each.name: each.level for each in loggers if each.level}
        levels[""] = logging.root.level if self._like_the_caller else min(logging.root.level, logging.INFO)
        return levels, [each.name for each in loggers if each.handlers or not each.propagate]

    def submit(self, function: Callable[[Any], Any], task: Any, isolated: bool) -> Future[Any]:
        _Pickler(packed := io.BytesIO(), self._payloads, not self._has_begun).dump((function, task, isolated))
        if self._pool is None:
            with leaving_no_trace():
                self._pool, self._has_begun = self._open(), True
        # The only threads alive at a fork are those of the log and the progress bar, which a worker never uses.
        with (
            leaving_no_trace(self._hides_script),
            warnings.catch_warnings(action="ignore", category=DeprecationWarning),
        ):
            future = self._pool.submit(run_packed, packed.getvalue())
        self._processes.update((self._pool._processes or {}).values())
        self._unfinished.add(future)
        future.add_done_callback(self._unfinished.discard)
        return future

    def result_of(self, future: Future[Any]) -> Any:
        if isinstance(result := future.result(), Failure):
            raise result.error
        return result

    def recover(self) -> None:
        self.close()
        if not self._has_started.is_set():
            raise RunError(_NO_GUARD)

    def cause_of_deaths(self) -> str:
        self.close()
        return f"The last ended with {how_it_ended(self._endings[-1])}." if self._endings else super().cause_of_deaths()

    def close(self) -> None:
        """Idle workers leave in good order, so that their last records arrive. Busy ones are killed."""
        if (pool := self._pool) is None:
            return
        self._pool, deadline = None, time.monotonic() + (0 if self._unfinished else _SECONDS_TO_LEAVE)
        dead = multiprocessing.connection.wait([process.sentinel for process in self._processes], 0)
        manager: Any = pool._executor_manager_thread
        pool.shutdown(wait=False, cancel_futures=True)
        for process in self._processes:
            # One whose objective has left a thread running would never leave.
            if not multiprocessing.connection.wait([process.sentinel], max(deadline - time.monotonic(), 0)):
                kill_with_descendants(process.pid)
        if manager:
            manager.join(timeout=10)
        codes = [process.exitcode for process in self._processes if process.sentinel in dead]
        self._endings += [code for code in codes if code is not None and code != -15]  # The pool ends the others so.
        closing = threading.Thread(target=self._close_log, daemon=True)
        closing.start()
        closing.join(timeout=5)  # Bounded, since a killed worker may have left half a record in the channel.
        self._resources.close()
