"""The ways of working that specialists are measured in, each with its rivals."""

import contextlib
import functools
import itertools
import json
from typing import Any, NamedTuple

import numpy as np

from gpforce.benchmarking.study.published_suites import BBOB
from gpforce.external.rivals.from_cma import library
from gpforce.optimize.methods import as_problem, find_method, run_method
from gpforce.problems.classes import draw_class
from gpforce.problems.constrained import CONSTRAINED_SPLIT
from gpforce.problems.problem import Problem
from gpforce.support.seeds import rng_for, seed_for
from pso_core.problems.applied import SPLIT, TUNING_SPLIT
from pso_core.problems.conditioned import conditioned
from pso_core.problems.instance_kernel import NOISE_KINDS
from pso_core.solving.outcome import Goal

INTEGER_CMA = "cma with integer_variables"
_INFEASIBLE = 1e100


class Case(NamedTuple):
    label: str
    rivals: tuple[str, ...]
    """Each is a name, perhaps followed by `|` and options as JSON."""
    dimensions: tuple[int, ...]
    instances: int
    """Of each class at each size."""
    force: str = ""
    """The one that `auto` picks."""
    repeats: int = 3
    """The solves of each instance by a force. A rival makes one."""
    budget: int = 0
    per_variable: int = 0
    rounds: int = 0
    batch_size: int = 0
    is_noisy: bool = False
    whole_share: float = 0.0
    is_constrained: bool = False
    is_tuning: bool = False
    validated: int = 3
    """The instances of each validation class at each size."""

    @property
    def meets_every_rival(self) -> bool:
        """The two forms of DYCORS both go to the test. Of other rivals, only the best on validation does."""
        return self.rivals == _DYCORS or len(self.rivals) == 1

    def within(self, part: str) -> "Case":
        return self._replace(instances={"validation": self.validated, "bbob": 2}.get(part, self.instances))

    @property
    def tie(self) -> float:
        """With constraints, solvers that find one optimum differ by how near to the limits they dare to go."""
        return 1e-6 if self.is_constrained else 1e-8

    def groups(self, part: str) -> list[tuple[str, int]]:
        """Each class with each size. Classes that cannot be as large as a case wants are left out of it."""
        if part == "bbob":
            return [(name, 10) for name in BBOB.functions]
        names = (CONSTRAINED_SPLIT if self.is_constrained else TUNING_SPLIT if self.is_tuning else SPLIT)[part]
        if self.dimensions[0] > 50:
            names = tuple(name for name in names if draw_class(name, 100, rng_for(0)).dimensions > 50)
        return list(itertools.product(names, self.dimensions))

    def end(self, method: str, problem: tuple[str, int, int], repeat: int = 0) -> float:
        """The value that a solve returns, as `minimize` would make it. With noise it is the true value."""
        instance, seed = _instance(*problem), seed_for(repeat, *problem)
        rng, noise = rng_for(0, "conditions", *problem), NOISE_KINDS[problem[2] % 3] * self.is_noisy
        if noise or self.whole_share:
            instance = conditioned(instance, rng, self.whole_share, noise)
        budget = self.budget or self.rounds * self.batch_size or self.per_variable * instance.dimensions
        name, _, options = method.partition("|")
        if name == INTEGER_CMA:
            return _integer_cma(as_problem(instance, seed), budget, seed, **json.loads(options))
        found = find_method(name, json.loads(options or "{}"))
        goal = Goal(budget, batch_size=self.batch_size)
        outcome = run_method(found, instance, goal, seed)
        return (
            _INFEASIBLE * (1000 + np.log(outcome.violation or 1))
            if outcome.best_value == np.inf
            else outcome.best_value
        )


@functools.lru_cache(maxsize=4096)
def _instance(name: str, size: int, number: int) -> Any:
    if name in BBOB.functions:
        return BBOB.problem(name, number + 1, size)[0]
    return draw_class(name, size, rng_for(0, "specialists", name, size, number))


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


def _with(name: str, option: str, *values: object) -> tuple[str, ...]:
    return tuple(f"{name}|{json.dumps({option: value})}" for value in values)


_DYCORS = "dycors", "tuned-dycors"
_BITEOPT = "biteopt", *_with("biteopt", "depth", 2), *_with("biteopt", "stall_criterion", 0)
_TPE = "tpe", *_with("tpe", "multivariate", False), *_with("tpe", "n_startup_trials", 20)
_SIZES, _TUNING = (
    (6, 12, 20),
    {"force": "tuning", "dimensions": (6, 9, 14), "instances": 10, "is_tuning": True, "validated": 6},
)
CASES = {
    "few_rounds": Case("15 rounds of 16", _DYCORS, _SIZES, 4, "few_rounds2", rounds=15, batch_size=16),
    "many_rounds": Case("50 rounds of 16", _DYCORS, _SIZES, 3, "many_rounds2", rounds=50, batch_size=16, validated=2),
    "few_evals": Case("15 evaluations a variable", _DYCORS, _SIZES, 4, "few_evals2", per_variable=15, validated=2),
    "some_evals": Case("100 evaluations a variable", _BITEOPT, _SIZES, 10, "some_evals", per_variable=100),
    "short_tuning": Case("tuning, 60 evaluations", _TPE, budget=60, **_TUNING),
    # TPE is slow, so its settings are picked only in the shortest case.
    "long_tuning": Case("tuning, 200 evaluations", _TPE[:1], budget=200, **_TUNING),
    "tuning_rounds": Case("tuning, 25 rounds of 4", _TPE[:1], rounds=25, batch_size=4, **_TUNING),
    "with_constraints": Case(
        "constraints",
        _with("slsqp", "tol", 1e-7, 1e-9),
        (6, 10),
        12,
        "with_constraints",
        1,
        per_variable=200,
        is_constrained=True,
    ),
    "in_noise": Case(
        "noise", _with("large-cma", "popsize", 16, 32, 64), (6,), 12, "in_noise", 2, per_variable=500, is_noisy=True
    ),
    "whole_numbers": Case(
        "mixed whole numbers",
        (*_with(INTEGER_CMA, "growth", 2), "cma"),
        (10,),
        8,
        "whole_numbers",
        2,
        per_variable=300,
        whole_share=0.5,
    ),
    "many_variables": Case(
        "120 variables",
        _with("crfmnes", "popsize", 10, 16, 32),
        (120,),
        3,
        "flagship2",
        1,
        per_variable=100,
        validated=1,
    ),
}
EARLIER = {
    "few_rounds": "few_rounds",
    "many_rounds": "many_rounds",
    "few_evals": "few_evals",
    "some_evals": "flagship2",
}
"""For each case, the force that `auto` picked in the release af1b636."""

_SMALL = {"rivals": (), "dimensions": (6, 12), "instances": 5, "repeats": 1}
_NARROW, _WIDE = _SMALL | {"dimensions": (2,), "instances": 12}, _SMALL | {"dimensions": (48,), "instances": 3}
_LONG, _WIDEST = _SMALL | {"instances": 2}, _SMALL | {"dimensions": (100,), "instances": 2}
_WHOLE, _NOISY = _SMALL | {"whole_share": 0.5, "instances": 3}, _SMALL | {"is_noisy": True, "instances": 3}
_CHOICES = _SMALL | {"is_tuning": True, "instances": 40}
_EVALS, _ROUNDS = ("few_evals2", "some_evals"), ("few_rounds2", "many_rounds2")
_LONG_ROUNDS = "many_rounds2", "some_evals"
EDGES = (
    (Case("5 evaluations a variable", per_variable=5, **_SMALL), ("few_evals2", "few_evals")),
    (Case("30 evaluations a variable", per_variable=30, **_SMALL), _EVALS),
    (Case("50 evaluations a variable", per_variable=50, **_SMALL), _EVALS),
    (Case("200 evaluations a variable", per_variable=200, **_SMALL), _EVALS[1:]),
    (Case("400 evaluations a variable", per_variable=400, **_SMALL), _EVALS[1:]),
    (Case("15 a variable, 2 variables", per_variable=15, **_NARROW), ("few_evals2", "few_evals")),
    (Case("40 a variable, 2 variables", per_variable=40, **_NARROW), (*_EVALS, "few_evals")),
    (Case("100 a variable, 2 variables", per_variable=100, **_NARROW), _EVALS),
    (Case("15 a variable, 48 variables", per_variable=15, **_WIDE), (*_EVALS, "few_evals")),
    (Case("100 a variable, 48 variables", per_variable=100, **_WIDE), _EVALS[1:]),
    (Case("5 a variable, 100 variables", per_variable=5, **_WIDEST), (*_EVALS, "few_evals")),
    (Case("15 a variable, whole numbers", per_variable=15, **_WHOLE), (*_EVALS, "whole_numbers")),
    (Case("100 a variable, whole numbers", per_variable=100, **_WHOLE), ("some_evals", "whole_numbers")),
    (Case("30 rounds of 2", rounds=30, batch_size=2, **_SMALL), ("few_evals2", "few_rounds2")),
    (Case("15 rounds of 4", rounds=15, batch_size=4, **_SMALL), ("few_evals2", "few_rounds2")),
    (Case("80 rounds of 4", rounds=80, batch_size=4, **_SMALL), (*_EVALS, "many_rounds2")),
    (Case("15 rounds of 64", rounds=15, batch_size=64, **_LONG), (*_ROUNDS, "few_rounds")),
    (Case("15 rounds of 256", rounds=15, batch_size=256, **_LONG | {"instances": 1}), ("few_rounds2", "few_rounds")),
    (Case("25 rounds of 32, 2 variables", rounds=25, batch_size=32, **_NARROW | {"instances": 4}), _ROUNDS),
    (Case("30 rounds of 16", rounds=30, batch_size=16, **_SMALL), _ROUNDS),
    (Case("100 rounds of 8", rounds=100, batch_size=8, **_LONG), _LONG_ROUNDS),
    (Case("40 rounds of 64", rounds=40, batch_size=64, **_LONG), (*_LONG_ROUNDS, "many_rounds")),
    (Case("15 rounds of 16, 48 variables", rounds=15, batch_size=16, **_WIDE), ("few_rounds2", "few_rounds")),
    (Case("50 rounds of 16, 48 variables", rounds=50, batch_size=16, **_WIDE), _LONG_ROUNDS),
    (Case("15 rounds of 16, whole numbers", rounds=15, batch_size=16, **_WHOLE), ("few_rounds2", "whole_numbers")),
    (Case("50 rounds of 16, whole numbers", rounds=50, batch_size=16, **_WHOLE), ("many_rounds2", "whole_numbers")),
    (Case("15 rounds of 16, noise", rounds=15, batch_size=16, **_NOISY), ("few_rounds2", "in_noise")),
    (Case("20 a variable, noise", per_variable=20, **_NOISY), ("few_evals2", "in_noise")),
    (Case("choices, 60 evaluations", budget=60, **_CHOICES), ("tuning", "few_evals2")),
    (Case("choices, 600 evaluations", budget=600, **_CHOICES), ("tuning", "whole_numbers")),
    (Case("choices, 12 rounds of 16", rounds=12, batch_size=16, **_CHOICES), ("tuning", "few_rounds2")),
    (Case("choices, 50 rounds of 16", rounds=50, batch_size=16, **_CHOICES), ("tuning", "many_rounds2")),
)
"""The edges of those cases and their mixtures, each with the specialists that might suit it."""
