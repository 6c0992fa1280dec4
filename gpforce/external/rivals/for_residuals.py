"""Rivals for fits, which model the residuals of an `Evaluation`: SciPy's `least_squares`, and DFO-LS."""

from functools import partial
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from gpforce.external.base import Cube, External
from gpforce.external.rivals.constrained import Simulations, neighbours
from gpforce.problems.replies import Replies
from pso_core.inputs.errors import InputError
from pso_core.optimizers.penalties import INFEASIBLE

NEEDS_RESIDUALS = "needs an objective that returns gpforce.Evaluation(residuals=r)"
_PENALTY = 100.0
"""Neither library takes an `Evaluation`'s constraints, so a violation is one more residual, with this weight."""
_LARGEST = 1e50


class _Residuals(Simulations):
    """They are scaled to begin at a length of 1, and a failure gets twice the longest so far."""

    def __init__(self, cube: Cube, name: str) -> None:
        super().__init__(cube)
        self._name, self._length, self._longest = name, 0.0, np.empty(0)

    def _read(self, replies: Replies) -> list[Any]:
        """None for a failure."""
        vectors: list[Any] = [None] * len(replies.values)
        for row in np.flatnonzero(np.abs(replies.values) < (np.inf if replies.form else INFEASIBLE)):
            if not replies.residuals.size:
                raise InputError(f"{self._name} {NEEDS_RESIDUALS}")
            self._length = self._length or float(np.sqrt(replies.values[row])) or 1.0
            parts = replies.residuals[row] / self._length, _PENALTY * replies.violations()[row]
            vectors[row] = np.concatenate(parts).clip(-_LARGEST, _LARGEST)
            self._longest = max(vectors[row], self._longest, key=np.linalg.norm)
        return vectors

    def __call__(self, x: np.ndarray, fills_round: bool = False) -> np.ndarray:
        return 2 * self._longest if (vector := self.at(x, fills_round)) is None else vector.copy()


class _Fitter(External):
    needs_residuals: ClassVar[bool] = True

    def least_generation(self, dimensions: int) -> int:
        return dimensions + 1


class LeastSquares(_Fitter):
    summary: ClassVar[str] = "SciPy's least_squares with finite differences, restarted from random points"
    library: ClassVar[str] = "scipy"
    method: Literal["trf", "dogbox"] = "trf"
    x_scale: Literal["bounds", "jac"] = "bounds"
    tol: Annotated[float, Field(ge=1e-15, le=1)] = 1e-8

    @np.errstate(all="ignore")
    def descend(self, cube: Cube, start: np.ndarray) -> None:
        from scipy.optimize import least_squares

        if (residuals := _Residuals(cube, "least_squares")).at(start, fills_round=True) is not None:
            at, jacobian = partial(residuals, fills_round=True), partial(residuals.slopes, residuals)
            scale: Any = "jac" if self.x_scale == "jac" else 1.0
            least_squares(at, start, jacobian, (0, 1), self.method, self.tol, self.tol, None, scale)


class DfoLs(_Fitter):
    summary: ClassVar[str] = "DFO-LS, by linear models of the residuals, restarted from random points; slow"
    library: ClassVar[str] = "dfols"
    extra: ClassVar[str] = "rivals"
    is_slow: ClassVar[bool] = True
    rhobeg: Annotated[float, Field(gt=0, le=0.5)] = 0.1
    """The first radius of its trust region, as a share of each variable's range."""
    rhoend: Annotated[float, Field(gt=0, le=0.01)] = 1e-8

    @np.errstate(all="ignore")
    def descend(self, cube: Cube, start: np.ndarray) -> None:
        """In rounds, the points of its first model are paid for together."""
        import dfols

        first = [start, *neighbours(start, self.rhobeg)] if cube.batch_size else [start]
        (residuals := _Residuals(cube, "dfo-ls")).evaluate(first)
        if residuals.at(start) is None:
            return
        known = [(x, residuals(x)) for x in first]
        dfols.solve(
            residuals,
            dfols.EvaluationDatabase(known, starting_eval=0) if cube.batch_size else start,
            bounds=(np.zeros(cube.dimensions), np.ones(cube.dimensions)),
            maxfun=cube.remaining() + 2 * cube.dimensions + 2,
            user_params={"model.abs_tol": 0.0},
            do_logging=False,
            **self.model_dump(),
        )
