"""Compute the values of an offer's points: here, or shared out among workers."""

import contextlib
import copy
import functools
import itertools
import logging
import math
import os
import pickle
import threading
import zlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from gpforce.optimize.stopping import TimeLimit
from gpforce.parallel.failure import Failure
from gpforce.problems.calling import with_args
from gpforce.problems.evaluating import is_compiled, takes_batches, values_of
from gpforce.problems.evaluation import stacked
from gpforce.problems.global_streams import generators_of, reseed
from gpforce.problems.problem import Problem
from gpforce.problems.reachable import reachable
from gpforce.support.seeds import seed_for
from pso_core.inputs.errors import InputError

Evaluator = Callable[[np.ndarray, float, list[Any]], np.ndarray]
"""As `values_of`, without its first argument. The list may get None for a point that was not finished."""

_WATCHED_OFFERS = 30
_SHARES_PER_WORKER = 3
"""More than one, so that a worker whose points are quick takes on more."""

log = logging.getLogger(__name__)


class OutOfTimeError(Exception):
    """The time limit was reached in the middle of an offer."""


class _Share(NamedTuple):
    points: np.ndarray
    seed: int
    """For the noise that the objective may draw. Copies of its generators would all give the same."""


_Reply = tuple[list[float], Failure | None]


def _answer(problem: Problem, points: np.ndarray) -> _Reply:
    finished: list[float] = []
    try:
        return values_of(problem, points, finished=finished).tolist(), None
    except BaseException as error:
        return finished, Failure(error)


def _answer_one(problem: Problem, caller: int, share: _Share) -> tuple[int, _Reply]:
    """The share's seed tells whose reply this is."""
    if os.getpid() != caller:
        reseed(share.seed, generators_of(problem.fun, problem.args))
    return share.seed, _answer(problem, np.array(share.points))


def _through_map(
    map_like: Callable[..., Any], problem: Problem
) -> Callable[[list[_Share]], Iterator[tuple[int, _Reply]]]:
    """A user's map may answer in any order, with futures, or not at all. A lost job counts as worst."""
    answer, has_answered, has_lost = functools.partial(_answer_one, problem, os.getpid()), False, False

    def answer_all(shares: list[_Share]) -> Iterator[tuple[int, _Reply]]:
        nonlocal has_answered, has_lost
        waiting, results = {share.seed: index for index, share in enumerate(shares)}, map_like(answer, shares)
        for result in results if isinstance(results, Iterable) else ():
            match result.result() if hasattr(result, "result") else result:
                case (int(seed), reply) if seed in waiting:
                    has_answered = True
                    yield waiting.pop(seed), reply
        if not has_answered:
            raise InputError("workers must be a function like map, which gives a result for each of its items")
        if waiting and not has_lost:
            has_lost = True
            log.warning("The map that was given as workers lost a job. Such points count as worst.")
        yield from ((index, ([math.inf], None)) for index in waiting.values())

    return answer_all


@functools.lru_cache(maxsize=1)
def _unpacked(packed: bytes) -> tuple[Problem, list[Any]]:
    from gpforce.parallel.worker_setup import adopt

    try:
        problem = pickle.loads(packed)
    except Exception as error:
        raise InputError(_cannot_send("cannot be rebuilt in", error)) from None
    adopt(reachable(problem.fun, problem.args))
    return problem, generators_of(problem.fun, problem.args)


_inherited: dict[int, Problem] = {}
"""A forked worker finds the objective itself here, which unlike a copy still shares its module's globals."""


def _answer_in_process(caller: int, key: int, packed: bytes, share: _Share) -> _Reply:
    problem, generators = _inherited_with_generators(key) if key in _inherited else _unpacked(packed)
    if os.getpid() != caller:
        reseed(share.seed, generators)
    return _answer(problem, share.points)


@functools.lru_cache(maxsize=1)
def _inherited_with_generators(key: int) -> tuple[Problem, list[Any]]:
    return _inherited[key], generators_of(_inherited[key].fun, _inherited[key].args)


def _cannot_send(verb: str, error: Exception) -> str:
    way_out = "Make that object inside the objective, or give workers=ThreadPoolExecutor().map to use threads."
    return f"the objective or its args {verb} worker processes: {type(error).__name__}: {error}. {way_out}"


def _packed(problem: Problem) -> bytes:
    """Also where workers are forked, so that an open connection or a lock is not silently shared."""
    from gpforce.parallel.pickling import pickled

    try:
        return pickled(problem)
    except Exception as error:
        raise InputError(_cannot_send("cannot be sent to", error)) from None


def _in_threads(problem: Problem) -> Callable[[_Share], _Reply]:
    """Each thread has its own copy of the arrays in `args`, which the objective may use as scratch space."""
    own = threading.local()

    def answer(share: _Share) -> _Reply:
        if not hasattr(own, "problem"):
            own.problem = copy.copy(problem)
            own.problem.args = tuple(each.copy("K") if _is_writable(each) else each for each in problem.args)
        return _answer(own.problem, share.points)

    return answer


def _is_writable(thing: Any) -> bool:
    return isinstance(thing, np.ndarray) and thing.flags.writeable


def _suits_threads(problem: Problem) -> bool:
    """numba's own threads, which `parallel=True` starts, may abort if two threads call on them at once."""
    options = (getattr(each, "targetoptions", {}) for each in reachable(problem.fun) if hasattr(each, "py_func"))
    return is_compiled(problem) and not problem.vectorized and not any(each.get("parallel") for each in options)


def _gathered(
    replies: Iterator[tuple[int, _Reply]], shares: list[_Share], finished: list[Any], time_limit: TimeLimit
) -> np.ndarray:
    starts = [0, *itertools.accumulate(len(share.points) for share in shares)]
    finished += [None] * starts[-1]
    for index, (values, failure) in replies:
        finished[starts[index] : starts[index] + len(values)] = values
        if failure:
            raise failure.error
        if time_limit.is_reached and None in finished:
            raise OutOfTimeError
    return stacked(finished)


def _one_by_one(problem: Problem, time_limit: TimeLimit) -> Evaluator:
    """With a time limit, the clock is read before each evaluation but an offer's first."""
    if time_limit.seconds == math.inf or takes_batches(problem):
        return functools.partial(values_of, problem)
    fun = with_args(problem.fun, problem.args)

    def evaluate(points: np.ndarray, threshold: float, finished: list[Any]) -> np.ndarray:
        def timed(point: np.ndarray) -> Any:
            if finished and time_limit.is_reached:
                raise OutOfTimeError
            return fun(point)

        return values_of(problem.with_objective(timed), points, threshold, finished)

    return evaluate


@contextlib.contextmanager
def shared_out(
    problem: Problem, workers: Any, seed: int, time_limit: TimeLimit, has_rounds: bool
) -> Iterator[Evaluator]:
    """`workers` is a count, -1 for every core, or a function like `map`."""
    if workers == 1:
        yield _one_by_one(problem, time_limit)
        return
    problem, numbers = copy.copy(problem), itertools.count()
    problem.constraints = ()  # They are computed here, and need not travel.

    def evaluator(
        answer_all: Callable[[list[_Share]], Iterator[tuple[int, _Reply]]], most: float, count: int
    ) -> Evaluator:
        busy: list[float] = []

        def evaluate(points: np.ndarray, _: float, finished: list[Any]) -> np.ndarray:
            if count > 2 and not has_rounds and len(busy) < _WATCHED_OFFERS:
                busy.append(min(len(points) / count, 1))
                if len(busy) == _WATCHED_OFFERS and np.mean(busy) < 0.5:
                    log.warning("Most of the %d workers stand idle. To fill them, give batch_size=%d.", count, count)
            parts = np.array_split(points, int(min(most, len(points))))
            shares = [_Share(part, seed_for(seed, next(numbers), zlib.crc32(part.tobytes()))) for part in parts]
            return _gathered(answer_all(shares), shares, finished, time_limit)

        return evaluate

    if callable(workers):
        yield evaluator(_through_map(workers, problem), math.inf, 0)
        return
    from gpforce.parallel.opening import open_workers

    in_threads, key = _suits_threads(problem), id(problem)
    in_process = functools.partial(_answer_in_process, os.getpid(), key)
    answer = _in_threads(problem) if in_threads else functools.partial(in_process, _packed(problem))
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
