"""Optimizers from outside the engine, held to the same budget: two references and two controls.

Each searches the unit cube through `evaluate`, which ends the search by raising when the budget is spent.
"""

import importlib.util
import itertools
import warnings
from collections.abc import Callable
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from pso_core.errors import InputError
from pso_core.settings import Count, Settings

Evaluate = Callable[[np.ndarray], np.ndarray]


class Outside(Settings):
    summary: ClassVar[str]

    def require_installed(self) -> None:
        """Refuse, before any work starts, if a library is missing."""

    def search(self, evaluate: Evaluate, dimensions: int, rng: np.random.Generator, one_by_one: bool) -> None:
        raise NotImplementedError


class DifferentialEvolution(Outside):
    """SciPy's defaults, but it runs until the budget is spent, and does not polish."""

    summary: ClassVar[str] = "SciPy's differential evolution"
    popsize: Annotated[Count, Field(ge=1, le=10_000)] = 15
    recombination: Annotated[float, Field(ge=0, le=1)] = 0.7
    strategy: Literal["best1bin", "best1exp", "rand1bin", "rand1exp", "currenttobest1bin", "best2bin"] = "best1bin"
    updating: Literal["immediate", "deferred"] = "immediate"

    def search(self, evaluate: Evaluate, dimensions: int, rng: np.random.Generator, one_by_one: bool) -> None:
        from scipy.optimize import differential_evolution

        is_immediate = one_by_one and self.updating == "immediate"
        while True:  # A population that has collapsed onto one value starts afresh.
            differential_evolution(
                (lambda x: evaluate(x[None])[0]) if is_immediate else (lambda x: evaluate(x.T)),
                [(0.0, 1.0)] * dimensions,
                **self.model_dump(exclude={"updating"}),
                updating="immediate" if is_immediate else "deferred",
                vectorized=not is_immediate,
                maxiter=2**62,
                tol=0,
                polish=False,
                rng=rng,
            )


class Cma(Outside):
    summary: ClassVar[str] = "CMA-ES, restarted with a doubling population (the cma package)"
    sigma: Annotated[float, Field(gt=0, le=1)] = 0.2
    """The first step size, as a share of the box's width."""

    def require_installed(self) -> None:
        if not importlib.util.find_spec("cma"):
            raise InputError("cma needs the extra 'benchmarks'. In a checkout: pip install '.[benchmarks]'")

    def search(self, evaluate: Evaluate, dimensions: int, rng: np.random.Generator, one_by_one: bool) -> None:
        with warnings.catch_warnings(action="ignore"):
            import cma

        padded = max(dimensions, 2)  # cma does not support one dimension.
        options = {"bounds": [0, 1], "verbose": -9, "verb_log": 0, "signals_filename": "", "tolx": 1e-14}
        options |= {"seed": np.nan, "randn": lambda *shape: rng.standard_normal(shape)}
        for restarts in itertools.count():
            size = int(4 + 3 * np.log(padded)) * 2 ** min(restarts, 9)
            strategy = cma.CMAEvolutionStrategy(rng.uniform(0.1, 0.9, padded), self.sigma, options | {"popsize": size})
            while not strategy.stop():
                points = strategy.ask()
                strategy.tell(points, evaluate(np.array(points)[:, :dimensions]).tolist())


class RandomSearch(Outside):
    summary: ClassVar[str] = "a control: uniform points in the box"

    def search(self, evaluate: Evaluate, dimensions: int, rng: np.random.Generator, one_by_one: bool) -> None:
        while True:
            evaluate(rng.random((100, dimensions)))


class Centre(Outside):
    summary: ClassVar[str] = "a control: the centre of the box, and nothing else"

    def search(self, evaluate: Evaluate, dimensions: int, rng: np.random.Generator, one_by_one: bool) -> None:
        evaluate(np.full((1, dimensions), 0.5))


OUTSIDE: dict[str, Outside] = {
    "de": DifferentialEvolution(),
    "cma": Cma(),
    "random": RandomSearch(),
    "centre": Centre(),
}
