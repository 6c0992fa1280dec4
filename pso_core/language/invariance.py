"""Whether a force follows a shift or a scaling of the problem.

Both are identities between polynomials. So each is tested at one arbitrary point, in arithmetic modulo a large prime,
where nothing rounds or overflows (Schwartz and Zippel's test). A comparison or a divisor gives an arbitrary function
of its operands, so that a pull to the origin is found even behind a gate that seldom opens.
"""

import random

from pso_core.language.constants import meant_fraction, with_constants_folded
from pso_core.language.expression import Expression, Node, fold, with_draws_numbered
from pso_core.language.symbols import CONSTANT, DRAWS, TERMINALS

ORIGIN_WARNING = (
    "This force depends on where the origin is (the centre of the box). It may do well when the optimum lies near "
    "there, and badly when it does not. 'gpforce evolve --preset general' evolves forces without this bias."
)

_PRIME = 2**61 - 1
_SCRAMBLE = 1321 * 1_000_003
_SCALE = pow(37, (_PRIME - 1) // 1321, _PRIME)
"""`_SCALE ** _SCRAMBLE` is 1, so a comparison does not notice when both its sides are scaled."""
_SHIFT = 0x123456789ABCDEF


def _residue(value: float) -> int:
    fraction = meant_fraction(value)
    return fraction.numerator * pow(fraction.denominator, -1, _PRIME) % _PRIME


def _value(expression: Expression, shift: int = 0, scale: int = 1) -> int:
    expression = with_draws_numbered(with_constants_folded(expression))
    arbitrary = random.Random(0)
    leaves = {node: arbitrary.randrange(_PRIME) for node in expression}
    drawn = {leaves[node] for node in leaves if node.name in DRAWS}
    divisors = {_residue(node.value) for node in leaves if node.name == CONSTANT} - {0}

    def combine(node: Node, left: int = 0, right: int = 0) -> int:
        if node.name in TERMINALS and (unit := TERMINALS[node.name].unit) != "number":
            return leaves[node] * scale + (shift if unit == "position" else 0)
        match node.name:
            case "+":
                return left + right
            case "-":
                return left - right
            case "*":
                return left * right
            case "/":
                return left * (pow(right, -1, _PRIME) if right in divisors else pow(right + 1, _SCRAMBLE, _PRIME))
            case "<":
                gap = pow(left - right, _SCRAMBLE, _PRIME)
                # A draw never ties, so `U1 < a` and `a < U1` add up to 1. Other pairs may both be 0.
                return gap + (_residue(0.5) if {left, right} & drawn else gap * gap)
            case "neg":
                return -left
            case "^":
                return left ** int(node.value)
        return _residue(node.value) if node.name == CONSTANT else leaves[node]

    return fold(expression, lambda *parts: combine(*parts) % _PRIME)


def depends_on_origin(expression: Expression) -> bool:
    """Whether moving every position by the same amount changes the force."""
    return _value(expression, shift=_SHIFT) != _value(expression)


def depends_on_scale(expression: Expression) -> bool:
    """Whether the force fails to grow in proportion when all positions, velocities and distances do."""
    return _value(expression, scale=_SCALE) != _value(expression) * _SCALE % _PRIME
