"""Workers on a Dask cluster."""

import contextlib
import functools
import logging
import pickle
import time
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import Future
from typing import Any

import cloudpickle

from gpforce.parallel.isolation import run_task
from gpforce.parallel.workers import Workers
from gpforce.storage.folder import versions
from pso_core.inputs.errors import InputError, RunError

_CONNECT_SECONDS = 4
_SECONDS_BETWEEN_CHECKS = 2.0

log = logging.getLogger(__name__)


@functools.cache
def _versions(libraries: tuple[str, ...]) -> dict[str, str]:
    """Those that must be the same on every machine."""
    return versions(libraries) | {"python": versions()["python"].rpartition(".")[0]}


def _run_if_matching(libraries: tuple[str, ...], expected: dict[str, str], work: bytes) -> Any:
    """A worker may join late, so each task checks."""
    _require_match(expected, _versions(libraries), "a worker", RunError)
    return run_task(*pickle.loads(work))


def _require_match(ours: dict[str, str], theirs: dict[str, str], worker: str, error: type[Exception]) -> None:
    differences = [f"{name} {theirs.get(name)} (here {ours[name]})" for name in ours if theirs.get(name) != ours[name]]
    if differences:
        raise error(f"{worker} has other versions: {', '.join(differences)}. Install the same ones everywhere.")


class Cluster(Workers):
    task_seconds = 0.015

    def __init__(self, client: Any) -> None:
        from distributed import KilledWorker

        super().__init__(client.get_executor(pure=False), 1)
        self.deaths = (KilledWorker,)
        self._client, self._is_waiting, self._next_check = client, False, 0.0
        self.require_same(())
        self._check(at_once=True)

    def require_same(self, libraries: Iterable[str]) -> None:
        self._libraries = tuple(libraries)
        ours, found = _versions(self._libraries), self._client.run(_versions, self._libraries, on_error="return")
        for address, theirs in found.items():
            if not isinstance(theirs, dict):
                raise InputError(f"the worker at {address} cannot load this version of gpforce: {theirs}")
            _require_match(ours, theirs, f"the worker at {address}", InputError)

    def submit(self, function: Callable[[Any], Any], task: Any, isolated: bool) -> Future[Any]:
        self._check(at_once=False)
        work = cloudpickle.dumps((function, task, isolated))  # Or Dask would search all of the task for futures.
        return self.executor.submit(_run_if_matching, self._libraries, _versions(self._libraries), work)

    def finished(self, futures: Collection[Future[Any]]) -> Collection[Future[Any]]:
        done = super().finished(futures)
        self._check(at_once=any(future.cancelled() or future.exception() for future in done))
        return done

    def _check(self, at_once: bool) -> None:
        """Follow the cluster's size, and notice if the scheduler is gone."""
        if not at_once and time.monotonic() < self._next_check and self._client.status == "running":
            return
        self._next_check = time.monotonic() + _SECONDS_BETWEEN_CHECKS
        try:
            threads = sum(self._client.nthreads().values())
        except Exception as error:  # Dask has no common base for a lost connection.
            raise RunError(f"the scheduler no longer answers ({type(error).__name__})") from None
        if not threads and not self._is_waiting:
            log.warning("The cluster has no workers. Waiting for one: start it with 'dask worker ADDRESS'.")
        self.count, self._is_waiting = max(threads, 1), not threads


@contextlib.contextmanager
def open_cluster(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs the extra 'cluster'. In a checkout: pip install '.[cluster]'") from None
    if not address.strip():
        raise InputError("--scheduler needs an address, such as tcp://HOST:8786")
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # Its tracebacks would bury our own message.
    try:
        with warnings.catch_warnings(action="ignore"):
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        client.forward_logging(level=logging.INFO)
        try:
            yield Cluster(client)
        finally:
            with contextlib.suppress(Exception):
                client.unforward_logging()
