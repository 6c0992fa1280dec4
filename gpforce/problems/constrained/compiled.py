"""An instance of a constrained class, as the compiled engine calls it."""

import functools
from typing import Any

import numba
import numpy as np

from gpforce.problems.problem import Problem
from pso_core.solving.constrained.solve import Simulation

_DOUBLES = numba.types.CPointer(numba.double)


@functools.cache
def _as_c_function(fun: Any) -> Any:
    @numba.cfunc(numba.void(_DOUBLES, _DOUBLES, _DOUBLES))
    def fill_row(x: Any, parameters: Any, row: Any) -> None:
        size = int(parameters[0])
        value, ineq, eq = fun(numba.carray(x, size), numba.carray(parameters, 4 * size + 1)[1:].reshape(4, size))
        row[0] = value
        for at in range(len(ineq) + len(eq)):
            row[1 + at] = ineq[at] if at < len(ineq) else eq[at - len(ineq)]

    return fill_row


def simulation_of(problem: Problem) -> Simulation:
    box, (_, ineq, eq) = problem.variables, problem.fun(problem.low, *problem.args)
    address, parameters = _as_c_function(problem.fun).address, np.append(len(box), problem.args[0])
    return Simulation(address, parameters, box.search_low, box.search_high, box.whole, len(ineq), len(eq))
