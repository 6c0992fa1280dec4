"""Elementary functions on packs. The C library's are scalar, and would take most of a run's time."""

import math
from collections.abc import Callable

from llvmlite import ir

from pso_core.kernels.compiling import inline
from pso_core.kernels.simd import PACK, WIDTH, Pack, emit_multiply_add, greater, lesser, nearest, primitive, where

# Taylor series, highest term first. On their reduced ranges the first omitted term is below 3e-16.
_SINE = tuple((-1) ** n * math.pi ** (2 * n + 1) / math.factorial(2 * n + 1) for n in reversed(range(10)))
_ARTANH = tuple(1 / (2 * n + 1) for n in reversed(range(10)))

_BITS = ir.VectorType(ir.IntType(64), WIDTH)


def _odd_series(coefficients: tuple[float, ...]) -> Callable[[Pack], Pack]:
    @primitive(PACK, PACK)
    def series(builder: ir.IRBuilder, x: ir.Value) -> ir.Value:
        square, (total, *terms) = builder.fmul(x, x), (PACK.llvm([term] * WIDTH) for term in coefficients)
        for term in terms:
            total = emit_multiply_add(builder, total, square, term)
        return builder.fmul(total, x)

    return series


_sine_series, _artanh_series = _odd_series(_SINE), _odd_series(_ARTANH)


@inline
def sin_pi_squared(x: Pack) -> Pack:
    """sin(pi x)^2. Unlike 1 - cos, it keeps its precision near zero."""
    sine = _sine_series(x - nearest(x))
    return sine * sine


@inline
def sin_pi(x: Pack) -> Pack:
    whole = nearest(x)
    sine = _sine_series(x - whole)
    return where(nearest(whole * 0.5) == whole * 0.5, sine, -sine)


@primitive(PACK, PACK)
def _exponent(builder: ir.IRBuilder, x: ir.Value) -> ir.Value:
    biased = builder.lshr(builder.bitcast(x, _BITS), _BITS([52] * WIDTH))
    return builder.sitofp(builder.sub(biased, _BITS([1023] * WIDTH)), PACK.llvm)


@primitive(PACK, PACK)
def _mantissa(builder: ir.IRBuilder, x: ir.Value) -> ir.Value:
    fraction = builder.and_(builder.bitcast(x, _BITS), _BITS([2**52 - 1] * WIDTH))
    return builder.bitcast(builder.or_(fraction, _BITS([1023 << 52] * WIDTH)), PACK.llvm)


@inline
def log(x: Pack) -> Pack:
    """The natural logarithm of positive, normal numbers."""
    mantissa = _mantissa(x)
    high = mantissa > math.sqrt(2)
    mantissa = where(high, mantissa * 0.5, mantissa)
    exponent = _exponent(x) + where(high, 1.0, 0.0)
    return exponent * math.log(2) + 2.0 * _artanh_series((mantissa - 1.0) / (mantissa + 1.0))


@inline
def clip(x: Pack, limit: float) -> Pack:
    """Into [-limit, limit]; NaN too."""
    return lesser(greater(x, -limit), limit)
