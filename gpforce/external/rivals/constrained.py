"""Rivals that model the constraints of an `Evaluation`. Without any they search the plain box."""

import itertools
import warnings
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from gpforce.external.base import Cube, External
from gpforce.external.rivals.from_cma import Cma, library
from gpforce.problems.evaluation import Evaluation, as_evaluation, equalities_in

_FAILED = 1e30
_MARGIN = 1e-9
"""These methods end on either side of a limit, and only one side is feasible. So they aim this far inside."""


class _Simulations:
    """Pays once for a point, however often a library asks about it. The value is scaled to begin at about 1."""

    def __init__(self, cube: Cube, first: np.ndarray) -> None:
        self._cube, self._rows = cube, dict[bytes, np.ndarray]()
        row = self._row(first)
        self._size, self._width, self._equalities = abs(row[0]) or 1.0, len(row), equalities_in(row[None])

    def _row(self, x: np.ndarray) -> np.ndarray:
        if bytes(x) not in self._rows:
            self._rows[bytes(x)] = self._cube.rows(np.clip(x, 0, 1)[None])[0]
        return self._rows[bytes(x)]

    def at(self, x: np.ndarray) -> Evaluation:
        value, ineq, eq = as_evaluation(np.resize(self._row(x), self._width), self._equalities)
        return Evaluation(
            np.nan_to_num(value / self._size, nan=_FAILED), np.nan_to_num(ineq) - _MARGIN, np.nan_to_num(eq)
        )


class Slsqp(External):
    summary: ClassVar[str] = "SciPy's SLSQP with finite differences, restarted from random points"
    library: ClassVar[str] = "scipy"
    method: ClassVar[str] = "SLSQP"
    tol: Annotated[float, Field(gt=0, le=1)] = 1e-9

    def least_generation(self, dimensions: int) -> int:
        return 2 * (dimensions + 1)

    def _descend(self, cube: Cube, start: np.ndarray) -> None:
        from scipy.optimize import minimize

        at = _Simulations(cube, start).at
        constraints: list[Any] = [
            {"type": kind, "fun": lambda x, kind=kind: getattr(at(x), kind)}
            for kind in ("ineq", "eq")
            if len(getattr(at(start), kind))
        ]
        bounds = [(0, 1)] * cube.dimensions
        minimize(lambda x: at(x).value, start, method=self.method, bounds=bounds, constraints=constraints, tol=self.tol)

    def search(self, cube: Cube) -> None:
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        for restarts in itertools.count():
            self._descend(cube, cube.first_point(restarts))


class Cobyqa(Slsqp):
    summary: ClassVar[str] = "SciPy's COBYQA, by quadratic models, restarted from random points; slow"
    method: ClassVar[str] = "COBYQA"
    is_slow: ClassVar[bool] = True


class LagrangianCma(Cma):
    summary: ClassVar[str] = "CMA-ES with its library's augmented Lagrangian, restarted"

    def least_generation(self, dimensions: int) -> int:
        return self._first_size(dimensions)

    def search(self, cube: Cube) -> None:
        library().constraints_handler._Logger = library().logger.LoggerDummy  # Its own way to write no files.
        for strategy in self._strategies(cube):
            self._adapt(strategy, cube)

    def _adapt(self, strategy: Any, cube: Cube) -> None:
        at = _Simulations(cube, cube.rng.random(cube.dimensions)).at

        def reply(x: np.ndarray) -> Evaluation:
            return at(self._in_cube(np.asarray(x), cube))

        def excess(x: np.ndarray) -> list[float]:
            _, ineq, eq = reply(x)
            return [*-ineq, *eq - 5 * _MARGIN, *-eq - 5 * _MARGIN] or [-1.0]

        fitness = library().ConstrainedFitnessAL(lambda x: reply(x).value, excess, logging=0, archives=())
        while not strategy.stop():
            self._step(strategy, lambda points: [fitness(x) for x in points])
            with warnings.catch_warnings(action="ignore"):
                fitness.update(strategy)
