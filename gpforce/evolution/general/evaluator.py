"""Solve candidates on cases, on the workers, and write each result down at once so that a resume never repeats it."""

import contextlib
import functools
import itertools
import math
import time
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gpforce.evolution.common.memo import short_name
from gpforce.evolution.common.scheme import Context, OutOfTimeError
from gpforce.evolution.general.breeding import name_of
from gpforce.evolution.general.family_problems import FamilyProblems
from gpforce.evolution.general.kinds import ByKind
from gpforce.evolution.general.problem_sets import ProblemKey, ProblemSet
from gpforce.optimize.methods import Method
from gpforce.parallel.batching import Batcher
from gpforce.problems.classes import kind_of
from pso_core.force import Force

Entrant = Force | Method
_Task = tuple[ProblemSet, list[tuple[Sequence[Entrant], ProblemKey]]]
_method_of = functools.lru_cache(maxsize=512)(Method.from_force)
"""It is called on the workers, since whatever the driver does alone limits how far a run scales."""


def _solve(task: _Task) -> tuple[list[Any], float]:
    """For each run, a lone method's result or a group's list of results."""
    problem_set, runs = task
    began = time.perf_counter()
    results: list[Any] = []
    for _, same in itertools.groupby(runs, lambda run: id(run[0])):
        (entrants, *_), cases = zip(*same, strict=True)
        group = [_method_of(each) if isinstance(each, Force) else each for each in entrants]
        if len(group) == 1:
            results += problem_set.run_all(group[0], cases)
        else:
            assert isinstance(problem_set, FamilyProblems)
            results += [problem_set.run_together(group, case) for case in cases]
    return results, time.perf_counter() - began


def _name(entrant: Entrant) -> str:
    if isinstance(entrant, Force):
        return name_of(entrant) + (entrant.start and short_name(entrant.start.encode()))
    return short_name(repr(entrant.settings).encode())


def _joined(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else short_name("".join(names).encode())


class Evaluator:
    def __init__(self, problem_set: ProblemSet, context: Context) -> None:
        self.problem_set, self.batcher = problem_set, Batcher(context.workers)
        self.workers, self.clock, self.memo, self.count_work, self.note, _ = context

    def kinds(self, cases: Sequence[ProblemKey]) -> list[str]:
        return [kind_of(self.problem_set.class_of(case)) for case in cases]

    def by_kind(self, results: np.ndarray, cases: Sequence[ProblemKey]) -> ByKind:
        return ByKind(self.problem_set.errors(results), self.kinds(cases[: results.shape[1]]))

    def results(self, entrants: Sequence[Entrant], cases: Sequence[ProblemKey], until: float = math.inf) -> np.ndarray:
        """By [entrant, case, result]. Raises OutOfTimeError past that share of the time limit.

        A group's results are kept under all its names: rounding in a vectorized objective can depend on the company.
        """
        names = [*map(_name, entrants)]
        count = math.ceil(len(names) / getattr(self.problem_set, "gather", 1))
        parts = [slice(len(names) * at // count, len(names) * (at + 1) // count) for at in range(count)]
        groups, labels = [entrants[part] for part in parts], [f"{seed:x}.{index}" for seed, index in cases]
        keys = [[name + label for label in labels] for name in (_joined(names[part]) for part in parts)]
        missing = {
            key: (group, case)
            for group, row in zip(groups, keys, strict=True)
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
            self.count_work(sum(len(missing[key][0]) for key in sent[index]))
            self.batcher.record(len(results), seconds)
            if self.clock.is_past(until):
                raise OutOfTimeError
        table: list[Any] = []
        for group, row in zip(groups, keys, strict=True):
            by_case = [self.memo.known[key] for key in row]
            table += [by_case] if len(group) == 1 else zip(*by_case, strict=True)
        return np.array(table)

    def results_in_time(self, entrants: Sequence[Entrant], cases: Sequence[ProblemKey], until: float) -> np.ndarray:
        """On as many of the cases as a limit allows, which may be none."""
        results = np.empty((len(entrants), 0, 1))
        with contextlib.suppress(OutOfTimeError):
            while results.shape[1] < len(cases):
                results = self.results(entrants, cases[: 1 + results.shape[1] * 2 if self.is_limited else None], until)
        return results

    @property
    def is_limited(self) -> bool:
        return self.clock.limit < math.inf
