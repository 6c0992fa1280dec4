"""SciPy's differential evolution, dual annealing and L-BFGS-B."""

import itertools
from functools import partial
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from gpforce.external.base import Cube, External
from pso_core.force import in_whole_rounds
from pso_core.inputs.settings import Count

_ENDLESS = 2**31 - 1
_WIDTH = 10.0
"""Of the box that annealing and L-BFGS-B see. Their steps are in the variables' units, and suit a box like BBOB's."""
_DIFFERENCE = 1e-8
"""SciPy's own step for a finite difference."""


def _has_collapsed(intermediate_result: Any) -> bool:
    """Whether only rounding tells a population's values or points apart. SciPy chose the argument's name."""
    values, points = intermediate_result.population_energies, intermediate_result.population
    return bool(np.ptp(values) <= 4 * np.spacing(np.abs(values).max()) or np.ptp(points, axis=0).max() < 1e-14)


class DifferentialEvolution(External):
    """SciPy's defaults, but it does not polish, and it goes on until its population has collapsed."""

    summary: ClassVar[str] = "SciPy's differential evolution, restarted when it collapses"
    library: ClassVar[str] = "scipy"
    popsize: Annotated[Count, Field(ge=1, le=10_000)] = 15
    recombination: Annotated[float, Field(ge=0, le=1)] = 0.7
    strategy: Literal["best1bin", "best1exp", "rand1bin", "rand1exp", "currenttobest1bin", "best2bin"] = "best1bin"
    updating: Literal["immediate", "deferred"] = "immediate"

    def least_generation(self, dimensions: int) -> int:
        return max(5, self.popsize * dimensions)

    def search(self, cube: Cube) -> None:
        from scipy.optimize import differential_evolution

        def evolved(objective: Any, **more: Any) -> Any:
            options: Any = self.model_dump() | {"maxiter": _ENDLESS, "tol": 0, "polish": False, "rng": cube.rng} | more
            return differential_evolution(objective, [(0.0, 1.0)] * cube.dimensions, callback=_has_collapsed, **options)

        together = partial(evolved, lambda columns: cube.evaluate(columns.T), vectorized=True, updating="deferred")
        size = in_whole_rounds(self.least_generation(cube.dimensions) + cube.batch_size // 2, cube.batch_size)
        for start in itertools.chain([cube.start], itertools.repeat(None)):
            init = cube.rng.random((size, cube.dimensions)) if cube.batch_size else "latinhypercube"
            if self.updating == "deferred":
                together(x0=start, init=init)
                continue
            # The first population depends on no value, so it goes out at once, and SciPy is then told its values.
            first = together(x0=start, init=init, maxiter=0)
            told = first.population_energies.tolist()[::-1]
            evolved(lambda x: told.pop() if told else cube.value_at(x), init=first.population)  # noqa: B023


class DualAnnealing(External):
    summary: ClassVar[str] = "SciPy's dual annealing, with its local search"
    library: ClassVar[str] = "scipy"
    has_absolute_tolerances: ClassVar[bool] = True

    def least_generation(self, dimensions: int) -> int:
        return 2 * (dimensions + 1)

    def descend(self, cube: Cube, start: np.ndarray) -> None:
        from scipy.optimize import dual_annealing

        bounds = [(-_WIDTH / 2, _WIDTH / 2)] * cube.dimensions
        dual_annealing(lambda x: cube.value_at(x / _WIDTH + 0.5), bounds, x0=_WIDTH * (start - 0.5), rng=cube.rng)


class Lbfgs(External):
    summary: ClassVar[str] = "SciPy's L-BFGS-B with finite differences, restarted from random points"
    library: ClassVar[str] = "scipy"
    has_absolute_tolerances: ClassVar[bool] = True
    ftol: Annotated[float, Field(ge=0, le=1)] = 1e-12
    """A descent ends when a step gains less than this share of the value."""
    maxcor: Annotated[Count, Field(ge=1, le=1000)] = 10
    """The steps that it remembers."""

    def least_generation(self, dimensions: int) -> int:
        return 2 * (dimensions + 1)

    def descend(self, cube: Cube, start: np.ndarray) -> None:
        from scipy.optimize import Bounds, minimize

        def value_and_gradient(x: np.ndarray) -> tuple[float, np.ndarray]:
            steps = np.where(x + _DIFFERENCE > _WIDTH / 2, -_DIFFERENCE, _DIFFERENCE)
            values = cube.evaluate(np.vstack([x, x + np.diag(steps)]) / _WIDTH + 0.5)
            return values[0], (values[1:] - values[0]) / steps

        bounds, options = Bounds(-_WIDTH / 2, _WIDTH / 2), {**self.model_dump(), "gtol": 0, "maxiter": _ENDLESS}
        minimize(value_and_gradient, _WIDTH * (start - 0.5), (), "L-BFGS-B", jac=True, bounds=bounds, options=options)
