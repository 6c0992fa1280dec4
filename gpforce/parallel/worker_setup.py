"""What happens inside a worker process before its first task, and around each one."""

import contextlib
import gc
import io
import logging
import logging.handlers
import os
import pickle
import sys
import types
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from gpforce.parallel.failure import Failure
from gpforce.parallel.isolation import run_task
from gpforce.parallel.lifetime import die_with_parent


class Setup(NamedTuple):
    log_channel: Any
    levels: dict[str, int]
    """Of the caller's loggers, by name."""
    handled: list[str]
    """The loggers that have handlers in the caller, or pass nothing on."""
    keeps_stdout: bool
    payloads: list[bytes] | Path
    """Large parts of the tasks, or the file that holds them."""
    has_started: Any


class Relay(logging.Handler):
    """Hands a worker's record to this process's loggers, as if it had been logged here."""

    def emit(self, record: logging.LogRecord) -> None:
        logging.getLogger(record.name).handle(record)


def _made_portable(record: logging.LogRecord) -> bool:
    for name, value in vars(record).items():
        if name not in ("args", "exc_info", "msg") and not isinstance(value, str | float | int | None):
            try:
                pickle.dumps(value)
            except Exception:
                vars(record)[name] = repr(value)
    return True


def log_only_to(handler: logging.Handler) -> None:
    for name in ("", "gpforce", "pso_core"):
        logging.getLogger(name).handlers.clear()
    handler.addFilter(_made_portable)
    logging.getLogger().addHandler(handler)
    logging.getLogger().setLevel(logging.INFO)


_handled: list[str] = []
_payloads: list[bytes] = []


def _leave_handling_to_caller() -> None:
    """Otherwise a record would be handled twice, or only in a copy of the caller's memory."""
    for logger in map(logging.getLogger, _handled):
        logger.handlers.clear()
        logger.propagate = True


def start_worker(setup: Setup) -> None:
    setup.has_started.set()
    die_with_parent()
    if not setup.keeps_stdout:
        os.dup2(2, 1)  # Standard output is for results.
        gc.set_threshold(50_000)  # Or sweeps of numba's many objects would take a twentieth of the time.
    channel = setup.log_channel
    log_only_to(channel if isinstance(channel, logging.Handler) else logging.handlers.QueueHandler(channel))
    for name, level in setup.levels.items():
        logging.getLogger(name).setLevel(level)
    _handled[:] = setup.handled
    _leave_handling_to_caller()
    _payloads[:] = pickle.loads(setup.payloads.read_bytes()) if isinstance(setup.payloads, Path) else setup.payloads


def adopt(things: Iterable[Any]) -> None:
    """Settle in an objective that has just been unpickled, with the modules that this imported.

    Its copies of the script's functions take their names, so that it can send them to processes of its own.
    """
    _leave_handling_to_caller()
    for thing in things:
        if isinstance(thing, types.FunctionType | type) and thing.__module__ == "__main__":
            setattr(sys.modules["__main__"], thing.__qualname__, thing)


class _Unpickler(pickle.Unpickler):
    def persistent_load(self, number: int) -> bytes:
        return _payloads[number]


def run_packed(packed: bytes) -> Any:
    """The task's result, or a `Failure`."""
    try:
        return run_task(*_Unpickler(io.BytesIO(packed)).load())
    except Exception as error:
        return Failure(error)
    finally:
        with contextlib.suppress(Exception):
            sys.stdout.flush()  # A worker may be killed with its buffer full.
