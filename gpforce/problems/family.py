"""A user's family of problems, in a form that can travel to workers, with its failures handled."""

import contextlib
import copy
import functools
import hashlib
import itertools
import logging
import multiprocessing
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self, cast

import numpy as np

from gpforce.parallel.isolation import must_isolate
from gpforce.problems.calling import with_args
from gpforce.problems.constraints import Constraint
from gpforce.problems.evaluating import replies_of, takes_batches
from gpforce.problems.evaluation import as_returned, is_evaluation, read_reply
from gpforce.problems.global_streams import seed_globally, seeded_globally
from gpforce.problems.problem import Problem
from gpforce.problems.replies import stacked
from gpforce.problems.user_code import described, digest_of_data, packed_function, unpacked_function
from gpforce.support.failures import FailureHandling
from gpforce.support.seeds import seed_for
from pso_core.inputs.errors import InputError, RunError, shown
from pso_core.inputs.reals import as_number
from pso_core.problems.instance import CompiledInstance

_FAILURES_LOGGED = 3
"""By each worker: an objective that fails in half its box would otherwise fill the disk."""

_LAYOUT = ". A vectorized objective receives an array of shape (variables, points), with one point in each column"

_failures = itertools.count()
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Family:
    name: str
    path: str
    """Empty if the family was given from Python."""
    code: bytes
    """The file's text, or a pickle: workers need no shared disk."""
    on_failure: str
    timeout: float
    sides: tuple[tuple[int, tuple[int, ...]], ...] = ()
    """Of a finite family: the seeds of the instances for each purpose. The last serve every other purpose."""

    @classmethod
    def load(cls, spec: Any, handling: FailureHandling | None = None) -> Self:
        """From a function `make(rng)`, a list of problems, or `FILE.py:NAME` of either. Mistakes show at once."""
        handling = handling or FailureHandling()
        if not (callable(spec) or isinstance(spec, str | os.PathLike | list | tuple)):
            forms = "FILE.py:NAME, a function make(rng) that returns a Problem, or a list of Problems"
            raise InputError(f"problem must be {forms}, not {shown(spec)}")
        if isinstance(spec, list | tuple) and not spec:
            raise InputError("the list of problems is empty")
        family = cls(*packed_function(spec, "make"), handling.on_failure, handling.timeout)
        first, again = (digest_of_data(make(family, 0).problem) for make in (_made, _made.__wrapped__))
        if first != again:
            message = "%s made two different problems from one seed, so no result can be repeated. Draw from rng."
            log.warning(message, family.name)
        for seed in range(family.listed):
            _made(family, seed)
        return family

    @property
    def digest(self) -> str:
        """Of the file, or else of the name."""
        return hashlib.sha256(self.code if self.path else self.name.encode()).hexdigest()[:16]

    @property
    def listed(self) -> int:
        """The number of its problems, if it is a list. A seed is then a place in that list."""
        source = unpacked_function(self.name, self.path, self.code)
        return 0 if callable(source) else len(source)

    def member(self, case: tuple[int, int]) -> Problem:
        """The instance with that number among those of one purpose."""
        if not self.sides:
            return self.instance(seed_for(*case))
        seeds = dict(self.sides).get(case[0])
        return self.instance(seeds[case[1]] if seeds else (rest := self.sides[-1][1])[sum(case) % len(rest)])

    def data_digest(self, seed: int) -> bytes:
        return digest_of_data(_made(self, seed).problem)

    @contextlib.contextmanager
    def afresh(self, seed: int) -> Iterator[None]:
        """Instances are made anew inside it, and again after it."""
        _made.cache_clear()
        with seeded_globally(seed):
            yield
        _made.cache_clear()

    @property
    def is_noisy(self) -> bool:
        return isinstance(first := _made(self, 0).problem, Problem) and first.noisy

    @property
    def is_built_in(self) -> bool:
        """The experiments make families of the built-in classes."""
        return isinstance(_made(self, 0).problem, CompiledInstance)

    @property
    def takes_batches(self) -> bool:
        return not (self.is_built_in or self.timeout) and takes_batches(_made(self, 0).problem)

    def instance(self, seed: int) -> Problem:
        """Ask anew for each solve: an objective that draws noise then meets the same noise, whatever ran before."""
        made, rng, state = _made(self, seed)
        if isinstance(made, CompiledInstance):
            return cast(Problem, made)  # It can be solved like one, which is all that a run without a start needs.
        rng.bit_generator.state = state
        if multiprocessing.parent_process():  # The caller's own streams are left alone.
            seed_globally(seed + 1, made.fun)
        if made.constraints:
            made = copy.copy(made)
            made.constraints = tuple(replace(each, fun=_guarded(self, each)) for each in made.constraints)
        if self.timeout or must_isolate():
            return made.with_objective(functools.partial(_isolated, self, seed))
        if takes_batches(made):
            return made.with_objective(functools.partial(_many, self, made), vectorized=True)
        return made.with_objective(functools.partial(_one, self, with_args(made.fun, made.args)))

    def failed(self, point: np.ndarray, cause: str) -> float:
        message = f"{self.name}: at x = {point.tolist()} the objective {cause}"
        if cause.startswith("raised") and _made(self, 0).problem.vectorized:
            message += _LAYOUT
        if self.on_failure == "stop":
            raise RunError(f"{message}. To score such points worst instead, set on_failure=worst.") from None
        if next(_failures) < _FAILURES_LOGGED:
            log.warning("Scored worst: %s", message)
        return np.inf

    def describe(self, error: BaseException) -> str:
        return described(error, self.path)


class _Made(NamedTuple):
    problem: Any
    """A `Problem`, or an instance of a built-in class."""
    rng: np.random.Generator
    state: Any
    """That of `rng` once the problem was made."""


@functools.lru_cache(maxsize=256)
def _made(family: Family, seed: int) -> _Made:
    rng = np.random.default_rng(seed)
    try:
        make = unpacked_function(family.name, family.path, family.code)
        with seeded_globally(seed):
            problem = make(rng) if callable(make) else make[seed % len(make)]
    except InputError as error:
        raise InputError(f"{family.name}: {error}") from None
    except (Exception, SystemExit) as error:
        raise InputError(f"{family.name} could not make a problem: {family.describe(error)}") from None
    if not isinstance(problem, Problem | CompiledInstance):
        wanted = "return a gpforce.Problem" if callable(make) else "hold only gpforce.Problem"
        raise InputError(f"{family.name} must {wanted}, not {shown(problem)}")
    return _Made(problem, rng, rng.bit_generator.state)


def _guarded(family: Family, constraint: Constraint) -> Callable[[np.ndarray], Any]:
    def fun(x: np.ndarray) -> Any:
        try:
            return constraint.fun(x)
        except (Exception, SystemExit) as error:
            place = "" if constraint.vectorized else f"at x = {x.tolist()} "
            message = f"{family.name}: {place}{constraint.name} raised {family.describe(error)}"
            raise RunError(f"{message}. A constraint that cannot be computed may return NaN.") from None

    return fun


def _one(family: Family, fun: Callable[[np.ndarray], Any], point: np.ndarray) -> Any:
    try:
        value = fun(point.copy())
        return value if isinstance(value, float) or is_evaluation(value) else as_number(value)
    except (Exception, SystemExit) as error:
        return family.failed(point, f"raised {family.describe(error)}")


def _many(family: Family, made: Problem, columns: np.ndarray) -> Any:
    try:
        replies = replies_of(made, columns.T.copy())
    except InputError as error:
        raise InputError(f"{family.name}: {error}") from None
    except (Exception, SystemExit):  # One at a time, to find the point.
        alone = functools.partial(_reply_at, made)
        replies = stacked([read_reply(_one(family, alone, point)) for point in columns.T])
    return as_returned(replies)


def _reply_at(made: Problem, point: np.ndarray) -> Any:
    replies = replies_of(made, point[None])
    return as_returned(replies) if replies.form else float(replies.values[0])


def _isolated(family: Family, seed: int, point: np.ndarray) -> Any:
    from gpforce.parallel.sandbox import LostError, own_sandbox

    sandbox = own_sandbox()
    try:
        if getattr(sandbox, "instance", None) != (family, seed):
            sandbox.call(_prepare_sandbox, replace(family, timeout=0.0), seed)  # Imports don't count as hanging.
            sandbox.instance = family, seed  # type: ignore[attr-defined]
        return sandbox.call(_value_in_sandbox, point.tolist(), timeout=family.timeout or None)
    except LostError as error:
        return family.failed(point, str(error))


_in_sandbox: list[Problem] = []


def _prepare_sandbox(family: Family, seed: int) -> None:
    made = _made(family, seed).problem
    if takes_batches(made) and not made.vectorized:
        replies_of(made, np.empty((0, made.dimensions)))  # Nor does compiling.
    _in_sandbox[:] = [family.instance(seed)]


def _value_in_sandbox(point: list[float]) -> Any:
    return _reply_at(_in_sandbox[0], np.array(point))
