"""Rivals that model the constraints of an `Evaluation`. Without any they search the plain box."""

import importlib
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from gpforce.external.base import Cube, External
from gpforce.external.rivals.from_cma import Cma, library
from gpforce.problems.evaluation import Evaluation
from gpforce.problems.replies import Replies

_FAILED = 1e30
_DIFFERENCE = 2**-26
"""SLSQP's own step for a finite difference."""
_MARGIN = 1e-9
"""These methods end on either side of a limit, and only one side is feasible. So they aim this far inside."""


class Simulations:
    """Pays once for a point, however often a library asks about it. The value is scaled to begin at about 1."""

    def __init__(self, cube: Cube) -> None:
        self._cube, self._known = cube, dict[bytes, Any]()

    def _read(self, replies: Replies) -> Iterable[Any]:
        if not self._known:
            self._size, self._widths = abs(replies.values[0]) or 1.0, (replies.ineq.shape[1], replies.eq.shape[1])
        ineq, eq = np.nan_to_num(replies.ineq[:, : self._widths[0]]), np.nan_to_num(replies.eq[:, : self._widths[1]])
        return map(Evaluation, np.nan_to_num(replies.values / self._size, nan=_FAILED), ineq - _MARGIN, eq)

    def evaluate(self, points: Any) -> None:
        """Those that are new go out together, so that they can share a round."""
        if new := {bytes(x): x for x in points if bytes(x) not in self._known}:
            values = self._cube.evaluate(np.clip([*new.values()], 0, 1))
            replies = Replies(values) if self._cube.replies is None else self._cube.replies
            self._known.update(zip(new, self._read(replies), strict=True))

    def at(self, x: np.ndarray, fills_round: bool = False) -> Any:
        """The rest of a round may go to the differences that will be needed if this point is accepted."""
        self.evaluate([x, *neighbours(x)][: self._cube.batch_size or 1] if fills_round else [x])
        return self._known[bytes(x)]

    def slopes(self, read: Callable[[np.ndarray], Any], x: np.ndarray) -> np.ndarray:
        self.evaluate(near := neighbours(x))
        return (np.array([*map(read, near)]) - read(x)).T / (near.diagonal() - x)


def neighbours(x: np.ndarray, step: float = _DIFFERENCE) -> np.ndarray:
    """One along each axis, inside the cube."""
    return x + np.diag(np.where(x + step > 1, -step, step))


class Slsqp(External):
    summary: ClassVar[str] = "SciPy's SLSQP with finite differences, restarted from random points"
    library: ClassVar[str] = "scipy"
    tol: Annotated[float, Field(gt=0, le=1)] = 1e-9

    def least_generation(self, dimensions: int) -> int:
        return 2 * (dimensions + 1)

    def descend(self, cube: Cube, start: np.ndarray) -> None:
        from scipy.optimize import minimize

        def part(name: str) -> dict[str, Any]:
            return {"fun": partial(read, name), "jac": partial(simulations.slopes, partial(read, name, fills=False))}

        def read(name: str, x: np.ndarray, fills: bool = True) -> Any:
            return getattr(simulations.at(x, fills), name)

        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        simulations, bounds = Simulations(cube), [(0, 1)] * cube.dimensions
        limits: Any = [{"type": kind, **part(kind)} for kind in ("ineq", "eq") if len(read(kind, start))]
        options = {"maxiter": min(cube.remaining(), 2**31 - 1), "ftol": self.tol}
        minimize(x0=start, method="SLSQP", bounds=bounds, constraints=limits, options=options, **part("value"))


class Cobyqa(Slsqp):
    summary: ClassVar[str] = "SciPy's COBYQA, by quadratic models, restarted from random points; slow"
    is_slow: ClassVar[bool] = True

    def descend(self, cube: Cube, start: np.ndarray) -> None:
        """Calls SciPy's copy of the library directly.

        `scipy.optimize.minimize` holds a lock of the whole process round it, also while it waits for a value.
        """
        import scipy.optimize

        folder = "_lib" if np.lib.NumpyVersion(scipy.__version__) < "1.18.0" else "_external"
        at = Simulations(cube).at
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
        simulations = Simulations(cube)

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
