"""The ways of working that specialists are measured in, each with its rivals."""

import contextlib
import functools
import itertools
import json
from typing import NamedTuple

import numpy as np

from gpforce.external.rivals.from_cma import library
from gpforce.optimize.methods import as_problem, find_method, run_method
from gpforce.problems.classes import draw_class
from gpforce.problems.constrained import CONSTRAINED_SPLIT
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
        if self.is_noisy or self.whole_share:
            noise = NOISE_KINDS[problem[2] % 3] * self.is_noisy
            instance = conditioned(instance, rng_for(0, "conditions", *problem), self.whole_share, noise)
        budget = self.rounds * self.batch_size or self.per_variable * instance.dimensions
        name, _, options = method.partition("|")
        if name == INTEGER_CMA:
            return _integer_cma(as_problem(instance, seed), budget, seed, **json.loads(options))
        found = find_method(name, json.loads(options or "{}"))
        outcome = run_method(found, instance, Goal(budget, batch_size=self.batch_size), seed)
        return _INFEASIBLE * (1000 + np.log(outcome.violation)) if outcome.violation else outcome.best_value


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
        "100 or more variables", _with("crfmnes", "popsize", 16, 32, 64), (120, 240), 8, per_variable=100
    ),
}
"""Each has a config of its name, which evolves a force for it."""
