"""Compute the values of an offer's points: here, or shared out among workers."""

import contextlib
import copy
import functools
import itertools
import logging
import math
import os
import threading
import zlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from gpforce.optimize.solve.stopping import TimeLimit
from gpforce.parallel.failure import Failure
from gpforce.problems.evaluating import is_compiled, takes_batches
from gpforce.problems.evaluation import Evaluator, is_below
from gpforce.problems.global_streams import generators_of, reseed
from gpforce.problems.guarding import Guard, packed, unpacked
from gpforce.problems.problem import Problem
from gpforce.problems.reachable import reachable
from gpforce.problems.replies import Reply
from gpforce.support.failures import FailureHandling
from gpforce.support.seeds import seed_for
from pso_core.inputs.errors import InputError

_WATCHED_OFFERS = 30
_SHARES_PER_WORKER = 3
"""More than one, so that a worker whose points are quick takes on more."""

log = logging.getLogger(__name__)


class _Share(NamedTuple):
    points: np.ndarray
    seed: int
    """For the noise that the objective may draw. Copies of its generators would all give the same."""


_Answer = tuple[list[Reply], Failure | None]


def _answer(guard: Guard, points: np.ndarray) -> _Answer:
    finished: list[Reply] = []
    try:
        return guard(points, finished=finished).listed(), None
    except BaseException as error:
        return finished, Failure(error)


def _answer_one(guard: Guard, caller: int, share: _Share) -> tuple[int, _Answer]:
    """The share's seed tells whose answer this is."""
    if os.getpid() == caller:
        return share.seed, _answer(guard, np.array(share.points))
    reseed(share.seed, generators_of(guard.problem.fun, guard.problem.args))
    with contextlib.closing(guard):
        return share.seed, _answer(guard, np.array(share.points))


def _through_map(map_like: Callable[..., Any], guard: Guard) -> Callable[[list[_Share]], Iterator[tuple[int, _Answer]]]:
    """A user's map may answer in any order, with futures, or not at all. A lost job counts as worst."""
    answer, has_answered, has_lost = functools.partial(_answer_one, guard, os.getpid()), False, False

    def answer_all(shares: list[_Share]) -> Iterator[tuple[int, _Answer]]:
        nonlocal has_answered, has_lost
        waiting, results = {share.seed: index for index, share in enumerate(shares)}, map_like(answer, shares)
        failed: list[tuple[int, _Answer]] = []
        for result in results if isinstance(results, Iterable) else ():
            match result.result() if hasattr(result, "result") else result:
                case (int(seed), reply) if seed in waiting:
                    has_answered = True
                    if reply[1] and isinstance(results, list) and not hasattr(result, "result"):
                        failed.append((waiting.pop(seed), reply))  # The others are finished too, and are kept.
                    else:
                        yield waiting.pop(seed), reply
        yield from failed
        if not has_answered:
            raise InputError("workers must be a function like map, which gives a result for each of its items")
        if waiting and not has_lost:
            has_lost = True
            log.warning("The map that was given as workers lost a job. Such points count as worst.")
        lost: _Answer = [math.nan], None
        yield from ((index, lost) for index in waiting.values())

    return answer_all


_inherited: dict[int, Problem] = {}
"""A forked worker finds the objective itself here, which unlike a copy still shares its module's globals."""


@functools.lru_cache(maxsize=1)
def _in_this_worker(key: int, data: bytes, handling: FailureHandling) -> tuple[Guard, list[Any]]:
    from gpforce.parallel.worker_setup import adopt

    if (problem := _inherited.get(key)) is None:
        adopt(reachable((problem := unpacked(data)).fun, problem.args))
    return Guard(problem, handling), generators_of(problem.fun, problem.args)


def _answer_in_process(caller: int, key: int, data: bytes, handling: FailureHandling, share: _Share) -> _Answer:
    guard, generators = _in_this_worker(key, data, handling)
    if os.getpid() != caller:
        reseed(share.seed, generators)
    return _answer(guard, share.points)


def _in_threads(problem: Problem, handling: FailureHandling) -> Callable[[_Share], _Answer]:
    """Each thread has its own copy of the arrays in `args`, which the objective may use as scratch space."""
    own = threading.local()

    def answer(share: _Share) -> _Answer:
        if not hasattr(own, "guard"):
            own.guard = Guard(copy.copy(problem), handling)
            own.guard.problem.args = tuple(each.copy("K") if _is_writable(each) else each for each in problem.args)
        return _answer(own.guard, share.points)

    return answer


def _is_writable(thing: Any) -> bool:
    return isinstance(thing, np.ndarray) and thing.flags.writeable


def _suits_threads(problem: Problem) -> bool:
    """numba's own threads, which `parallel=True` starts, may abort if two threads call on them at once."""
    options = (getattr(each, "targetoptions", {}) for each in reachable(problem.fun) if hasattr(each, "py_func"))
    return is_compiled(problem) and not problem.vectorized and not any(each.get("parallel") for each in options)


def _gather(
    replies: Iterator[tuple[int, _Answer]], shares: list[_Share], finished: list[Any], time_limit: TimeLimit
) -> None:
    starts = [0, *itertools.accumulate(len(share.points) for share in shares)]
    finished += [None] * starts[-1]
    for index, (values, failure) in replies:
        finished[starts[index] : starts[index] + len(values)] = values
        if failure:
            raise failure.error
        if time_limit.is_reached and None in finished:
            time_limit.check()


def _one_by_one(guard: Guard, time_limit: TimeLimit) -> Evaluator:
    """With a time limit, the clock is read before each evaluation but an offer's first."""
    if time_limit.seconds == math.inf or takes_batches(guard.problem):
        return guard.evaluator

    def evaluate(points: np.ndarray, threshold: float, finished: list[Any]) -> None:
        for at in range(len(points)):
            if at:
                time_limit.check()
            finished += guard(points[at : at + 1]).listed()
            if is_below(finished[-1], threshold):
                break

    return evaluate


@contextlib.contextmanager
def shared_out(
    problem: Problem, handling: FailureHandling, workers: Any, seed: int, time_limit: TimeLimit, has_rounds: bool
) -> Iterator[Evaluator]:
    """`workers` is a count, -1 for every core, or a function like `map`."""
    problem, numbers = copy.copy(problem), itertools.count()
    problem.constraints = ()  # They are computed here, and need not travel.

    def evaluator(
        answer_all: Callable[[list[_Share]], Iterator[tuple[int, _Answer]]], most: float, count: int
    ) -> Evaluator:
        busy: list[float] = []

        def evaluate(points: np.ndarray, _: float, finished: list[Any]) -> None:
            if count > 2 and not has_rounds and len(busy) < _WATCHED_OFFERS:
                busy.append(min(len(points) / count, 1))
                if len(busy) == _WATCHED_OFFERS and np.mean(busy) < 0.5:
                    log.warning("Most of the %d workers stand idle. To fill them, give batch_size=%d.", count, count)
            parts = np.array_split(points, int(min(most, len(points))))
            shares = [_Share(part, seed_for(seed, next(numbers), zlib.crc32(part.tobytes()))) for part in parts]
            _gather(answer_all(shares), shares, finished, time_limit)

        return evaluate

    if workers == 1 or callable(workers):
        with contextlib.closing(Guard(problem, handling)) as guard:
            yield (
                evaluator(_through_map(workers, guard), math.inf, 0)
                if callable(workers)
                else _one_by_one(guard, time_limit)
            )
        return
    from gpforce.parallel.opening import open_workers

    in_threads, key = _suits_threads(problem) and not handling.timeout, id(problem)
    in_process = functools.partial(_answer_in_process, os.getpid(), key)
    answer = _in_threads(problem, handling) if in_threads else functools.partial(in_process, packed(problem), handling)
    _inherited[key] = problem
    try:
        with open_workers(workers, python_objective=not in_threads, like_the_caller=True) as pool:
            most = pool.count * (1 if takes_batches(problem) else _SHARES_PER_WORKER)
            if in_threads:
                yield evaluator(lambda shares: enumerate(pool.map(answer, shares)), most, pool.count)
            else:
                yield evaluator(functools.partial(pool.results, answer), most, pool.count)
    finally:
        del _inherited[key]
