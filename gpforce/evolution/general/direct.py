"""Training solves in a plain box, whose swarms call the objective directly. Round a numba objective they stay compiled.

They take the steps that `minimize` would, to rounding, without a ledger, which costs more than a cheap objective.
"""

import contextlib
import ctypes
import functools
import threading
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from gpforce.learned_start.proposing import Start
from gpforce.learned_start.searching import Frame, StartedSearch
from gpforce.learned_start.text_form import read_start
from gpforce.optimize.algorithms import StartedForce, named_swarm
from gpforce.optimize.methods import Method
from gpforce.problems.evaluating import one_number, replies_of
from gpforce.problems.family import compiled_behind
from gpforce.problems.problem import Problem
from gpforce.support.steps import Steps, relayed, run_through
from pso_core.force import FORCE_HALF_WIDTH
from pso_core.optimizers.parts import Optimizer
from pso_core.solving.direct_kernel import Course, next_offer, place_shares, take_given
from pso_core.solving.outcome import Goal, Outcome
from pso_core.solving.series import stretches_of, suits_a_series
from pso_core.solving.solve import Solve

_MOST_NUMBERS = 10**7
"""In all the points of one solve."""


class NotPlainError(Exception):
    """The objective has returned an `Evaluation`, which only a ledger can judge."""


def is_plain(problem: Problem, goal: Goal) -> bool:
    space, is_small = problem.variables, goal.budget * problem.dimensions <= _MOST_NUMBERS
    has_conditions = problem.constraints or problem.noisy or goal.batch_size or space.whole.any()
    return bool(is_small and not has_conditions and space.free.all())


class _ReusedSwarm(Solve):
    """Laying a swarm out takes longer than a short solve."""

    def __init__(self, optimizer: Optimizer, dimensions: int, budget: int, thread: int) -> None:
        super().__init__(optimizer, dimensions, FORCE_HALF_WIDTH, Goal(budget), 0, 0)
        self._saved = [(address, ctypes.string_at(address, 8 * words)) for address, words in stretches_of(self)]

    def begin(self, seed: int, first: np.ndarray | None, shape: np.ndarray | None) -> None:
        for address, saved in self._saved:
            ctypes.memmove(address, saved, len(saved))
        self.swarm.seed, width = seed, 2 * FORCE_HALF_WIDTH
        if first is not None:
            self.start_from(width * (first[: self.swarm.size] - 0.5))
        if shape is not None:
            self.shape_from(shape * width**2)


_reused_swarm = functools.lru_cache(maxsize=256)(_ReusedSwarm)


@functools.lru_cache(maxsize=8)
def _compiled_loop(fun: Any) -> Callable[..., None]:
    @numba.njit
    def evaluate(course: int, first: int, count: int, positions: np.ndarray, values: np.ndarray, args: Any) -> None:
        """These rows, and then every offer until a pause, if there is a `course`."""
        while count:
            for row in range(first, first + count):
                values[row] = one_number(fun(positions[row], *args))
            first, count = first + count, next_offer(course, count) if course else 0

    return evaluate


class DirectSolve:
    """`shares` and `values` are those of its evaluations so far."""

    def __init__(self, problem: Problem, budget: int) -> None:
        self._problem, space, self.faulty = problem, problem.variables, False
        self._compiled = compiled_behind(problem) if space.is_plain else None
        self.bounds, self.values = np.array([space.search_low, space.search_high]), np.full(budget, np.inf)
        self.shares, self._positions = points = np.empty((2, budget, len(space)))
        low, shares = self.bounds.ctypes.data, points.ctypes.data
        self.course = Course(
            len(space), best=np.inf, low=low, high=low + 8 * len(space), values=self.values.ctypes.data
        )
        self.course.shares, self.course.positions = shares, shares + self.shares.nbytes

    def _evaluate_rows(self, count: int, course: int) -> bool:
        """Whether it has also gone on to the next pause."""
        if self._compiled:
            loop, args = _compiled_loop(self._compiled.fun), self._compiled.args
            with contextlib.suppress(Exception):  # The guarded objective then meets the offer that failed.
                loop(course, self.course.spent, count, self._positions, self.values, args)
                return True
            count = next_offer(course, 0) if course else count
        rows = slice(self.course.spent, self.course.spent + count)
        replies = replies_of(self._problem, self._problem.variables.decode(self._positions[rows]))
        if replies.form:
            raise NotPlainError
        self.values[rows] = replies.values
        return False

    def evaluate(self, shares: np.ndarray) -> np.ndarray:
        """Points of the unit cube that no swarm has offered."""
        first, count = self.course.spent, min(len(shares), len(self.values) - self.course.spent)
        self.shares[first : first + count], values = shares[:count], self.values[first : first + count]
        place_shares(self.course.address, count)
        self._evaluate_rows(count, 0)
        take_given(self.course.address, count)
        return values

    def begin(self, optimizer: Optimizer, budget: int, seed: int, first: Any, shape: Any, frame: Frame | None) -> None:
        self._swarm = _reused_swarm(optimizer, self.bounds.shape[1], budget, threading.get_ident())
        self._swarm.begin(seed, first, shape)
        self.course.swarm, self.course.offered, self.course.has_frame = self._swarm.swarm.address, 0, bool(frame)
        if frame:
            self._frame = np.ascontiguousarray(np.vstack(frame))
            self.course.frame = self._frame.ctypes.data

    def run(self, pause_at: int) -> bool:
        """Whether the swarm has points left."""
        course, self.course.pause_at = self.course, pause_at
        count = next_offer(address := course.address, 0)
        while count and not self._evaluate_rows(count, address):
            count = next_offer(address, course.offered)
        self.faulty |= bool(self._swarm.swarm.faulty)
        return bool(course.offered)

    def outcome(self, goal: Goal) -> Outcome:
        """Without the best point, which training does not need."""
        curve = np.minimum.accumulate(self.values)[goal.grid - 1]
        return Outcome(curve[-1], curve[:0], self.course.spent, 0.0, None, curve, faulty=self.faulty)


class _RememberingStart(Start):
    """Every force meets the same instances with the same seeds, so a start's proposals are worked out only once."""

    @functools.cached_property
    def _known(self) -> dict[Any, tuple[list[tuple[np.ndarray, bytes]], bool, Any]]:
        """Its offers with their values, its verdict, and the generator's state after it."""
        return {}

    @functools.cached_property
    def _inverse_shape(self) -> np.ndarray:
        return np.linalg.inv(self.shape)

    def in_units_of_shape(self, offset: np.ndarray) -> np.ndarray:
        return self._inverse_shape @ offset

    def propose(self, bounds: np.ndarray, rng: np.random.Generator) -> Steps:
        key, told = (bounds.tobytes(), rng.bit_generator.state["state"]["state"]), list[np.ndarray]()
        if key in self._known:
            offers, is_familiar, state = self._known[key]
            for points, values in offers:
                told.append((yield points))
                if told[-1].tobytes() != values:
                    break
            else:
                rng.bit_generator.state = state
                return is_familiar

        def evaluated(points: np.ndarray) -> Steps:
            values = told.pop(0) if told else (yield points)
            offers.append((points, values.tobytes()))
            return values

        offers = []
        is_familiar = yield from relayed(super().propose(bounds, rng), evaluated)
        self._known[key] = offers, is_familiar, rng.bit_generator.state
        return is_familiar


@functools.lru_cache(maxsize=4)
def _remembering(start: str) -> list[Start]:
    return [_RememberingStart(**vars(each)) for each in read_start(start).sizes]


class DirectSearch(StartedSearch):
    """Its swarms are `Optimizer`s, whose points it never yields."""

    def __init__(self, solve: DirectSolve, budget: int, rng: np.random.Generator, swarm: Any, general: Any) -> None:
        super().__init__(solve.bounds, budget, rng, swarm, general, bool)
        self._solve = solve

    def searched(self, swarm: Any, budget: int, first: Any = None, shape: Any = None, frame: Any = None) -> Steps:
        solve, course = self._solve, self._solve.course
        solve.begin(swarm, budget, int(self.rng.integers(2**63)), first, shape, frame)
        course.best, course.best_at, course.last_gain = self._best_value, -1, self._last_gain
        while True:
            has_paused = solve.run(self.budget // 2 if self._halfway_check else self.budget)
            self._spent, self._last_gain, self._best_value = course.spent, course.last_gain, course.best
            self._best_point = self._best_point if course.best_at < 0 else solve.shares[course.best_at]
            if not has_paused:
                return (yield from ())
            self._check_halfway()


_first_state = functools.lru_cache(maxsize=2048)(lambda seed: np.random.PCG64(seed).state)
_own_generator = functools.cache(lambda thread: np.random.default_rng())


def _generator(seed: int) -> np.random.Generator:
    """As `default_rng` would give it, which takes a tenth of a short solve."""
    (rng := _own_generator(threading.get_ident())).bit_generator.state = _first_state(seed)
    return rng


def direct_outcome(method: Method, problem: Problem, goal: Goal, seed: int, first: Any = None) -> Outcome | None:
    """None unless the method is a force, and the objective returns numbers. `first` are shares of the box."""
    settings = method.settings
    swarm: Any = settings.swarm if isinstance(settings, StartedForce) else settings
    if not suits_a_series(swarm):
        return None
    solve = DirectSolve(problem, goal.budget)
    try:
        if isinstance(settings, StartedForce):
            general, rng = named_swarm(read_start(settings.start).general), _generator(seed)
            search = DirectSearch(solve, goal.budget, rng, swarm, general)
            run_through(search.run(_remembering(settings.start)), solve.evaluate)
        else:
            solve.begin(swarm, goal.budget, seed, first, None, None)
            solve.run(goal.budget)
    except NotPlainError:
        return None
    return solve.outcome(goal)
