"""Functions of each number by itself."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from pso_core.engine.runtime.compiling import inline, written_out
from pso_core.engine.runtime.maths import bounded_exp, log
from pso_core.engine.runtime.simd import WIDTH, greater, lesser, sqrt, store, where
from pso_core.engine.state.call import number_of, vector_of
from pso_core.language.functions import Function
from pso_core.language.symbols import LEAST_LOGGED, MOST_EXPONENT


def _elementwise(function: Function, operation: Callable[..., Any], in_vectors: bool = True) -> Callable[..., None]:
    """The kernel that applies an operation to each vector of the arguments, or else to each number."""
    value = f"operation({', '.join(f'read(call, {at}, lane)' for at in range(function.arity))})"
    loop = f"for lane in range(0, call.lanes, {WIDTH if in_vectors else 1}): "
    loop += f"store(call.target, lane, {value})" if in_vectors else f"call.target[lane] = {value}"
    called = {"operation": inline(operation), "read": vector_of if in_vectors else number_of, "store": store}
    return written_out(f"compute_{function.name}(swarm, call)", [loop], called)


EXP = Function("exp", "a", "e to the power a, with a clipped to [-700, 700]", needs_number=True)

compute_exp = _elementwise(EXP, lambda a: bounded_exp(a))


def _exp(a: Any) -> Any:
    return np.exp(np.fmin(np.fmax(a, -MOST_EXPONENT), MOST_EXPONENT))


LOG = Function("log", "a", "the natural logarithm of abs(a), or of 1e-300 if that is larger", needs_number=True)

compute_log = _elementwise(LOG, lambda a: log(lesser(greater(abs(a), LEAST_LOGGED), 1 / LEAST_LOGGED)))


def _log(a: Any) -> Any:
    return np.log(np.fmin(np.fmax(np.abs(a), LEAST_LOGGED), 1 / LEAST_LOGGED))


SQRT = Function("sqrt", "a", "the square root of abs(a)")

compute_sqrt = _elementwise(SQRT, lambda a: sqrt(abs(a)))


def _sqrt(a: Any) -> Any:
    return np.sqrt(np.abs(a))


ABS = Function("abs", "a", "the absolute value", "relative -> relative", numpy="np.abs")

compute_abs = _elementwise(ABS, lambda a: abs(a))


MIN = Function("min", "a, b", "the lesser of the two", "relative, relative -> relative")

compute_min = _elementwise(MIN, lambda a, b: lesser(a, b))


def _min(a: Any, b: Any) -> Any:
    return np.where(a < b, a, b)


MAX = Function("max", "a, b", "the greater of the two", "relative, relative -> relative")

compute_max = _elementwise(MAX, lambda a, b: greater(a, b))


def _max(a: Any, b: Any) -> Any:
    return np.where(a > b, a, b)


RATIO = Function(
    "ratio", "a, b", "a divided by b however small b is, and 0 where b is 0", "relative, relative -> number"
)

compute_ratio = _elementwise(RATIO, lambda a, b: where(b == 0.0, 0.0, a / b))


def _ratio(a: Any, b: Any) -> Any:
    return np.where(b == 0, 0.0, a / np.where(b == 0, 1.0, b))


IF = Function("if", "c, a, b", "a where c is above 0, else b", "number, any, any -> any")

compute_if = _elementwise(IF, lambda c, a, b: where(c > 0.0, a, b))


def _if(c: Any, a: Any, b: Any) -> Any:
    return np.where(c > 0, a, b)


SIGN = Function(
    "sign", "a", "1 where a is above 0, -1 where it is below, and else 0", "relative -> number", numpy="np.sign"
)

compute_sign = _elementwise(SIGN, lambda a: where(a > 0.0, 1.0, where(a < 0.0, -1.0, a)))


TANH = Function("tanh", "a", "the hyperbolic tangent", numpy="np.tanh")

compute_tanh = _elementwise(TANH, lambda a: math.tanh(a), in_vectors=False)


SIN = Function("sin", "a", "the sine of a, in radians", numpy="np.sin")

compute_sin = _elementwise(SIN, lambda a: math.sin(a), in_vectors=False)


COS = Function("cos", "a", "the cosine of a, in radians", numpy="np.cos")

compute_cos = _elementwise(COS, lambda a: math.cos(a), in_vectors=False)
