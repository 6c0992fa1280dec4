"""A user's family of problems, in a form that can travel to workers, with its failures handled."""

import contextlib
import functools
import hashlib
import itertools
import logging
import multiprocessing
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from gpforce.parallel.isolation import must_isolate
from gpforce.parallel.sandbox import Sandbox, own_sandbox
from gpforce.problems.calling import with_args
from gpforce.problems.constraints import Constraint
from gpforce.problems.evaluating import is_compiled, takes_batches
from gpforce.problems.evaluation import as_returned, is_evaluation
from gpforce.problems.global_streams import seed_globally, seeded_globally
from gpforce.problems.guarding import Guard, prepare_sandbox
from gpforce.problems.problem import Problem
from gpforce.problems.user_code import described, digest_of_data, packed_function, unpacked_function
from gpforce.support.failures import FailureHandling
from gpforce.support.seeds import seed_for
from pso_core.inputs.errors import InputError, RunError, shown
from pso_core.inputs.reals import as_number
from pso_core.problems.instance import CompiledInstance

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
    handling: FailureHandling
    sides: tuple[tuple[int, tuple[int, ...]], ...] = ()
    """Of a finite family: the seeds of the instances for each purpose. The last serve every other purpose."""
    replies: str = ""
    """What its objective returns, once that has been tried: "numbers", "residuals" or "constraints"."""

    @classmethod
    def load(cls, spec: Any, handling: FailureHandling | None = None) -> Self:
        """From a function `make(rng)`, a list of problems, or `FILE.py:NAME` of either. Mistakes show at once."""
        own = FailureHandling(**{name: getattr(handling, name) for name in FailureHandling.model_fields if handling})
        if not (callable(spec) or isinstance(spec, str | os.PathLike | list | tuple)):
            forms = "FILE.py:NAME, a function make(rng) that returns a Problem, or a list of Problems"
            raise InputError(f"problem must be {forms}, not {shown(spec)}")
        if isinstance(spec, list | tuple) and not spec:
            raise InputError("the list of problems is empty")
        family = cls(*packed_function(spec, "make"), own)
        first, again = (
            digest_of_data(make(family.name, family.path, family.code, 0).problem)
            for make in (_made, _made.__wrapped__)
        )
        if first != again:
            message = "%s made two different problems from one seed, so no result can be repeated. Draw from rng."
            log.warning(message, family.name)
        for seed in range(family.listed):
            family._made(seed)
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
        return self.instance(
            seeds[case[1] % len(seeds)] if seeds else (rest := self.sides[-1][1])[sum(case) % len(rest)]
        )

    def data_digest(self, seed: int) -> bytes:
        return digest_of_data(self._made(seed).problem)

    @contextlib.contextmanager
    def afresh(self, seed: int) -> Iterator[None]:
        """Instances are made anew inside it, and again after it."""
        _made.cache_clear()
        with seeded_globally(seed):
            yield
        _made.cache_clear()

    @property
    def is_noisy(self) -> bool:
        return isinstance(first := self._made(0).problem, Problem) and first.noisy

    @property
    def is_built_in(self) -> bool:
        """The experiments make families of the built-in classes."""
        return isinstance(self._made(0).problem, CompiledInstance)

    @property
    def takes_batches(self) -> bool:
        return not (self.is_built_in or self.handling.timeout) and takes_batches(self._made(0).problem)

    def _made(self, seed: int) -> "_Made":
        return _made(self.name, self.path, self.code, seed)

    def unguarded(self, seed: int) -> Problem:
        """Ask anew for each solve: an objective that draws noise then meets the same noise, whatever ran before."""
        made, rng, state, _ = self._made(seed)
        rng.bit_generator.state = state
        if isinstance(made, Problem) and multiprocessing.parent_process():  # The caller's own streams are left alone.
            seed_globally(seed + 1, made.fun)
        return made

    def instance(self, seed: int) -> Problem:
        """With its failures handled. That of a built-in class can be solved like a `Problem`, and never fails."""
        if not isinstance(made := self.unguarded(seed), Problem):
            return made
        is_isolated, kept = bool(self.handling.timeout or must_isolate()), self._made(seed).guarded
        if is_isolated or (problem := kept.get(self.handling.on_failure)) is None:
            guard = _InstanceGuard(self, seed, made, is_isolated)
            is_vectorized = takes_batches(made) and not is_isolated
            problem = made.with_objective(guard.many if is_vectorized else guard.one, is_vectorized)
            problem.constraints = tuple(replace(each, fun=_guarded(self, each)) for each in made.constraints)
            kept.update({} if is_isolated else {self.handling.on_failure: problem})
        return problem


class _Made(NamedTuple):
    problem: Any
    """A `Problem`, or an instance of a built-in class."""
    rng: np.random.Generator
    state: Any
    """That of `rng` once the problem was made."""
    guarded: dict[str, Problem]
    """For each way of handling failures that has been asked for."""


@functools.lru_cache(maxsize=512)
def _made(name: str, path: str, code: bytes, seed: int) -> _Made:
    rng = np.random.default_rng(seed)
    try:
        make = unpacked_function(name, path, code)
        with seeded_globally(seed):
            problem = make(rng) if callable(make) else make[seed % len(make)]
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (Exception, SystemExit) as error:
        raise InputError(f"{name} could not make a problem: {described(error, path)}") from None
    if not isinstance(problem, Problem | CompiledInstance):
        wanted = "return a gpforce.Problem" if callable(make) else "hold only gpforce.Problem"
        raise InputError(f"{name} must {wanted}, not {shown(problem)}")
    return _Made(problem, rng, rng.bit_generator.state, {})


def _guarded(family: Family, constraint: Constraint) -> Callable[[np.ndarray], Any]:
    def fun(x: np.ndarray) -> Any:
        try:
            return constraint.fun(x)
        except (Exception, SystemExit) as error:
            place = "" if constraint.vectorized else f"at x = {x.tolist()} "
            message = f"{family.name}: {place}{constraint.name} raised {described(error, family.path)}"
            raise RunError(f"{message}. A constraint that cannot be computed may return NaN.") from None

    return fun


class _InstanceGuard(Guard):
    """Any failure is told with its line in the user's file. A thread's instances take turns in one sandbox."""

    _way_out = "set on_failure=worst"

    def __init__(self, family: Family, seed: int, made: Problem, is_isolated: bool) -> None:
        super().__init__(made, family.handling)
        self._family, self._seed, self._fun = family, seed, with_args(made.fun, made.args)
        self._prefix, self._failures, self._is_needless = f"{family.name}: ", _failures, False
        self.is_isolated = is_isolated

    def _new_sandbox(self) -> Sandbox:
        (sandbox := own_sandbox()).call(prepare_sandbox, functools.partial(self._family.unguarded, self._seed))
        return sandbox

    def _cause_of(self, error: BaseException) -> str:
        if isinstance(error, InputError):
            raise InputError(f"{self._prefix}{error}") from None
        return f"raised {described(error, self._family.path)}" + _LAYOUT * self.problem.vectorized

    def one(self, point: np.ndarray) -> Any:
        if self.is_isolated:
            return as_returned(replies) if (replies := self(point[None])).form else float(replies.values[0])
        try:
            value = self._fun(point.copy())
            return value if isinstance(value, float) or is_evaluation(value) else as_number(value)
        except (Exception, SystemExit) as error:
            return self._failed(point, error)

    def many(self, columns: np.ndarray) -> Any:
        return as_returned(self(columns.T))


def compiled_behind(instance: Problem) -> Problem | None:
    """The unguarded problem, if compiled code may call its objective."""
    guard = getattr(instance.fun, "__self__", None)
    if isinstance(guard, _InstanceGuard) and not (guard.is_isolated or guard.problem.vectorized):
        return guard.problem if is_compiled(guard.problem) else None
    return None
