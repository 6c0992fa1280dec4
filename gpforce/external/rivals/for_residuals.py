"""Rivals for fits, which model the residuals of an `Evaluation`: SciPy's `least_squares`, and DFO-LS."""

import itertools
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from gpforce.external.base import Cube, External
from gpforce.external.rivals.constrained import neighbours
from pso_core.inputs.errors import InputError
from pso_core.optimizers.penalties import INFEASIBLE

NEEDS_RESIDUALS = "needs an objective that returns gpforce.Evaluation(residuals=r)"
_PENALTY = 100.0
"""Neither library takes an `Evaluation`'s constraints, so a violation is one more residual, with this weight."""
_LARGEST = 1e50


class _Residuals:
    """Pays once for a point. They are scaled to begin at a length of 1, and a failure gets twice the longest so far."""

    def __init__(self, cube: Cube, name: str) -> None:
        self._cube, self._name, self._known = cube, name, dict[bytes, Any]()
        self._length, self._longest = 0.0, np.empty(0)

    def evaluate(self, points: Any) -> None:
        """Those that are new go out together, so that they can share a round."""
        if not (new := {bytes(x): x for x in points if bytes(x) not in self._known}):
            return
        replies = self._cube.replies_at(np.clip([*new.values()], 0, 1))
        self._known |= dict.fromkeys(new)
        for row in np.flatnonzero(np.abs(replies.values) < (np.inf if replies.form else INFEASIBLE)):
            if not replies.residuals.size:
                raise InputError(f"{self._name} {NEEDS_RESIDUALS}")
            self._length = self._length or float(np.sqrt(replies.values[row])) or 1.0
            parts = replies.residuals[row] / self._length, _PENALTY * replies.violations()[row]
            self._known[[*new][row]] = vector = np.concatenate(parts).clip(-_LARGEST, _LARGEST)
            self._longest = max(vector, self._longest, key=np.linalg.norm)

    def has_failed(self, x: np.ndarray) -> bool:
        self.evaluate([x])
        return self._known[bytes(x)] is None

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return 2 * self._longest if self.has_failed(x) else self._known[bytes(x)].copy()


class _Fitter(External):
    needs_residuals: ClassVar[bool] = True
    name: ClassVar[str]

    def least_generation(self, dimensions: int) -> int:
        return dimensions + 1

    def _first_round(self, start: np.ndarray, batch_size: int) -> list[np.ndarray]:
        raise NotImplementedError

    def _descend(self, cube: Cube, residuals: _Residuals, start: np.ndarray) -> None:
        raise NotImplementedError

    def search(self, cube: Cube) -> None:
        for restarts in itertools.count():
            residuals, start = _Residuals(cube, self.name), cube.first_point(restarts)
            residuals.evaluate(self._first_round(start, cube.batch_size))
            if not residuals.has_failed(start):
                with np.errstate(all="ignore"):
                    self._descend(cube, residuals, start)


class LeastSquares(_Fitter):
    summary: ClassVar[str] = "SciPy's least_squares with finite differences, restarted from random points"
    library: ClassVar[str] = "scipy"
    name: ClassVar[str] = "least_squares"
    method: Literal["trf", "dogbox"] = "trf"
    x_scale: Literal["bounds", "jac"] = "bounds"
    tol: Annotated[float, Field(ge=1e-15, le=1)] = 1e-8

    def _first_round(self, start: np.ndarray, batch_size: int) -> list[np.ndarray]:
        """The rest of a round goes to the differences that will be needed if this point is accepted."""
        return [start, *neighbours(start)][: batch_size or 1]

    def _descend(self, cube: Cube, residuals: _Residuals, start: np.ndarray) -> None:
        from scipy.optimize import least_squares

        def at(x: np.ndarray) -> np.ndarray:
            residuals.evaluate(self._first_round(x, cube.batch_size))
            return residuals(x)

        def jacobian(x: np.ndarray) -> np.ndarray:
            residuals.evaluate(near := neighbours(x))
            return (np.array([*map(residuals, near)]) - residuals(x)).T / (near.diagonal() - x)

        scale: Any = "jac" if self.x_scale == "jac" else 1.0
        least_squares(at, start, jacobian, (0, 1), self.method, self.tol, self.tol, None, scale)


class DfoLs(_Fitter):
    summary: ClassVar[str] = "DFO-LS, by linear models of the residuals, restarted from random points; slow"
    library: ClassVar[str] = "dfols"
    extra: ClassVar[str] = "rivals"
    is_slow: ClassVar[bool] = True
    name: ClassVar[str] = "dfo-ls"
    rhobeg: Annotated[float, Field(gt=0, le=0.5)] = 0.1
    """The first radius of its trust region, as a share of each variable's range."""
    rhoend: Annotated[float, Field(gt=0, le=0.01)] = 1e-8

    def _first_round(self, start: np.ndarray, batch_size: int) -> list[np.ndarray]:
        """In rounds, the points of its first model are paid for together."""
        return [start, *neighbours(start, self.rhobeg)] if batch_size else [start]

    def _descend(self, cube: Cube, residuals: _Residuals, start: np.ndarray) -> None:
        import dfols

        known = [(x, residuals(x)) for x in self._first_round(start, cube.batch_size)]
        dfols.solve(
            residuals,
            dfols.EvaluationDatabase(known, starting_eval=0) if cube.batch_size else start,
            bounds=(np.zeros(cube.dimensions), np.ones(cube.dimensions)),
            maxfun=cube.remaining() + 2 * cube.dimensions + 2,
            user_params={"model.abs_tol": 0.0},
            do_logging=False,
            **self.model_dump(),
        )
