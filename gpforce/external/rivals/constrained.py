"""Rivals that model the constraints of an `Evaluation`. Without any they search the plain box."""

import importlib
import itertools
import warnings
from functools import partial
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from gpforce.external.base import Cube, External
from gpforce.external.rivals.from_cma import Cma, library
from gpforce.problems.evaluation import Evaluation

_FAILED = 1e30
_DIFFERENCE = 2**-26
"""SLSQP's own step for a finite difference."""
_MARGIN = 1e-9
"""These methods end on either side of a limit, and only one side is feasible. So they aim this far inside."""


class _Simulations:
    """Pays once for a point, however often a library asks about it. The value is scaled to begin at about 1."""

    def __init__(self, cube: Cube) -> None:
        self._cube, self._replies = cube, dict[bytes, Evaluation]()

    def evaluate(self, points: Any) -> None:
        """Those that are new go out together, so that they can share a round."""
        if not (new := {bytes(x): x for x in points if bytes(x) not in self._replies}):
            return
        replies = self._cube.replies_at(np.clip([*new.values()], 0, 1))
        if not self._replies:
            self._size, self._widths = abs(replies.values[0]) or 1.0, (replies.ineq.shape[1], replies.eq.shape[1])
        ineq, eq = (
            np.nan_to_num(part[:, :width]) for part, width in zip((replies.ineq, replies.eq), self._widths, strict=True)
        )
        parts = np.nan_to_num(replies.values / self._size, nan=_FAILED), ineq - _MARGIN, eq
        self._replies.update(zip(new, map(Evaluation, *parts), strict=True))

    def at(self, x: np.ndarray) -> Evaluation:
        self.evaluate([x])
        return self._replies[bytes(x)]


def neighbours(x: np.ndarray, step: float = _DIFFERENCE) -> np.ndarray:
    """One along each axis, inside the cube."""
    return x + np.diag(np.where(x + step > 1, -step, step))


class Slsqp(External):
    summary: ClassVar[str] = "SciPy's SLSQP with finite differences, restarted from random points"
    library: ClassVar[str] = "scipy"
    tol: Annotated[float, Field(gt=0, le=1)] = 1e-9

    def least_generation(self, dimensions: int) -> int:
        return 2 * (dimensions + 1)

    def _descend(self, cube: Cube, start: np.ndarray) -> None:
        from scipy.optimize import minimize

        simulations = _Simulations(cube)

        def part(name: str, x: np.ndarray) -> Any:
            # The rest of a round goes to the differences that will be needed if this step is accepted.
            simulations.evaluate([x, *neighbours(x)][: cube.batch_size or 1])
            return getattr(simulations.at(x), name)

        def slopes(name: str, x: np.ndarray) -> np.ndarray:
            simulations.evaluate(near := neighbours(x))
            changes = np.array([getattr(simulations.at(each), name) for each in near]) - part(name, x)
            return changes.T / (near.diagonal() - x)

        constraints: list[Any] = [
            {"type": kind, "fun": partial(part, kind), "jac": partial(slopes, kind)}
            for kind in ("ineq", "eq")
            if len(part(kind, start))
        ]
        minimize(
            partial(part, "value"),
            start,
            method="SLSQP",
            jac=partial(slopes, "value"),
            bounds=[(0, 1)] * cube.dimensions,
            constraints=constraints,
            tol=self.tol,
            options={"maxiter": min(cube.remaining(), 2**31 - 1)},
        )

    def search(self, cube: Cube) -> None:
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        for restarts in itertools.count():
            self._descend(cube, cube.first_point(restarts))


class Cobyqa(Slsqp):
    summary: ClassVar[str] = "SciPy's COBYQA, by quadratic models, restarted from random points; slow"
    is_slow: ClassVar[bool] = True

    def _descend(self, cube: Cube, start: np.ndarray) -> None:
        """Calls SciPy's copy of the library directly.

        `scipy.optimize.minimize` holds a lock of the whole process round it, also while it waits for a value.
        """
        import scipy.optimize

        folder = "_lib" if np.lib.NumpyVersion(scipy.__version__) < "1.18.0" else "_external"
        at = _Simulations(cube).at
        constraints = [
            scipy.optimize.NonlinearConstraint(lambda x, kind=kind: getattr(at(x), kind), 0, most)  # type: ignore[misc]
            for kind, most in (("ineq", np.inf), ("eq", 0))
            if len(getattr(at(start), kind))
        ]
        importlib.import_module(f"scipy.{folder}.cobyqa").minimize(
            lambda x: at(x).value,
            start,
            bounds=[(0, 1)] * cube.dimensions,
            constraints=constraints,
            options={"radius_final": self.tol, "feasibility_tol": 1e-8, "maxfev": cube.remaining() + 1},
        )


class LagrangianCma(Cma):
    summary: ClassVar[str] = "CMA-ES with its library's augmented Lagrangian, restarted"

    def least_generation(self, dimensions: int) -> int:
        return self._first_size(dimensions)

    def search(self, cube: Cube) -> None:
        library().constraints_handler._Logger = library().logger.LoggerDummy  # Its own way to write no files.
        for strategy in self._strategies(cube):
            self._adapt(strategy, cube)

    def _adapt(self, strategy: Any, cube: Cube) -> None:
        simulations = _Simulations(cube)

        def reply(x: np.ndarray) -> Evaluation:
            return simulations.at(self._in_cube(np.asarray(x), cube))

        def excess(x: np.ndarray) -> list[float]:
            _, ineq, eq = reply(x)
            return [*-ineq, *eq - 5 * _MARGIN, *-eq - 5 * _MARGIN] or [-1.0]

        fitness = library().ConstrainedFitnessAL(lambda x: reply(x).value, excess, logging=0, archives=())

        def values(points: list[np.ndarray]) -> list[float]:
            simulations.evaluate(self._in_cube(np.array(points), cube))
            return [fitness(x) for x in points]

        while not strategy.stop():
            self._step(strategy, values)
            with warnings.catch_warnings(action="ignore"):
                fitness.update(strategy)
