"""Functions of each number by itself."""

import math
from typing import Any

import numpy as np

from pso_core.engine.runtime.compiling import kernel
from pso_core.engine.runtime.maths import bounded_exp, log
from pso_core.engine.runtime.simd import WIDTH, greater, lesser, sqrt, store, where
from pso_core.engine.state.call import Call, number_of, vector_of
from pso_core.engine.state.swarm import Swarm
from pso_core.language.functions import Function
from pso_core.language.symbols import LEAST_LOGGED, MOST_EXPONENT

EXP = Function("exp", "a", "e to the power a, with a clipped to [-700, 700]", needs_number=True)


@kernel
def compute_exp(swarm: Swarm, call: Call) -> None:
    for lane in range(0, call.lanes, WIDTH):
        store(call.target, lane, bounded_exp(vector_of(call, 0, lane)))


def _exp(a: Any) -> Any:
    return np.exp(np.fmin(np.fmax(a, -MOST_EXPONENT), MOST_EXPONENT))


LOG = Function("log", "a", "the natural logarithm of abs(a), or of 1e-300 if that is larger", needs_number=True)


@kernel
def compute_log(swarm: Swarm, call: Call) -> None:
    for lane in range(0, call.lanes, WIDTH):
        store(call.target, lane, log(lesser(greater(abs(vector_of(call, 0, lane)), LEAST_LOGGED), 1 / LEAST_LOGGED)))


def _log(a: Any) -> Any:
    return np.log(np.fmin(np.fmax(np.abs(a), LEAST_LOGGED), 1 / LEAST_LOGGED))


SQRT = Function("sqrt", "a", "the square root of abs(a)")


@kernel
def compute_sqrt(swarm: Swarm, call: Call) -> None:
    for lane in range(0, call.lanes, WIDTH):
        store(call.target, lane, sqrt(abs(vector_of(call, 0, lane))))


def _sqrt(a: Any) -> Any:
    return np.sqrt(np.abs(a))


ABS = Function("abs", "a", "the absolute value", "relative -> relative", numpy="np.abs")


@kernel
def compute_abs(swarm: Swarm, call: Call) -> None:
    for lane in range(0, call.lanes, WIDTH):
        store(call.target, lane, abs(vector_of(call, 0, lane)))


MIN = Function("min", "a, b", "the lesser of the two", "relative, relative -> relative")


@kernel
def compute_min(swarm: Swarm, call: Call) -> None:
    for lane in range(0, call.lanes, WIDTH):
        store(call.target, lane, lesser(vector_of(call, 0, lane), vector_of(call, 1, lane)))


def _min(a: Any, b: Any) -> Any:
    return np.where(a < b, a, b)


MAX = Function("max", "a, b", "the greater of the two", "relative, relative -> relative")


@kernel
def compute_max(swarm: Swarm, call: Call) -> None:
    for lane in range(0, call.lanes, WIDTH):
        store(call.target, lane, greater(vector_of(call, 0, lane), vector_of(call, 1, lane)))


def _max(a: Any, b: Any) -> Any:
    return np.where(a > b, a, b)


RATIO = Function(
    "ratio", "a, b", "a divided by b however small b is, and 0 where b is 0", "relative, relative -> number"
)


@kernel
def compute_ratio(swarm: Swarm, call: Call) -> None:
    for lane in range(0, call.lanes, WIDTH):
        b = vector_of(call, 1, lane)
        store(call.target, lane, where(b == 0.0, 0.0, vector_of(call, 0, lane) / b))


def _ratio(a: Any, b: Any) -> Any:
    return np.where(b == 0, 0.0, a / np.where(b == 0, 1.0, b))


IF = Function("if", "c, a, b", "a where c is above 0, else b", "number, any, any -> any")


@kernel
def compute_if(swarm: Swarm, call: Call) -> None:
    for lane in range(0, call.lanes, WIDTH):
        holds = vector_of(call, 0, lane) > 0.0
        store(call.target, lane, where(holds, vector_of(call, 1, lane), vector_of(call, 2, lane)))


def _if(c: Any, a: Any, b: Any) -> Any:
    return np.where(c > 0, a, b)


SIGN = Function(
    "sign", "a", "1 where a is above 0, -1 where it is below, and else 0", "relative -> number", numpy="np.sign"
)


@kernel
def compute_sign(swarm: Swarm, call: Call) -> None:
    for lane in range(0, call.lanes, WIDTH):
        a = vector_of(call, 0, lane)
        store(call.target, lane, where(a > 0.0, 1.0, where(a < 0.0, -1.0, a)))


TANH = Function("tanh", "a", "the hyperbolic tangent", numpy="np.tanh")


@kernel
def compute_tanh(swarm: Swarm, call: Call) -> None:
    for lane in range(call.lanes):
        call.target[lane] = math.tanh(number_of(call, 0, lane))


SIN = Function("sin", "a", "the sine of a, in radians", numpy="np.sin")


@kernel
def compute_sin(swarm: Swarm, call: Call) -> None:
    for lane in range(call.lanes):
        call.target[lane] = math.sin(number_of(call, 0, lane))


COS = Function("cos", "a", "the cosine of a, in radians", numpy="np.cos")


@kernel
def compute_cos(swarm: Swarm, call: Call) -> None:
    for lane in range(call.lanes):
        call.target[lane] = math.cos(number_of(call, 0, lane))
