"""What happens inside a sandbox: it ties its life and its log to its parent, and then answers calls."""

import contextlib
import ctypes
import gc
import io
import logging
import logging.handlers
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import types
from collections.abc import Iterable
from typing import Any, NamedTuple, Self

import cloudpickle

from gpforce.parallel.failure import Failure, portable

_SET_PARENT_DEATH_SIGNAL = 1

_parts: dict[int, bytes] = {}
"""Large parts of calls, which stand in them by number."""
_handled: list[str] = []


class Setup(NamedTuple):
    levels: dict[str, int]
    """Of the caller's loggers, by name."""
    handled: list[str]
    """The loggers that have handlers in the caller, or pass nothing on."""
    keeps_stdout: bool

    @classmethod
    def here(cls, like_the_caller: bool) -> Self:
        loggers = [each for each in [*logging.root.manager.loggerDict.values()] if isinstance(each, logging.Logger)]
        levels = {each.name: each.level for each in loggers if each.level}
        levels[""] = logging.root.level if like_the_caller else min(logging.root.level, logging.INFO)
        return cls(levels, [each.name for each in loggers if each.handlers or not each.propagate], like_the_caller)


class _ToCaller(logging.handlers.QueueHandler):
    """Its queue is the pipe. Replies go this way too, since its lock keeps threads' messages apart."""

    queue: Any

    def enqueue(self, record: logging.LogRecord) -> None:
        vars(record).update({name: portable(value) for name, value in vars(record).items()})
        self.send(record)

    def send(self, message: Any) -> None:
        with self.lock:  # type: ignore[union-attr]
            self.queue.send_bytes(cloudpickle.dumps(message))


class _Unpickler(pickle.Unpickler):
    def persistent_load(self, number: int) -> bytes:
        return _parts[number]


def share(parts: dict[int, bytes]) -> None:
    _parts.update(parts)


def _leave_handling_to_caller() -> None:
    """Otherwise a record would be handled twice, or only in a copy of the caller's memory."""
    for logger in map(logging.getLogger, _handled):
        logger.handlers.clear()
        logger.propagate = True


def adopt(things: Iterable[Any]) -> None:
    """Settle in an objective that has just been unpickled, with the modules that this imported.

    Its copies of the script's functions take their names, so that it can send them to processes of its own.
    """
    _leave_handling_to_caller()
    for thing in things:
        if isinstance(thing, types.FunctionType | type) and thing.__module__ == "__main__":
            setattr(sys.modules["__main__"], thing.__qualname__, thing)


def _die_with_parent() -> None:
    """Even with one that is killed by signal 9. Ctrl-C is left to the parent, which then ends its children."""

    def watch(parent: Any) -> None:
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, lambda *_: None)  # Not SIG_IGN, which the objective's own programs would inherit.
    for name in {"SIGTERM", "SIGALRM"} & {*dir(signal)}:
        signal.signal(getattr(signal, name), signal.SIG_DFL)
    if sys.platform == "linux":  # Works even while compiled code holds the GIL for ever.
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    threading.Thread(target=watch, args=(multiprocessing.parent_process(),), daemon=True).start()


def serve(pipe: Any, setup: Setup, parts: dict[int, bytes] | None) -> None:
    """Sends log records, and for each call a pair: its result and its `Failure`."""
    _die_with_parent()
    share(parts or {})
    multiprocessing.current_process().daemon = False  # The objective may start processes of its own.
    sys.stderr = getattr(sys.stderr, "rich_proxied_file", sys.stderr)  # A progress bar's lock may be held for ever.
    if not setup.keeps_stdout:
        os.dup2(2, 1)  # Standard output is for results.
        gc.set_threshold(50_000)  # Or sweeps of numba's many objects would take a twentieth of the time.
    logging.root.handlers[:], _handled[:] = [caller := _ToCaller(pipe)], setup.handled
    _leave_handling_to_caller()
    for name, level in setup.levels.items():
        logging.getLogger(name).setLevel(level)
    with contextlib.suppress(EOFError, OSError):
        while call := pipe.recv_bytes():
            try:
                function, arguments = _Unpickler(io.BytesIO(call)).load()
                result = function(*arguments)
                with contextlib.suppress(Exception):
                    sys.stdout.flush()  # It may be killed once it has answered.
                caller.send((result, None))
            except BaseException as error:
                caller.send((None, Failure(error)))
