"""Random numbers by counter: draw `index` of a stream is SplitMix64's output at that index (Steele et al., 2014).

A draw depends on nothing but the seed, the step, its purpose and its place. So lanes can be computed in any order, or
twice, and forces that meet the same problem get the same draws.
"""

import math

from llvmlite import ir
from numba import types

from pso_core.engine.runtime.compiling import inline, kernel
from pso_core.engine.runtime.maths import log, sin_pi
from pso_core.engine.runtime.simd import VECTOR, WIDTH, Vector, greater, primitive, splat, sqrt

GAMMA = 0x9E3779B97F4A7C15
MIXING = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB))
_INT64 = ir.IntType(64)
SECOND_DRAW = 1 << 40
"""Added to an index, gives an independent draw for the same place."""

# Purposes. A formula's own draws take FORMULA, FORMULA + 1, ... in order of first appearance.
START, START_SPEED, PEER_A, PEER_B, PEER_OLD, PEER_ELITE, SHAPED, LEARNED_1, LEARNED_2 = range(9)
RANDOM_AXIS, RANDOM_AXES, UNIFORM_POINT, WEIGHTED, PEER_C, PAIRING = range(9, 15)
COGNITIVE, SOCIAL, LEADER_PULL, COIN, SAMPLE, JUMP, BOUNDARY, MUTATE, MUTATE_BEST, OPPOSE, TOURNAMENT = range(16, 27)
STEP_SHARED, STEP_OWN, NOISE, FILLER = range(27, 31)
FORMULA = 64


def _like(value: ir.Value, number: float) -> ir.Constant:
    return value.type([number] * WIDTH if isinstance(value.type, ir.VectorType) else number)


def _mix(builder: ir.IRBuilder, state: ir.Value) -> ir.Value:
    for shift, factor in MIXING:
        state = builder.mul(builder.xor(state, builder.lshr(state, _like(state, shift))), _like(state, factor))
    return builder.xor(state, builder.lshr(state, _like(state, 31)))


def _counter(builder: ir.IRBuilder, key: ir.Value, index: ir.Value) -> ir.Value:
    return builder.add(key, builder.mul(index, _INT64(GAMMA)))


def _to_unit(builder: ir.IRBuilder, bits: ir.Value, real: ir.Type) -> ir.Value:
    """The top 52 bits as a number in [0, 1): a mantissa in [1, 2), less one."""
    mantissa = builder.or_(builder.lshr(bits, _like(bits, 12)), _like(bits, 1023 << 52))
    number = builder.bitcast(mantissa, real)
    return builder.fsub(number, _like(number, 1.0))


@primitive(types.int64, types.int64, types.int64, types.int64)
def stream(builder: ir.IRBuilder, seed: ir.Value, step: ir.Value, purpose: ir.Value) -> ir.Value:
    """The key of the stream for one purpose at one step."""
    return _mix(builder, _counter(builder, _mix(builder, _counter(builder, seed, step)), purpose))


@primitive(types.double, types.int64, types.int64)
def uniform(builder: ir.IRBuilder, key: ir.Value, index: ir.Value) -> ir.Value:
    return _to_unit(builder, _mix(builder, _counter(builder, key, index)), ir.DoubleType())


@primitive(VECTOR, types.int64, types.int64)
def uniforms(builder: ir.IRBuilder, key: ir.Value, index: ir.Value) -> ir.Value:
    """Draws `index`, `index + 1`, ... as a vector."""
    steps = ir.VectorType(_INT64, WIDTH)([lane * GAMMA % 2**64 for lane in range(WIDTH)])
    counters = builder.add(splat(builder, _counter(builder, key, index)), steps)
    return _to_unit(builder, _mix(builder, counters), VECTOR.llvm)


@inline
def signed_uniforms(key: int, index: int) -> Vector:
    return 2.0 * uniforms(key, index) - 1.0


@kernel
def normals(key: int, index: int) -> Vector:
    """Box and Muller's transform."""
    return sqrt(-2.0 * log(1.0 - uniforms(key, index))) * sin_pi(uniforms(key, index + SECOND_DRAW) - 0.5)


@kernel
def cauchys(key: int, index: int, limit: float) -> Vector:
    """Standard Cauchy draws, conditioned to lie in [-limit, limit]."""
    turn = math.atan(limit) / math.pi * signed_uniforms(key, index)
    return sin_pi(turn) / greater(sin_pi(turn + 0.5), 1e-16)


@inline
def pick(key: int, index: int, count: int) -> int:
    """One of 0 to count - 1."""
    return int(uniform(key, index) * count)
