"""A user's own problem."""

import copy
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from gpforce.problems.calling import read_args
from gpforce.problems.constraints import read_constraints
from gpforce.problems.named_space import read_space
from pso_core.inputs.errors import InputError, shown
from pso_core.inputs.reals import read_number


class Problem:
    """A function to minimise in a box.

    Parameters
    ----------
    fun
        `fun(x, *args) -> float`. It may be a numba function, which is then called without Python in between.
    bounds
        A (low, high) pair for each variable, a `scipy.optimize.Bounds`, or a dict of named variables as in `minimize`.
    optimum
        The least value of `fun`, if it is known.
    vectorized
        As in SciPy: `fun` takes an array of shape (variables, points), and returns a value for each point.
    args
        Further arguments of `fun`. A numba function that takes an instance's data this way compiles only once.
    integrality
        For each variable, whether it takes only whole numbers.
    log_scale
        For each variable, whether it is searched on a logarithmic scale.
    constraints
        Equalities and inequalities in SciPy's forms, as in `minimize`. A solve's best value is infinite until it
        has found a point that meets them. `fun` may also return an `Evaluation`.
    noisy
        Whether two evaluations at one point may differ. A solve is then judged by the mean of further evaluations at
        the point that it returns, which do not count against its budget.

    Examples
    --------
    >>> def make(rng):
    ...     centre = rng.uniform(-1, 1, 3)
    ...     return Problem(lambda x: ((x - centre) ** 2).sum(), [(-2, 2)] * 3, optimum=0)
    >>> benchmark("kpso", "centre", problem=make, budget=300, settings={"centre_bias": False}, workers=1).winner
    'kpso'
    """

    def __init__(
        self,
        fun: Callable[..., Any],
        bounds: Any,
        optimum: float | None = None,
        vectorized: bool = False,
        args: tuple[Any, ...] = (),
        *,
        integrality: Any = None,
        log_scale: Any = None,
        constraints: Any = (),
        noisy: bool = False,
    ) -> None:
        if not callable(fun):
            raise InputError(f"the objective must be a function, not {shown(fun)}")
        self.variables = read_space(bounds, integrality, log_scale)
        self.vectorized, self.args = bool(vectorized), read_args(fun, args)
        self.fun = self.variables.adapted(fun, self.vectorized)
        self.optimum = None if optimum is None else read_number(optimum, "optimum, the objective's least value,")
        self.noisy = bool(noisy)
        self.noiseless: Problem | None = None
        """Without the noise, where gpforce itself has added that."""
        self.low, self.high = self.variables.low, self.variables.high
        self.constraints = read_constraints(constraints, self.variables, self.vectorized)

    def with_objective(self, fun: Callable[[np.ndarray], Any], vectorized: bool = False) -> Self:
        """The same variables and constraints, for a function that takes no `args`."""
        other = copy.copy(self)
        other.fun, other.vectorized, other.args = fun, vectorized, ()
        return other

    @property
    def bounds(self) -> np.ndarray:
        """A row of (low, high) for each variable."""
        return np.column_stack([self.low, self.high])

    @property
    def dimensions(self) -> int:
        """The number of variables."""
        return len(self.low)
