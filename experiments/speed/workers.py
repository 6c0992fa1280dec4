"""One generation of the preset `general` on more than one worker: two threads, and a Dask cluster on this machine.

A default run is almost wholly such generations, so its start-up and its ending are left out.
"""

import logging
import os
import time
from collections.abc import Callable
from typing import Any

import psutil

from experiments.speed.table import Row, at_least, at_most
from experiments.speed.timing import median_seconds
from gpforce.evolution.common.memo import Memo
from gpforce.evolution.common.scheme import Clock, Context, Scheme, stored_force
from gpforce.evolution.run.driver import scheme_for
from gpforce.evolution.run.plan import make_plan
from gpforce.evolution.starts.split import Split
from gpforce.parallel.opening import open_workers
from gpforce.parallel.workers import Inline, Workers
from gpforce.registry.forces import load_force


def scheme_with(workers: Workers, **settings: Any) -> tuple[Scheme, Memo]:
    plan, memo = make_plan(None, settings, None), Memo(None)
    return scheme_for(plan, Split(), Context(workers, Clock(None), memo, lambda _: None)), memo


def _generation_on(workers: Workers) -> Callable[[int], object]:
    """Like one from late in a run: it breeds from survivors that differ from `adaptive` in their constriction."""
    scheme, memo = scheme_with(workers, preset="general", swarm_generations=0)
    text, swarm = stored_force(load_force("adaptive"))[:2]
    survivors = [[[text, swarm | {"kappa": 1 - 0.001 * place}], 0.3, 3] for place in range(scheme.settings.survivors)]

    def run(turn: int) -> None:
        memo.clear()
        scheme.restore({"survivors": survivors, "best_by_size": []}, 11 + turn)
        scheme.advance(12 + turn)  # Neither of these measures the progress.

    # Every worker loads the engine, and the evaluator learns how long a solve takes.
    scheme.evaluator.results([load_force("flagship")], [(0, case) for case in range(240)])
    return run


def two_cores() -> list[Row]:
    with open_workers(1, python_objective=False) as alone, open_workers(2, python_objective=False) as pair:
        sides = _generation_on(alone), _generation_on(pair)
        one, two = median_seconds(*sides, turns=3, clock=time.perf_counter)
    behind = f"{two:.2f} against {one:.2f} s for a generation"
    return [Row("Speed of the preset `general` on two cores, against one", one / two, at_least(1.9), behind)]


class _Timed:
    """Adds up the processor time that tasks spend on their work, and the driver's time while no task is out."""

    def __init__(self, workers: Workers) -> None:
        self._workers, self.work, self.waiting = workers, 0.0, 0.0

    def __getattr__(self, name: str) -> Any:
        return getattr(self._workers, name)

    map = Workers.map

    def results(self, function: Callable[[Any], Any], tasks: Any) -> Any:
        def timed(task: Any) -> tuple[Any, float]:
            began = time.thread_time()
            return function(task), time.thread_time() - began

        began = time.thread_time()
        for index, (result, seconds) in self._workers.results(timed, tasks):
            self.work += seconds
            yield index, result
        self.waiting += time.thread_time() - began


def _processor_seconds(processes: list[psutil.Process]) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def cluster() -> list[Row]:
    """The overhead is the processor time of all processes, less the tasks' work and the driver's serial work."""
    from distributed import LocalCluster

    _generation_on(Inline())  # Compiles once, for all workers.
    logging.disable(logging.INFO)  # pyswarms turns on every logger.
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as local,
        open_workers(None, python_objective=False, scheduler=local.scheduler_address) as workers,
    ):
        timed = _Timed(workers)
        generation = _generation_on(timed)
        everyone = [psutil.Process(pid) for pid in {os.getpid(), *(nanny.pid for nanny in local.workers.values())}]
        before = _processor_seconds(everyone)
        time.sleep(2)
        idle_rate = (_processor_seconds(everyone) - before) / 2
        timed.work = timed.waiting = 0
        before, began = _processor_seconds(everyone), time.thread_time()
        generation(1)
        serial, work = time.thread_time() - began - timed.waiting, timed.work
        overhead = _processor_seconds(everyone) - before - work - serial
    behind = f"{overhead:.2f} against {work:.1f} s; {idle_rate:.0%} of a core between tasks"
    limit = f"{work:.1f} s in parallel, {1e3 * serial:.0f} ms in series"
    return [
        Row(
            "Dask's overhead in `general`, as a share of the solves' time",
            100 * overhead / work,
            at_most(10),
            behind,
            "%",
        ),
        Row(
            "Highest possible speed of `general` on 100 cores, against one",
            (work + serial) / (work / 100 + serial),
            at_least(80),
            limit,
        ),
    ]
