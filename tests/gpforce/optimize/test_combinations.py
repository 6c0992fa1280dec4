"""Features drawn together. Each result is checked against the test's own record of the calls, and by brute force."""

import functools
import itertools
import pickle
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint

import gpforce
from tests.gpforce.exporting.test_export import exported

BOUNDS = {
    "real": (-2.0, 3.0),
    "whole": (0, 3),
    "flag": (0, 1),
    "log": (0.01, 10.0),
    "whole log": (1, 4),
    "fixed": (1, 1),
}
GRID_KINDS = ["whole", "flag", "whole log", "fixed"]


@dataclass
class Task:
    kinds: list
    constraint: str
    has_hole: bool
    scale: float
    has_guess: bool
    seed: int
    batch_size: int | None
    calls: list = field(default_factory=list, repr=False)

    def __post_init__(self):
        rng = np.random.default_rng(self.seed)
        self.bounds = [BOUNDS[kind] for kind in self.kinds]
        self.whole = np.array([kind in ("whole", "flag", "whole log") for kind in self.kinds])
        low, high = np.array(self.bounds, dtype=float).T
        self.aim, feasible = rng.uniform(low, high, (2, len(low)))
        self.feasible = np.where(self.whole, np.rint(feasible), feasible)
        self.weights = rng.integers(1, 4, len(low)).astype(float)
        self.level, self._out = self.weights @ self.feasible, [np.zeros(1)]

    def value(self, x):
        in_hole = self.has_hole and x[0] > self.feasible[0] + 0.5
        return np.nan if in_hole else self.scale * float(abs(x - self.aim) @ self.weights)

    def __call__(self, x):
        self.calls.append(np.array(x))
        return self.value(x)

    def slack(self, x):
        self._out[0][0] = self.level - self.weights @ x  # The same array each time, where checkpoints do not watch it.
        return self._out[0]

    def violation(self, x):
        gap = self.weights @ x - self.level
        return abs(gap) if "equality" in self.constraint else max(gap, 0) if self.constraint else 0

    def variables(self):
        return {"integrality": self.whole, "log_scale": ["log" in kind for kind in self.kinds]}

    def arguments(self):
        constraints = {
            "": (),
            "matrix": LinearConstraint(self.weights, ub=self.level),
            "matrix equality": LinearConstraint(self.weights, self.level, self.level),
            "function": {"type": "ineq", "fun": self.slack},
            "function equality": {"type": "eq", "fun": self.slack},
        }[self.constraint]
        guess = self.feasible if self.has_guess else None
        return {
            **self.variables(),
            "constraints": constraints,
            "x0": guess,
            "rng": self.seed,
            "batch_size": self.batch_size,
        }

    def least_on_grid(self):
        grid = np.array([*itertools.product(*(range(low, high + 1) for low, high in self.bounds))], dtype=float)
        return np.nanmin([self.value(x) for x in grid if not self.violation(x)])


def tasks(kinds, constraints=("", "matrix", "matrix equality", "function", "function equality")):
    return st.builds(
        Task,
        st.lists(st.sampled_from(kinds), min_size=2, max_size=4),
        st.sampled_from(constraints),
        st.booleans(),
        st.sampled_from([1.0, 1e-200, 1e30]),
        st.booleans(),
        st.integers(0, 10**6),
        st.sampled_from([None, None, 1, 9]),
    )


def plainly(task, method, budget):
    return gpforce.minimize(task, task.bounds, method, budget, **task.arguments())


def through_a_backward_map(task, method, budget):
    def backward(function, jobs):
        return [function(job) for job in jobs][::-1]

    return gpforce.minimize(task, task.bounds, method, budget, workers=backward, **task.arguments())


def vectorized_into_one_array(task, method, budget):
    out = np.zeros(10_000)

    def values(columns):
        out[: columns.shape[1]] = [task(x) for x in columns.T]
        return out[: columns.shape[1]]

    arguments = task.arguments()
    if isinstance(arguments["constraints"], dict):
        arguments["constraints"]["fun"] = lambda columns: task.level - task.weights @ columns
    return gpforce.minimize(values, task.bounds, method, budget, vectorized=True, **arguments)


def by_ask_and_tell(task, method, budget):
    search = gpforce.AskTell(task.bounds, method, budget, **task.arguments())
    steps = itertools.count()
    while not search.done:
        search = pickle.loads(pickle.dumps(search)) if next(steps) == 2 else search
        search.tell([task(x) for x in search.ask()])
    return search.result()


def in_any_order(task, method, budget):
    search, out, rng = gpforce.AskTell(task.bounds, method, budget, **task.arguments()), [], np.random.default_rng(0)
    while out or not search.done:
        out = [*rng.permutation([*out, *search.ask(3)])]
        search.tell(out[:2], [task(x) for x in out[:2]])
        del out[:2]
    return search.result()


def interrupted_and_resumed(task, method, budget):
    with tempfile.TemporaryDirectory() as folder:
        arguments = {"checkpoint": Path(folder, "search"), **task.arguments()}
        value = task.__call__
        gpforce.minimize(lambda x: value(x), task.bounds, method, budget, callback=lambda x: True, **arguments)
        return gpforce.minimize(lambda x: value(x), task.bounds, method, budget, **arguments)


WAYS = st.sampled_from(
    [plainly, through_a_backward_map, vectorized_into_one_array, by_ask_and_tell, in_any_order, interrupted_and_resumed]
)


@functools.cache
def started():
    """A force with a start for two real variables, which most tasks do not fit."""

    def make(rng):
        aim = rng.uniform(1, 2, 2)
        return gpforce.Problem(lambda x: float(abs(x - aim).sum()), [BOUNDS["real"]] * 2)

    force = gpforce.evolve(problem=make, budget=60, max_evals=6000, workers=1).force
    assert force.start
    return force


GROWING = "x_w + mirrored(z_w) - x - v; define grow_to = 3 + 40*spent; define descent_rate = 0.5; particles=3, kappa=1"
METHODS = st.sampled_from(["auto", "flagship2", "differential", "kpso", "de", "started", GROWING])


def assert_true_to_the_calls(task, result, budget):
    low, high = np.array(task.bounds, dtype=float).T
    points = np.reshape(task.calls, (-1, len(low)))
    assert result.nfev == len(points) <= budget
    assert ((low <= points) & (points <= high)).all()
    assert (points[:, task.whole] % 1 == 0).all()
    assert max(map(task.violation, points), default=0) <= 1e-8
    assert result.fun == np.nanmin([np.inf, *map(task.value, points)])
    assert result.success == (result.fun < np.inf)
    if result.success:
        assert result.fun == task.value(result.x)
    if task.constraint:
        assert abs(result.maxcv - task.violation(result.x)) < 1e-12


@settings(max_examples=150)
@example(Task(["real", "whole"], "matrix equality", False, 1.0, False, 0, 1), by_ask_and_tell, "auto", 150)
@given(tasks([*BOUNDS]), WAYS, METHODS, st.sampled_from([1, 7, 150]))
def test_a_result_is_what_the_calls_gave(task, way, method, budget):
    task.calls.clear()
    assert_true_to_the_calls(task, way(task, started() if method == "started" else method, budget), budget)


@given(tasks(GRID_KINDS), WAYS, METHODS)
def test_a_small_grid_is_solved_exactly(task, way, method):
    task.calls.clear()
    result = way(task, started() if method == "started" else method, 600)
    assert_true_to_the_calls(task, result, 600)
    assert result.fun == task.least_on_grid()
    assert len({*map(bytes, task.calls)}) == len(task.calls)


@example(Task(["whole", "flag"], "matrix equality", True, 1e30, False, 362879, 9), "flagship2", 300)
@given(tasks([*BOUNDS]), st.sampled_from(["auto", "flagship2", "started", GROWING]), st.sampled_from([1, 7, 200, 300]))
def test_an_export_is_true_to_its_calls(task, method, budget):
    task.calls.clear()
    module = exported(started() if method == "started" else method)
    result = module.minimize(
        task, task.bounds, budget, **{key: value for key, value in task.arguments().items() if key != "x0"}
    )
    assert_true_to_the_calls(task, result, budget)
    if budget > 4**4 and set(task.kinds) <= set(GRID_KINDS):
        assert result.fun == task.least_on_grid()


@given(tasks(["real", "log", "whole"], constraints=[""]))
def test_no_scale_of_the_objective_changes_the_search(task):
    """A power of two scales without rounding."""
    task.scale, task.calls = 1.0, []
    plainly(task, "flagship2", 300)
    ordinary, task.scale, task.calls = task.calls, 2.0**-660, []
    plainly(task, "flagship2", 300)
    np.testing.assert_allclose(task.calls, ordinary, atol=1e-12)


@dataclass
class Simulation(Task):
    """The constraint comes from the objective, which may be noisy."""

    noisy: bool = False
    extra: str = ""

    def __call__(self, x):
        value = super().__call__(x) + self.noisy * self.scale * np.sin(1e4 * len(self.calls))
        if self.extra == "bare failures" and np.isnan(value):
            return value
        return gpforce.Evaluation(value, **{"eq" if "equality" in self.constraint else "ineq": self.slack(x)})

    def arguments(self):
        more = {"init": "halton"} if self.extra == "init" else {}
        other = LinearConstraint(np.eye(len(self.kinds))[-1], ub=self.feasible[-1] + 0.5)
        return super().arguments() | {"constraints": [other] * (self.extra == "both"), "noisy": self.noisy, **more}


def extended(task, method, budget):
    with tempfile.TemporaryDirectory() as folder:
        arguments, value = {"checkpoint": Path(folder, "search"), **task.arguments()}, task.__call__
        for most in (budget // 2 + 1, budget):
            result = gpforce.minimize(lambda x: value(x), task.bounds, method, most, **arguments)
        return result


def exported_plainly(task, method, budget):
    arguments = {key: value for key, value in task.arguments().items() if key not in ("x0", "init")}
    return exported(method if method != "slsqp" else "constrained").minimize(task, task.bounds, budget, **arguments)


@settings(max_examples=200)
@given(
    tasks([*BOUNDS], constraints=["function", "function equality"]),
    st.booleans(),
    st.sampled_from(["", "bare failures", "init", "both"]),
    st.sampled_from(
        [
            plainly,
            through_a_backward_map,
            by_ask_and_tell,
            in_any_order,
            interrupted_and_resumed,
            extended,
            exported_plainly,
        ]
    ),
    st.sampled_from(["auto", "auto", "flagship2", "constrained", "noisy", "slsqp", "started", GROWING]),
    st.sampled_from([1, 7, 150]),
)
def test_a_simulations_result_is_what_its_calls_gave(plain, noisy, extra, way, method, budget):
    assume((method, way) != ("slsqp", extended))  # It may give up early, and what it left is then spent differently.
    task = Simulation(*(getattr(plain, key) for key in Task.__match_args__[:-1]), [], noisy, extra)
    if way in (by_ask_and_tell, in_any_order):  # These keep replies before they tell them.
        task.slack = lambda x: task.level - task.weights @ x
    result = way(task, started() if method == "started" else method, budget)
    assert result.nfev == len(task.calls) <= budget
    (low, high), points = np.transpose(task.bounds), np.reshape(task.calls, (-1, len(task.kinds)))
    assert ((low <= points) & (points <= high)).all()
    assert (points[:, task.whole] % 1 == 0).all()
    if extra != "both" and method != "slsqp" and {"real", "log"} & {*task.kinds}:
        assert result.nfev == budget
    if result.success or extra in ("", "init"):
        assert any(np.array_equal(result.x, x) for x in task.calls)
        assert abs(result.maxcv - task.violation(result.x)) < 1e-12
    allowed = 1e-8 * ("equality" in task.constraint)
    assert not result.success or task.violation(result.x) <= allowed
    if not noisy:
        assert result.fun == np.nanmin([np.inf, *(task.value(x) for x in task.calls if task.violation(x) <= allowed)])
    elif result.success:
        assert abs(result.fun - task.value(result.x)) <= task.scale * (1 + 1e-9)
        assert budget < 150 or np.isfinite(result.fun_error)
