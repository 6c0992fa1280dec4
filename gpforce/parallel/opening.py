"""Choose the workers that suit a piece of work, and start them."""

import contextlib
import logging
import multiprocessing
import os
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor

from gpforce.parallel.workers import Inline, Threads, Workers
from pso_core.inputs.counts import read_count
from pso_core.inputs.errors import InputError

MOST_WORKERS = 1024

log = logging.getLogger(__name__)


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextlib.contextmanager
def open_workers(
    count: int | None,
    *,
    python_objective: bool,
    scheduler: str | None = None,
    executor: Executor | None = None,
    like_the_caller: bool = False,
) -> Iterator[Workers]:
    """Threads for compiled problems, processes for Python objectives, or the cluster or executor that is given."""
    count = core_count() if count in (None, -1) else read_count(count, "workers", 1, MOST_WORKERS)
    if executor is not None:
        if scheduler or not hasattr(executor, "submit"):
            raise InputError("executor must be a concurrent.futures.Executor, and cannot be given with a scheduler")
        if hasattr(executor, "get_executor"):  # A Dask client, whose own futures are not the standard library's.
            from gpforce.parallel.cluster import Cluster

            yield Cluster(executor)
        else:
            yield Workers(executor, getattr(executor, "_max_workers", count))
    elif scheduler is not None:
        from gpforce.parallel.cluster import open_cluster

        with open_cluster(scheduler) as cluster:
            yield cluster
    elif python_objective and multiprocessing.current_process().daemon:
        if count > 1:
            log.warning("A pool's worker cannot start processes of its own, so this one does all the work itself.")
        yield Inline()
    elif python_objective:
        from gpforce.parallel.processes import Processes

        with contextlib.closing(Processes(count, like_the_caller)) as processes:
            yield processes
    elif count == 1:
        yield Inline()
    else:
        threads = ThreadPoolExecutor(count)
        try:
            yield Threads(threads, count)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
