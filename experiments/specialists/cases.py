"""The ways of working that specialists are measured in, each with its rivals."""

import contextlib
import functools
import itertools
import json
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpforce.external.rivals.from_cma import library
from gpforce.optimize.methods import as_problem, find_method, run_method
from gpforce.optimize.series import ends_of, task_for
from gpforce.problems.classes import draw_class
from gpforce.problems.constrained import CONSTRAINED_SPLIT
from gpforce.problems.noise import with_noise
from gpforce.problems.problem import Problem
from gpforce.support.seeds import rng_for, seed_for
from pso_core.problems.applied import SPLIT
from pso_core.problems.conditioned import conditioned
from pso_core.problems.instance_kernel import NOISE_KINDS
from pso_core.solving.outcome import Goal

INTEGER_CMA = "cma with integer_variables"
_INFEASIBLE = 1e100


class Case(NamedTuple):
    label: str
    rivals: tuple[str, ...]
    """Each is a name, perhaps followed by `|` and options as JSON. The strongest on validation goes to the test."""
    dimensions: tuple[int, ...]
    instances: int
    """Of each class at each size."""
    per_variable: int = 0
    rounds: int = 0
    batch_size: int = 0
    is_noisy: bool = False
    whole_share: float = 0.0
    is_constrained: bool = False
    has_own_functions: bool = False
    """The constraints are given apart from the objective."""

    @property
    def tie(self) -> float:
        """With constraints, solvers that find one optimum differ by how near to the limits they dare to go."""
        return 1e-6 if self.is_constrained else 1e-8

    def problems(self, part: str) -> list[tuple[str, int, int]]:
        """Classes that cannot be as large as a case wants are left out of it."""
        names = (CONSTRAINED_SPLIT if self.is_constrained else SPLIT)[part]
        if self.dimensions[0] > 50:
            names = tuple(name for name in names if draw_class(name, 100, rng_for(0)).dimensions > 50)
        return [(name, size, number) for name in names for size in self.dimensions for number in range(self.instances)]

    def end(self, method: str, problem: tuple[str, int, int]) -> float:
        """The value that a solve returns, as `minimize` would make it. With noise it is the true value."""
        instance, seed = draw_class(*problem[:2], rng_for(0, "specialists", *problem)), seed_for(0, *problem)
        rng, noise = rng_for(0, "conditions", *problem), NOISE_KINDS[problem[2] % 3] * self.is_noisy
        if isinstance(instance, Problem):
            instance = _constraints_apart(instance) if self.has_own_functions else instance
            instance = with_noise(instance, noise, rng) if noise else instance
        elif noise or self.whole_share:
            instance = conditioned(instance, rng, self.whole_share, noise)
        budget = self.rounds * self.batch_size or self.per_variable * instance.dimensions
        name, _, options = method.partition("|")
        if name == INTEGER_CMA:
            return _integer_cma(as_problem(instance, seed), budget, seed, **json.loads(options))
        found = find_method(name, json.loads(options or "{}"))
        goal = Goal(budget, batch_size=self.batch_size)
        if self.is_constrained and ";" in method:  # A candidate takes the compiled descent, which is 60 times quicker.
            return float(ends_of(found, [task_for(instance, goal, seed)]).values[0])
        outcome = run_method(found, instance, goal, seed)
        return (
            _INFEASIBLE * (1000 + np.log(outcome.violation or 1))
            if outcome.best_value == np.inf
            else outcome.best_value
        )


def _constraints_apart(problem: Problem) -> Problem:
    def part(kind: str) -> Callable[[np.ndarray], Any]:
        return lambda x: getattr(problem.fun(np.ascontiguousarray(x), *problem.args), kind)

    constraints = [{"type": kind, "fun": part(kind)} for kind in ("ineq", "eq") if len(part(kind)(problem.high))]
    return Problem(part("value"), problem.bounds, integrality=problem.variables.whole, constraints=constraints)


def _integer_cma(problem: Problem, budget: int, seed: int, growth: float) -> float:
    """Restarted with a population that grows by `growth`. A point that it has met before costs it nothing."""
    rng, whole, values = np.random.default_rng(seed), problem.variables.whole, list[float]()
    low, high = problem.low - 0.499 * whole, problem.high + 0.499 * whole
    options = {"bounds": [low, high], "CMA_stds": high - low, "verbose": -9, "verb_log": 0}
    options |= {"integer_variables": np.flatnonzero(whole).tolist()}

    @functools.cache
    def value(*point: float) -> float:
        if len(values) == budget:
            raise EOFError
        values.append(problem.fun(np.array(point)[:, None])[0])
        return values[-1]

    with contextlib.suppress(EOFError):
        for restarts in itertools.count():
            more = {"popsize": int((4 + 3 * np.log(len(low))) * growth**restarts), "seed": int(rng.integers(1, 2**31))}
            strategy = library().CMAEvolutionStrategy(rng.uniform(low, high), 0.2, options | more)
            while not strategy.stop():
                points = strategy.ask()
                strategy.tell(points, [value(*np.where(whole, np.rint(point), point)) for point in points])
    return min(values)


def _with(name: str, option: str, *values: float) -> tuple[str, ...]:
    return tuple(f"{name}|{json.dumps({option: value})}" for value in values)


_LARGE_CMA = _with("large-cma", "popsize", 16, 32, 64)
CASES = {
    "few_rounds": Case("15 rounds of 16", ("dycors", "cma"), (6, 12, 20), 10, rounds=15, batch_size=16),
    "many_rounds": Case("50 rounds of 16", ("dycors", "cma"), (6, 12, 20), 5, rounds=50, batch_size=16),
    "few_evals": Case("15 evaluations a variable", ("dycors", "lbfgs", "cobyqa"), (6, 12, 20), 5, per_variable=15),
    "with_constraints": Case(
        "constraints", _with("slsqp", "tol", 1e-7, 1e-9), (6, 10), 15, per_variable=200, is_constrained=True
    ),
    "in_noise": Case("noise", _LARGE_CMA, (6,), 30, per_variable=500, is_noisy=True),
    "whole_numbers": Case(
        "mixed whole numbers", (*_with(INTEGER_CMA, "growth", 2), "cma"), (10,), 20, per_variable=300, whole_share=0.5
    ),
    "many_variables": Case(
        "100 or more variables", _with("crfmnes", "popsize", 10, 16, 32), (120, 240), 8, per_variable=100
    ),
}
"""Each has a config of its name, which evolves a force for it."""

_SMALL = {"rivals": (), "dimensions": (6, 12), "instances": 8}
_DESIGNS = {"rivals": (), "dimensions": (6,), "instances": 10, "is_constrained": True}
_APART = _DESIGNS | {"has_own_functions": True}
_EDGE = _SMALL | {"instances": 24}
MIXED = {
    "five_evals": Case("5 evaluations a variable", per_variable=5, **_EDGE),
    "thirty_evals": Case("30 evaluations a variable", per_variable=30, **_EDGE),
    "fifty_evals": Case("50 evaluations a variable", per_variable=50, **_EDGE),
    "narrow_evals": Case("15 a variable, 2 variables", (), (2,), 16, per_variable=15),
    "wide_evals": Case("15 a variable, 48 variables", (), (48,), 12, per_variable=15),
    "whole_evals": Case("15 a variable, whole numbers", per_variable=15, whole_share=0.5, **_SMALL),
    "one_whole": Case("200 a variable, a sixth of them whole", per_variable=200, whole_share=1 / 6, **_SMALL),
    "all_whole": Case("200 a variable, all whole", per_variable=200, whole_share=1, **_SMALL),
    "short_whole": Case("50 a variable, whole numbers", per_variable=50, whole_share=0.5, **_SMALL),
    "long_whole": Case("2,000 a variable, whole numbers", (), (6,), 16, per_variable=2000, whole_share=0.5),
    "wide_whole": Case("100 a variable, 48 variables, whole numbers", (), (48,), 12, per_variable=100, whole_share=0.5),
    "rounds_of_2": Case("30 rounds of 2", rounds=30, batch_size=2, **_SMALL),
    "rounds_of_4": Case("15 rounds of 4", rounds=15, batch_size=4, **_SMALL),
    "rounds_of_64": Case("15 rounds of 64", rounds=15, batch_size=64, **_SMALL),
    "rounds_of_256": Case("25 rounds of 256", rounds=25, batch_size=256, **_SMALL),
    "narrow_rounds": Case("25 rounds of 32, 2 variables", (), (2,), 16, rounds=25, batch_size=32),
    "thirty_rounds": Case("30 rounds of 16", rounds=30, batch_size=16, **_SMALL),
    "hundred_rounds": Case("100 rounds of 8", rounds=100, batch_size=8, **_SMALL),
    "thin_rounds": Case("80 rounds of 4", rounds=80, batch_size=4, **_SMALL),
    "thick_rounds": Case("60 rounds of 64", rounds=60, batch_size=64, **_SMALL),
    "long_rounds": Case("200 rounds of 16", rounds=200, batch_size=16, **_SMALL),
    "whole_many_rounds": Case("50 rounds of 16, whole numbers", rounds=50, batch_size=16, whole_share=0.5, **_SMALL),
    "wide_rounds": Case("15 rounds of 16, 48 variables", (), (48,), 12, rounds=15, batch_size=16),
    "wide_many_rounds": Case("50 rounds of 16, 48 variables", (), (48,), 12, rounds=50, batch_size=16),
    "whole_rounds": Case("15 rounds of 16, whole numbers", rounds=15, batch_size=16, whole_share=0.5, **_SMALL),
    "noisy_rounds": Case("15 rounds of 16, noise", rounds=15, batch_size=16, is_noisy=True, **_SMALL),
    "thick_noisy_rounds": Case("20 rounds of 64, noise", rounds=20, batch_size=64, is_noisy=True, **_SMALL),
    "many_noisy_rounds": Case("100 rounds of 16, noise", rounds=100, batch_size=16, is_noisy=True, **_SMALL),
    "short_noise": Case("noise, 20 evaluations a variable", per_variable=20, is_noisy=True, **_SMALL),
    "medium_noise": Case("noise, 60 evaluations a variable", per_variable=60, is_noisy=True, **_SMALL),
    "whole_noise": Case("noise, whole numbers", per_variable=200, is_noisy=True, whole_share=0.5, **_SMALL),
    "constrained_rounds": Case("15 rounds of 16, constraints", rounds=15, batch_size=16, **_DESIGNS),
    "constrained_noise": Case("noise, constraints", per_variable=150, is_noisy=True, **_DESIGNS),
    "all_three": Case("30 rounds of 16, noise, constraints", rounds=30, batch_size=16, is_noisy=True, **_DESIGNS),
    "constraints_apart": Case("constraints as functions", per_variable=100, **_APART),
    "apart_evals": Case("15 a variable, constraints as functions", per_variable=15, **_APART),
    "apart_rounds": Case("15 rounds of 16, constraints as functions", rounds=15, batch_size=16, **_APART),
    "apart_noise": Case("noise, constraints as functions", per_variable=80, is_noisy=True, **_APART),
}
"""The edges of those cases and their mixtures, on which the rule of `auto` was chosen."""
