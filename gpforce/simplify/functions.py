"""Shorter forms of a function's call, by sympy's rules for real numbers.

The language's functions are total, so `sqrt(a)` is sympy's `sqrt(Abs(a))`. `exp` and `log` clip their arguments, which
keeps `log(exp(a))` from being `a`: sympy only computes them for constants.
"""

import math
from collections.abc import Iterator
from typing import Any

import sympy

from pso_core.language.constants import constant_value
from pso_core.language.expression import Expression, Node, constant, negated, operands_of, power, symbols_in
from pso_core.language.symbols import FUNCTIONS, LEAST_LOGGED, MOST_EXPONENT

_NEVER_NEGATIVE = ("exp", "norm", "<", "U", "U_p", "d", "t", "wins", "won", "rank", "dim", "k", "spent")


class _NoFormError(Exception):
    """sympy's answer has a part that the language cannot say as briefly."""


def _read(expression: Expression, atoms: dict[Any, Expression]) -> Any:
    match expression[0], operands_of(expression):
        case Node("constant", value), _:
            return sympy.Rational(value)
        case Node("neg"), [a]:
            return -_read(a, atoms)
        case Node("^", exponent), [a]:
            return _read(a, atoms) ** int(exponent)
        case Node("*"), [a, b] if a == b:
            return _read(a, atoms) ** 2
        case Node("abs"), [a]:
            return sympy.Abs(_read(a, atoms))
        case Node("sqrt"), [a]:
            return sympy.sqrt(sympy.Abs(_read(a, atoms)))
        case Node("min" | "max" as name), [a, b]:
            return (sympy.Min if name == "min" else sympy.Max)(_read(a, atoms), _read(b, atoms))
    symbol = sympy.Symbol(repr(expression), real=True, nonnegative=expression[0].name in _NEVER_NEGATIVE or None)
    atoms[symbol] = expression
    return symbol


def _written(value: Any, atoms: dict[Any, Expression]) -> Expression:
    if value in atoms:
        return atoms[value]
    if value.is_number and math.isfinite(number := float(value)):
        return constant(number)
    if value.is_Mul and value.args[0] == -1:
        return negated(_written(-value, atoms))
    if value.is_Pow and value.exp == sympy.S.Half:
        return (Node("sqrt"), *_written(value.base.args[0] if value.base.func == sympy.Abs else value.base, atoms))
    if value.is_Pow and value.exp in range(2, 17):
        return power(_written(value.base, atoms), int(value.exp))
    if value.func in (sympy.Abs, sympy.Min, sympy.Max):
        parts, node = [_written(part, atoms) for part in value.args], Node(value.func.__name__.lower())
        return sum(parts, (node,) * max(len(parts) - 1, 1))
    raise _NoFormError


def function_forms(call: Expression) -> Iterator[Expression]:
    """Nothing if its root is no function."""
    if call[0].name not in FUNCTIONS:
        return
    name, operands = call[0].name, operands_of(call)
    first, last = constant_value(operands[0]), constant_value(operands[-1])
    if name == "if" and (first is not None or operands[1] == operands[2]):
        yield operands[1 if (first or 0) > 0 else 2]
    elif name == "exp" and first is not None and abs(first) < MOST_EXPONENT:
        yield constant(float(sympy.exp(first)))
    elif name == "log" and first is not None and LEAST_LOGGED < abs(first) < 1 / LEAST_LOGGED:
        yield constant(float(sympy.log(abs(first))))
    elif name == "ratio" and last in (0, 1):
        yield operands[0] if last else constant(0)
    elif name in ("mean", "best") and (first is not None or operands[0][0].name in ("mean", "best")):
        yield operands[0]
    elif name == "mirrored" and not symbols_in(call) & {"mean", "best", "of"}:
        yield (call[0], *(node for node in call if node.name != name))  # It reads only the first of each pair.
    elif name in ("abs", "sqrt", "min", "max"):
        atoms: dict[Any, Expression] = {}
        try:
            yield _written(_read(call, atoms), atoms)
        except _NoFormError:
            return
