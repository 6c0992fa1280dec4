"""Choose how worker processes start, and start them without settling that choice for the caller."""

import concurrent.futures
import contextlib
import ctypes
import multiprocessing
import multiprocessing.pool
import os
import re
import sys
import sysconfig
import threading
import types
import warnings
from collections.abc import Iterator
from pathlib import Path

from pso_core.inputs.errors import match_name

START_METHOD_VARIABLE = "GPFORCE_START_METHOD"

_SOFT_PAUSE = 1
_spawning = threading.Lock()


def choose_start_method(is_worker: bool) -> tuple[str, bool]:
    """The method, and whether a process that is not forked is spared the caller's script.

    Only a pool's worker imports it, and not where that stands in for a fork, which would lack the user's threads.
    """
    methods = multiprocessing.get_all_start_methods()
    if chosen := os.environ.get(START_METHOD_VARIABLE):
        return match_name(chosen, methods, START_METHOD_VARIABLE), not is_worker
    method = multiprocessing.get_start_method(allow_none=True) or methods[0]
    is_one_of_many = not is_worker and threading.current_thread() is not threading.main_thread()
    if method == "fork" and (is_one_of_many or _user_keeps_threads() or not _openmp_can_fork()):
        return "spawn", True
    # A fork server would hand out the environment variables and open streams of the moment it first started.
    return "spawn" if method == "forkserver" else method, not is_worker


def _user_keeps_threads() -> bool:
    """Whether one of the user's own modules holds a pool or a thread that is running."""
    if threading.active_count() == 1:
        return False
    libraries = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
    for module in list(sys.modules.values()):
        names = getattr(module, "__dict__", {})
        file = names.get("__file__")
        if isinstance(file, str) and not file.startswith(libraries) and any(map(_has_threads, list(names.values()))):
            return True
    return False


def _has_threads(thing: object) -> bool:
    kind = type(thing)  # Not isinstance, which would wake a lazy proxy.
    if issubclass(kind, threading.Thread):
        return thing.is_alive() and thing is not threading.current_thread()  # type: ignore[attr-defined]
    if issubclass(kind, concurrent.futures.Executor | multiprocessing.pool.Pool):
        held = vars(thing)
        threads = [*held.get("_threads", ()), held.get("_executor_manager_thread"), held.get("_task_handler")]
        return any(thread and thread.is_alive() for thread in threads)
    return False


def _openmp_can_fork() -> bool:
    """GNU OpenMP hangs after a fork, unless its threads were released first. numba refuses to use it even then."""
    with contextlib.suppress(KeyError, ValueError):
        if sys.modules["numba"].threading_layer() == "omp":
            return False
    with contextlib.suppress(OSError):
        maps = Path("/proc/self/maps").read_text(errors="replace")
        for path in set(re.findall(r"/.*/libgomp[^/\s]*$", maps, re.MULTILINE)):
            release = getattr(ctypes.CDLL(path), "omp_pause_resource_all", None)
            if release is None or release(_SOFT_PAUSE) != 0:
                return False
    return True


def leave_if_imported_by_a_worker() -> None:
    """A script without a main guard would start all its work again in each worker. The caller names the cause."""
    if getattr(multiprocessing.current_process(), "_inheriting", False):
        os._exit(1)


@contextlib.contextmanager
def starting(method: str, hides_script: bool) -> Iterator[None]:
    """Lets even a daemon, such as Dask's worker, start a process. The caller can still set a start method later."""
    leave_if_imported_by_a_worker()
    # The only other threads at a fork are libraries' own, such as the progress bar's, which the child never uses.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning) if method == "fork" else _spawning:
        own, script = multiprocessing.current_process(), sys.modules["__main__"]
        was_daemon, own.daemon, chosen = own.daemon, False, multiprocessing.get_start_method(allow_none=True)
        if hides_script and method != "fork":
            sys.modules["__main__"] = types.ModuleType("__main__")
        try:
            yield
        finally:
            own.daemon, sys.modules["__main__"] = was_daemon, script
            multiprocessing.set_start_method(chosen, force=True)
