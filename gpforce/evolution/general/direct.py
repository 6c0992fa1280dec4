"""Training solves in a plain box, whose swarms call the objective directly. Round a numba objective they stay compiled.

They take the steps that `minimize` would, to rounding, without a ledger, which costs more than a cheap objective.
"""

import contextlib
import ctypes
import functools
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Any

import numba
import numpy as np

from gpforce.learned_start.proposing import Start
from gpforce.learned_start.searching import FIRST_POINTS, StartedSearch
from gpforce.learned_start.text_form import read_start
from gpforce.optimize.algorithms import StartedForce, named_swarm
from gpforce.optimize.methods import Method
from gpforce.optimize.runs import side_by_side
from gpforce.problems.evaluating import one_number
from gpforce.problems.family import compiled_behind
from gpforce.problems.problem import Problem
from gpforce.support.steps import Steps, relayed, resumed
from pso_core.force import FORCE_HALF_WIDTH
from pso_core.optimizers.parts import Optimizer
from pso_core.solving.direct_kernel import Course, next_offer, place_shares, take_given
from pso_core.solving.outcome import Goal, Outcome
from pso_core.solving.series import stretches_of, suits_a_series
from pso_core.solving.solve import Solve

_MOST_NUMBERS = 10**7
"""In all the points of one solve."""
_MOST_REMEMBERED = 3 * 10**6
"""Numbers, for one start."""


class NotPlainError(Exception):
    """The objective has returned an `Evaluation`, which only a ledger can judge."""


def is_plain(problem: Problem, goal: Goal) -> bool:
    space, is_small = problem.variables, goal.budget * problem.dimensions <= _MOST_NUMBERS
    has_conditions = problem.constraints or problem.noisy or goal.batch_size or np.count_nonzero(space.whole)
    return is_small and not has_conditions and np.count_nonzero(space.free) == problem.dimensions


class _ReusedSwarm(Solve):
    """Laying a swarm out takes longer than a short solve."""

    def __init__(self, optimizer: Optimizer, dimensions: int, budget: int) -> None:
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


@functools.lru_cache(maxsize=256)
def _idle_swarms(optimizer: Optimizer, dimensions: int, budget: int) -> list[_ReusedSwarm]:
    return []


@functools.lru_cache(maxsize=8)
def _compiled_loop(fun: Any) -> Callable[..., None]:
    @numba.njit(nogil=True)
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
        space, self.faulty, self._decode = problem.variables, False, problem.variables.decode
        self._compiled = compiled_behind(problem) if space.is_plain else None
        self._pointwise = problem.fun if space.is_plain and not (problem.vectorized or problem.args) else None
        self.bounds, self.values = np.array([space.search_low, space.search_high]), np.full(budget, np.inf)
        self.shares, self._positions = points = np.empty((2, budget, len(space)))
        low, shares = self.bounds.ctypes.data, points.ctypes.data
        self.course = Course(len(space), best=np.inf, low=low, high=low + 8 * len(space))
        self.course.values = self.values.ctypes.data
        self.course.shares, self.course.positions = shares, shares + self.shares.nbytes

    def _has_run(self, count: int, course: int) -> bool:
        """These rows, and with a `course` every offer until a pause. If not, they must be yielded."""
        if self._compiled:
            loop, args = _compiled_loop(self._compiled.fun), self._compiled.args
            with contextlib.suppress(Exception):  # The guarded objective will name the point at which it fails.
                loop(course, self.course.spent, count, self._positions, self.values, args)
                return True
        elif fun := self._pointwise:
            first, positions, values = self.course.spent, self._positions, self.values
            while count:
                for row in range(first, first + count):
                    if not isinstance(value := fun(positions[row]), float):
                        raise NotPlainError
                    values[row] = value
                first, count = first + count, next_offer(course, count) if course else 0
            return True
        return False

    def offers(self, steps: Steps) -> Generator[np.ndarray, Any, None]:
        """Yields the points that it does not evaluate itself. `steps` yields shares, or a swarm's count."""
        course, offer = self.course, resumed(steps)
        while offer is not None:
            if is_given := not isinstance(offer, int):
                shares = offer[: len(self.values) - course.spent]
                self.shares[course.spent : course.spent + len(shares)] = shares
                place_shares(course.address, offer := len(shares))
            rows = slice(course.spent, course.spent + offer)
            if not (is_given and self._has_run(offer, 0)):
                if (replies := (yield self._decode(self._positions[rows]))).form:
                    raise NotPlainError
                self.values[rows] = replies.values
            if is_given:
                take_given(course.address, offer)
            offer = resumed(steps, self.values[rows])

    @contextlib.contextmanager
    def swarm(self, optimizer: Optimizer, budget: int, seed: int, first: Any, shape: Any, frame: Any) -> Iterator[None]:
        idle, course = _idle_swarms(optimizer, self.course.dimensions, budget), self.course
        try:
            laid_out = idle.pop()
        except IndexError:
            laid_out = _ReusedSwarm(optimizer, course.dimensions, budget)
        laid_out.begin(seed, first, shape)
        course.swarm, course.offered, course.has_frame = laid_out.swarm.address, 0, bool(frame)
        if frame:
            frame = np.ascontiguousarray(np.concatenate([frame[0][None], frame[1]]))
            course.frame = frame.ctypes.data
        try:
            yield
        finally:
            self.faulty |= bool(laid_out.swarm.faulty)
            idle.append(laid_out)

    def run(self, pause_at: int) -> Generator[Any, Any, None]:
        """The swarm's offers, as counts of rows that are laid out already."""
        address, self.course.pause_at = self.course.address, pause_at
        count = next_offer(address, 0)
        while count and not self._has_run(count, address):
            yield next_offer(address, 0) if self._compiled else count
            count = next_offer(address, self.course.offered)

    def outcome(self, goal: Goal) -> Outcome:
        """Without the best point, which training does not need."""
        curve = np.minimum.accumulate(self.values)[goal.grid - 1]
        return Outcome(curve[-1], curve[:0], self.course.spent, 0.0, None, curve, faulty=self.faulty)


@functools.lru_cache(maxsize=4)
def _memory_of(start: str) -> dict[Any, Any]:
    return {}


class DirectSearch(StartedSearch):
    """Its swarms are `Optimizer`s, whose points it never yields.

    Every force meets the same instances with the same seeds, so the searches from one start share a `memory` of what
    came before their swarms. They still evaluate those points, and use it only while the values agree.
    """

    def __init__(self, solve: DirectSolve, budget: int, rng: np.random.Generator, swarm: Any, general: Any) -> None:
        super().__init__(solve.bounds, budget, rng, swarm, general, bool)
        self._solve, self.memory = solve, dict[Any, Any]()

    def _key(self, *things: Any) -> Any:
        if len(self.memory) * FIRST_POINTS * self.bounds.shape[1] > _MOST_REMEMBERED:
            self.memory.clear()
        return self.rng.bit_generator.state["state"]["state"], self.bounds.tobytes(), self.budget, *things

    def _opening(self, start: Start, guesses: Any) -> Steps:
        key, told = self._key(), list[np.ndarray]()
        if known := self.memory.get(key):
            for points, values in known[0]:
                told.append((yield points))
                if told[-1].tobytes() != values:
                    break
            else:
                _, opening, self.rng.bit_generator.state, self._spent, self._best_point, self._best_value = known
                return opening

        def evaluated(points: np.ndarray) -> Steps:
            values = told.pop(0) if told else (yield points)
            offers.append((points, values.tobytes()))
            return values

        offers: list[tuple[np.ndarray, bytes]] = []
        opening = yield from relayed(super()._opening(start, guesses), evaluated)
        state = self.rng.bit_generator.state
        self.memory[key] = offers, opening, state, self._spent, self._best_point, self._best_value
        return opening

    def _near(self, start: Start, centre: np.ndarray) -> Any:
        if known := self.memory.get(key := self._key(centre.tobytes())):
            self.rng.bit_generator.state = known[1]
        else:
            self.memory[key] = known = super()._near(start, centre), self.rng.bit_generator.state
        return known[0]

    def searched(self, swarm: Any, budget: int, first: Any = None, shape: Any = None, frame: Any = None) -> Steps:
        solve, course = self._solve, self._solve.course
        course.best, course.best_at, course.last_gain = self._best_value, -1, self._last_gain
        with solve.swarm(swarm, budget, int(self.rng.integers(2**63)), first, shape, frame):
            while True:
                yield from solve.run(self.budget // 2 if self._halfway_check else self.budget)
                self._spent, self._last_gain, self._best_value = course.spent, course.last_gain, course.best
                self._best_point = self._best_point if course.best_at < 0 else solve.shares[course.best_at]
                if not course.offered:
                    return
                self._check_halfway()


_first_state = functools.lru_cache(maxsize=2048)(lambda seed: np.random.PCG64(seed).state)
_own_generator = functools.cache(lambda thread, place: np.random.default_rng())


def _steps_of(settings: Any, solve: DirectSolve, seed: int, first: Any, place: int) -> Steps:
    budget = len(solve.values)
    if isinstance(settings, StartedForce):
        rng = _own_generator(threading.get_ident(), place)
        rng.bit_generator.state = _first_state(seed)  # A new generator would take a tenth of a short solve.
        learned = read_start(settings.start)
        search = DirectSearch(solve, budget, rng, settings.swarm, named_swarm(learned.general))
        search.memory = _memory_of(settings.start)
        yield from search.run(learned.sizes)
    else:
        with solve.swarm(settings, budget, seed, first, None, None):
            yield from solve.run(budget)


def direct_outcomes(
    methods: Sequence[Method], problem: Problem, goal: Goal, seed: int, first: Any = None
) -> list[Outcome] | None:
    """None unless all are forces, and the objective returns numbers. `first` are shares of the box."""
    settings = [method.settings for method in methods]
    if not all(suits_a_series(each.swarm if isinstance(each, StartedForce) else each) for each in settings):
        return None
    solves = [DirectSolve(problem, goal.budget) for _ in methods]
    searches = [solve.offers(_steps_of(settings[at], solve, seed, first, at)) for at, solve in enumerate(solves)]
    with contextlib.suppress(NotPlainError):
        side_by_side(searches, problem)
        return [solve.outcome(goal) for solve in solves]
    return None
