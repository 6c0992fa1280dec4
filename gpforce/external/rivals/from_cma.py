"""CMA-ES and its surrogate form lq-CMA-ES, from the package `cma`, restarted with a doubling population."""

import itertools
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from gpforce.external.base import Cube, External
from pso_core.force import in_whole_rounds
from pso_core.inputs.settings import Count

_MOST_DOUBLINGS = 9


def library() -> Any:
    with warnings.catch_warnings(action="ignore"):
        import cma
    return cma


def _mirrored(points: np.ndarray) -> np.ndarray:
    return np.where((points < 0) | (points > 1), np.abs((points + 1) % 2 - 1), points)


def _clipped(points: np.ndarray) -> np.ndarray:
    return np.minimum(np.maximum(points, 0.0), 1.0)


def _penalties(points: np.ndarray, values: np.ndarray, deviations: np.ndarray) -> np.ndarray:
    """For lying outside the cube: the squared distance in standard deviations, in units of the values' spread."""
    distances = (((points - _clipped(points)) / deviations) ** 2).mean(axis=1)
    if not distances.any():
        return distances
    ordered = np.sort(values)
    return (ordered[3 * len(values) // 4] - ordered[len(values) // 4]) * distances


class Cma(External):
    summary: ClassVar[str] = "CMA-ES, restarted with a doubling population"
    library: ClassVar[str] = "cma"
    extra: ClassVar[str] = "benchmarks"
    has_absolute_tolerances: ClassVar[bool] = True
    sigma: Annotated[float, Field(gt=0, le=1)] = 0.2
    """The first step size, as a share of the box's width."""
    boundary: Literal["transform", "penalty", "mirror", "clip"] = "clip"
    """The first two are the library's own. `clip` evaluates the nearest point in the box, and adds a penalty."""
    popsize: Annotated[Count, Field(ge=3, le=100_000)] | None = None
    """Before the first restart. By default the library's `4 + 3 ln(dimensions)`."""

    def __repr_args__(self) -> Iterator[tuple[str | None, Any]]:
        """A checkpoint knows its optimizer by this text, and those of format 2 have no `popsize` in it."""
        return ((name, value) for name, value in super().__repr_args__() if value is not None)

    def _first_size(self, dimensions: int) -> int:
        return self.popsize or int(4 + 3 * np.log(dimensions))

    def _strategies(self, cube: Cube) -> Iterator[Any]:
        cma, rng, padded = library(), cube.rng, max(cube.dimensions, 2)  # cma does not support one dimension.
        options: dict[str, Any] = {"verbose": -9, "verb_log": 0, "signals_filename": "", "tolx": 1e-14}
        options |= {"seed": np.nan, "randn": lambda *shape: rng.standard_normal(shape)}
        if self.boundary in ("transform", "penalty"):
            handler = cma.BoundTransform if self.boundary == "transform" else cma.BoundPenalty
            options |= {"bounds": [0, 1], "BoundaryHandler": handler}
        else:
            options["maxstd"] = 1 / 3  # As the library sets it when it is told the bounds.
        cube.evaluate_start()
        for restarts in itertools.count():
            size = in_whole_rounds(self._first_size(padded), cube.batch_size) * 2 ** min(restarts, _MOST_DOUBLINGS)
            mean = rng.uniform(0.1, 0.9, padded) if restarts or cube.start is None else np.resize(cube.start, padded)
            yield cma.CMAEvolutionStrategy(mean, self.sigma, options | {"popsize": size})

    def _in_cube(self, points: np.ndarray, cube: Cube) -> np.ndarray:
        return (_mirrored if self.boundary == "mirror" else _clipped)(points[..., : cube.dimensions])

    def _step(self, strategy: Any, values_of: Callable[[Any], Any]) -> None:
        points = strategy.ask()
        values = np.array(values_of(points), dtype=float)
        if self.boundary == "clip":
            values += _penalties(np.array(points), values, strategy.stds)
        strategy.tell(points, values.tolist())

    def _run_generation(self, strategy: Any, cube: Cube) -> None:
        self._step(strategy, lambda points: cube.evaluate(self._in_cube(np.array(points), cube)))

    def search(self, cube: Cube) -> None:
        for strategy in self._strategies(cube):
            while not strategy.stop():
                self._run_generation(strategy, cube)


class LargeCma(Cma):
    summary: ClassVar[str] = "CMA-ES with a large population, for noise: it recommends its mean"
    popsize: Annotated[Count, Field(ge=3, le=100_000)] | None = 32

    def _run_generation(self, strategy: Any, cube: Cube) -> None:
        super()._run_generation(strategy, cube)
        cube.recommended = self._in_cube(strategy.mean, cube)


class LqCma(Cma):
    """The loop of the library's `fmin_lq_surr2`, which itself would draw from NumPy's global generator."""

    summary: ClassVar[str] = "lq-CMA-ES: CMA-ES that ranks most points by a linear or quadratic model; slow"
    is_slow: ClassVar[bool] = True

    def least_generation(self, dimensions: int) -> int:
        return self._first_size(dimensions)

    def search(self, cube: Cube) -> None:
        models = library().fitness_models
        warnings.filterwarnings("ignore", module=models.__name__)  # It remarks on each point that it meets twice.
        for strategy in self._strategies(cube):
            surrogate = models.SurrogatePopulation(None)
            # Whatever the model says, a generation evaluates one round.
            least = 100 * (cube.batch_size - 0.5) / strategy.popsize
            surrogate.settings.min_evals_percent = max(surrogate.settings.min_evals_percent, least)
            while not strategy.stop():
                self._step(strategy, partial(self._values, surrogate, cube))
                strategy.inject([surrogate.model.xopt])

    def _values(self, surrogate: Any, cube: Cube, points: list[np.ndarray]) -> list[float]:
        """The library asks for one value at a time. The rest of a round goes to the points that it would ask next."""
        known: dict[bytes, float] = {}

        def value(point: np.ndarray) -> float:
            if bytes(point) not in known:
                others = [x for x in points if cube.batch_size > 1 and x is not point and bytes(x) not in known]
                if surrogate.model.size > 1:
                    others.sort(key=surrogate.model.eval)
                batch = np.array([point, *others][: cube.batch_size or 1])
                known.update(zip(map(bytes, batch), cube.evaluate(self._in_cube(batch, cube)).tolist(), strict=True))
            return known[bytes(point)]

        surrogate.fitness = value
        return surrogate(points)
