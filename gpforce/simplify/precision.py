"""Tell a harmless rewriting from one that rounds worse, such as `c*x_a - c*x_b` for `c*(x_a - x_b)`."""

import functools
import random

from pso_core.language.constants import applied
from pso_core.language.expression import Expression, Node, fold
from pso_core.language.symbols import CONSTANT, DIVISION_GUARD, FUNCTIONS, OPERATORS
from pso_core.language.units import Units, unit_of_leaf

_SWARMS = ((0.0, 1.0), (1.7, 1e-12), (0.0, 1e-12))
"""The centre and spread of a swarm at its start, of one that has converged, and of one that has on the origin."""

_TOLERATED = 100
"""Another order of operations changes the bound by a small factor; a lost difference changes it by 1e12."""


@functools.lru_cache(maxsize=4096)
def _typical(leaf: Node, unit: str, centre: float, spread: float) -> float:
    typical = random.Random(f"{leaf.name}{leaf.value}").uniform(0.1, 1.0)
    return typical if unit == "number" else spread * typical + (centre if unit == "position" else 0.0)


def _rounding_error(expression: Expression, units: Units, centre: float, spread: float) -> float:
    """A running bound to first order, in units of the machine's precision."""

    def combine(node: Node, *operands: tuple[float, float]) -> tuple[float, float]:
        if not operands:
            return node.value if node.name == CONSTANT else _typical(
                node, unit_of_leaf(node, units), centre, spread
            ), 0.0
        (left, left_error), (right, right_error) = operands[0], operands[-1]
        if node.name not in OPERATORS:  # Only the size of its value matters here.
            is_number = node.name in FUNCTIONS and {*FUNCTIONS[node.name].rules.values()} == {"number"}
            value = 1.0 if is_number and node.name != "sqrt" else right
            return value, left_error + right_error + abs(value)
        value = applied(node, left, right)
        match node.name:
            case "+" | "-":
                inherited = left_error + right_error
            case "*":
                inherited = left_error * abs(right) + right_error * abs(left)
            case "/" if abs(right) > DIVISION_GUARD:
                inherited = (left_error + right_error * abs(value)) / abs(right)
            case "^":
                inherited = node.value * left_error * abs(applied(Node("^", node.value - 1), left))
            case "<":
                inherited = 0.0
            case _:
                inherited = left_error
        return value, inherited + abs(value)

    return fold(expression, combine)[1]


def is_as_precise(rewritten: Expression, original: Expression, units: Units) -> bool:
    return all(
        _rounding_error(rewritten, units, *swarm) <= _TOLERATED * _rounding_error(original, units, *swarm)
        for swarm in _SWARMS
    )
