"""Solve candidates on cases, on the workers, and write each result down at once so that a resume never repeats it."""

import contextlib
import functools
import itertools
import math
import time
from collections.abc import Iterator, Sequence

import numpy as np

from gpforce.evolution.common.memo import short_name
from gpforce.evolution.common.scheme import Context, OutOfTimeError
from gpforce.evolution.general.problem_sets import ProblemKey, ProblemSet
from gpforce.optimize.methods import Method
from gpforce.parallel.batching import Batcher
from pso_core.force import Force

_Task = tuple[ProblemSet, list[tuple[Method, ProblemKey]]]


def _solve(task: _Task) -> tuple[list[list[float]], float]:
    problem_set, runs = task
    began = time.perf_counter()
    results = []
    for _, group in itertools.groupby(runs, lambda run: id(run[0])):
        methods, cases = zip(*group, strict=True)
        results += problem_set.run_all(methods[0], cases)
    return results, time.perf_counter() - began


def _named(entrant: Force | Method) -> tuple[Method, str]:
    if isinstance(entrant, Force):
        return _named_force(entrant)
    return entrant, short_name(repr(entrant.settings).encode())


@functools.lru_cache(maxsize=512)
def _named_force(force: Force) -> tuple[Method, str]:
    return _named(Method.from_force(force))


class Evaluator:
    def __init__(self, problem_set: ProblemSet, context: Context) -> None:
        self.problem_set, self.batcher = problem_set, Batcher(context.workers)
        self.workers, self.clock, self.memo, self.count_work, self.note = context

    def results(
        self, entrants: Sequence[Force | Method], cases: Sequence[ProblemKey], until: float = math.inf
    ) -> np.ndarray:
        """By [entrant, case, result]. Raises OutOfTimeError past that share of the time limit."""
        methods, names = zip(*map(_named, entrants), strict=True)
        labels = [f"{seed:x}.{index}" for seed, index in cases]
        keys = [[name + label for label in labels] for name in names]
        missing = {
            key: (method, case)
            for method, row in zip(methods, keys, strict=True)
            for key, case in zip(row, cases, strict=True)
            if key not in self.memo.known
        }
        if missing and self.clock.is_past(until):
            raise OutOfTimeError
        sent: list[Sequence[str]] = []

        def tasks() -> Iterator[_Task]:
            for batch in self.batcher.batches(list(missing)):
                sent.append(batch)
                yield self.problem_set, [missing[key] for key in batch]

        for index, (results, seconds) in self.workers.results(_solve, tasks()):
            self.memo.add(dict(zip(sent[index], results, strict=True)))
            self.count_work(len(results))
            self.batcher.record(len(results), seconds)
            if self.clock.is_past(until):
                raise OutOfTimeError
        return np.array([[self.memo.known[key] for key in row] for row in keys])

    def results_in_time(
        self, entrants: Sequence[Force | Method], cases: Sequence[ProblemKey], until: float
    ) -> np.ndarray:
        """On as many of the cases as a limit allows, which may be none."""
        results = np.empty((len(entrants), 0, 1))
        with contextlib.suppress(OutOfTimeError):
            while results.shape[1] < len(cases):
                results = self.results(entrants, cases[: 1 + results.shape[1] * 2 if self.is_limited else None], until)
        return results

    @property
    def is_limited(self) -> bool:
        return self.clock.limit < math.inf
