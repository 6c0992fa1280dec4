"""Arithmetic on single numbers, rounded as the engine rounds it, and the constants that formulas come to."""

import math
from fractions import Fraction

from pso_core.language.expression import Expression, Node, constant, fold
from pso_core.language.symbols import CONSTANT, DIVISION_GUARD, OPERATORS

_ROUNDING_NOISE = 5e-16
"""Two units in the last place."""


def applied(operator: Node, left: float, right: float = 0.0) -> float:
    match operator.name:
        case "+":
            return left + right
        case "-":
            return left - right
        case "*":
            return left * right
        case "/":
            return left if abs(right) <= DIVISION_GUARD else left / right
        case "<":
            return float(left < right)
        case "neg":
            return -left
    return math.prod([left] * int(operator.value), start=1.0)


def constant_value(expression: Expression) -> float | None:
    return expression[0].value if expression[0].name == CONSTANT else None


def _folded(node: Node, *operands: Expression) -> Expression:
    if not operands:
        return (node,)
    values = [value for value in map(constant_value, operands) if value is not None]
    if node.name in OPERATORS and len(values) == len(operands) and math.isfinite(value := applied(node, *values)):
        return constant(value)
    if node.name == "/" and (divisor := constant_value(operands[1])) is not None and abs(divisor) <= DIVISION_GUARD:
        return operands[0]
    return sum(operands, (node,))


def with_constants_folded(expression: Expression) -> Expression:
    """The same formula to the last bit, with no arithmetic left between constants unless it overflows."""
    return fold(expression, _folded)


def meant_fraction(value: float) -> Fraction:
    """The number that a float stands for: 3/10 for 0.30000000000000004, and 1/3 for 0.3333333333333333."""
    for simple in (Fraction(f"{value:.12g}"), Fraction(value).limit_denominator(1000)):
        if abs(simple - Fraction(value)) <= _ROUNDING_NOISE * abs(value):
            return simple
    return Fraction(repr(value))
