"""Whether a force follows a shift or a scaling of the problem.

Both are identities between polynomials. So each is tested at one arbitrary point, in arithmetic modulo a large prime,
where nothing rounds or overflows (Schwartz and Zippel's test). A comparison or a divisor gives an arbitrary function
of its operands, so that a pull to the origin is found even behind a gate that seldom opens.
"""

import functools
import random
from collections.abc import Iterable

from pso_core.language.constants import meant_fraction, with_constants_folded
from pso_core.language.expansion import expanded
from pso_core.language.expression import Expression, Node, binary, constant, fold, operands_of, subtree_at
from pso_core.language.program import FORMULA, Definition, Part, Program
from pso_core.language.schedule import schedule_of
from pso_core.language.symbols import CONSTANT, DESCENT_START, FUNCTIONS, HALF_WIDTH, PROBE, ROLES
from pso_core.language.terminals import TERMINALS

ORIGIN_WARNING = (
    "This force depends on where the origin is (the centre of the box). It may do well when the optimum lies near "
    "there, and badly when it does not. 'gpforce evolve --preset general' evolves forces without this bias."
)

_PRIME = 2**61 - 1
_SCRAMBLE = 1321 * 1_000_003
_SCALE = pow(37, (_PRIME - 1) // 1321, _PRIME)
"""`_SCALE ** _SCRAMBLE` is 1, so a comparison does not notice when both its sides are scaled."""
_HALF = 661
"""Twice this is 1 more than the order of `_SCALE`, so this power halves a scaling, as a square root does."""
_SHIFT = 0x123456789ABCDEF

_BOUNDS = {
    constant(times * HALF_WIDTH * sign): binary("*", constant(times), (Node(name),))
    for sign, name in ((1, "x_high"), (-1, "x_low"))
    for times in (1, 2)
}
"""Twice a bound is what a reflection at it needs."""

_BOUND_VALUES = {"x_low": constant(-HALF_WIDTH), "x_high": constant(HALF_WIDTH)}

_Pair = tuple[int, int]


def _residue(value: float) -> int:
    fraction = meant_fraction(value)
    return fraction.numerator * pow(fraction.denominator, -1, _PRIME) % _PRIME


def _arbitrary(name: str, value: int) -> int:
    """Stands for a function of which nothing is known."""
    return random.Random(f"{name}{value % _PRIME}").randrange(_PRIME)


def _scale_free(name: str, value: int) -> int:
    """An arbitrary function that gives the same for any positive multiple of its argument, as a sign does."""
    return _arbitrary(name, pow(value, _SCRAMBLE, _PRIME))


class _Trial:
    """A program's values for a swarm of two particles, on a problem that is shifted and scaled."""

    def __init__(self, program: Program, shift: int, scale: int) -> None:
        self.schedule = schedule_of(program)
        self.shift, self.scale = shift, scale
        self.divisors = {_residue(node.value) for node in self.schedule.program.nodes if node.name == CONSTANT} - {0}
        self.named: dict[str, _Pair] = {}
        self.drawn: set[int] = set()
        self.step = 0

    def _leaf(self, node: Node, particle: int) -> int:
        if node.name == CONSTANT:
            return _residue(node.value)
        if node.name in self.named:
            return self.named[node.name][particle]
        if node.name == "merit":  # Its mean is 1, which makes `mean(merit*x)` a position.
            return 1 + (1 - 2 * particle) * _arbitrary(node.name, self.step)
        terminal = TERMINALS.get(node.name)
        value = _arbitrary(f"{node} {particle if not terminal or terminal.per_particle else 0} ", self.step)
        if not terminal:
            self.drawn.add(value)
        elif terminal.unit != "number":
            return value * self.scale + (self.shift if terminal.unit == "position" else 0)
        return value

    def _operator(self, node: Node, left: int, right: int = 0) -> int:
        match node.name:
            case "+":
                return left + right
            case "-":
                return left - right
            case "*":
                return left * right
            case "/":
                return left * (pow(right, -1, _PRIME) if right in self.divisors else pow(right + 1, _SCRAMBLE, _PRIME))
            case "<":
                gap = pow(left - right, _SCRAMBLE, _PRIME)
                # A draw never ties, so `U1 < a` and `a < U1` add up to 1. Other pairs may both be 0.
                return gap + (_residue(0.5) if {left, right} & self.drawn else gap * gap)
            case "neg":
                return -left
        return left ** int(node.value)

    def _function(self, name: str, a: int, *more: int) -> int:
        """Of a few functions, identities are known. Of any other, only the units that it declares."""
        match name, more:
            case "sum", _:
                return a * _arbitrary(name, 0)
            case "sqrt", _:
                return pow(a, _HALF, _PRIME)
            case "min" | "max", (b,):
                return a + (b - a) * _scale_free(name, a - b)
            case "ratio", (b,):
                return a * pow(b, _PRIME - 2, _PRIME)
            case "if", (b, c):
                return c + (b - c) * _scale_free(name, a)
        units, result = next(iter(FUNCTIONS[name].rules.items()))
        if units == ("vector",) and result != "position":
            return (a if result == "vector" else 1) * _scale_free(name, a)
        origins = {"position": self._leaf(Node("x_g"), 0), "vector": 0}
        value, shrink = 0, pow(self.scale, -1, _PRIME)
        for operand, unit in zip((a, *more), units, strict=True):
            value = _arbitrary(name, value + (operand if unit == "number" else (operand - origins[unit]) * shrink))
        return value if result == "number" else origins[result] + value * self.scale

    def _combined(self, node: Node, *operands: _Pair) -> _Pair:
        if not operands:
            values = [self._leaf(node, particle) for particle in (0, 1)]
        elif node.name in ("mean", "best"):
            values = [sum(operands[0]) * _residue(0.5) if node.name == "mean" else operands[0][0]] * 2
        elif node.name == "of":
            first, second = operands[0]
            values = [first + (second - first) * _arbitrary(node.name, index) for index in operands[1]]
        elif node.name == "mirrored":
            values = [operands[0][0], -operands[0][0]]
        elif node.name in FUNCTIONS:
            values = [self._function(node.name, *own) for own in zip(*operands, strict=True)]
        else:
            values = [self._operator(node, *own) for own in zip(*operands, strict=True)]
        return values[0] % _PRIME, values[1] % _PRIME

    def _compute(self, definitions: Iterable[Definition]) -> None:
        for name, formula in definitions:
            self.named[name] = fold(formula, self._combined)

    def outputs(self) -> list[int]:
        """The force and the local search at each step, taken back to the problem before its shift and scaling.

        A dependence may take a step to pass through each memory.
        """
        schedule, outputs, shrink = self.schedule, [], pow(self.scale, -1, _PRIME)
        memories = schedule.program.memories
        self._compute(schedule.starts)
        for self.step in range(1, len(memories) + 2):
            self._compute(schedule.move)
            outputs.append(self.named[FORMULA][0] * shrink % _PRIME)
            for name in filter(self.named.__contains__, ROLES):
                value = self.named[name][0]
                outputs.append((value - self.shift) * shrink % _PRIME if name in (PROBE, DESCENT_START) else value)
            self._compute(schedule.before_updates)
            self.named |= {memory.name: fold(memory.update, self._combined) for memory in memories}
        return outputs


def _is_changed_by(formulas: Program | Expression, shift: int = 0, scale: int = 1) -> bool:
    program = formulas if isinstance(formulas, Program) else Program(formulas)
    return _Trial(program, shift, scale).outputs() != _Trial(program, 0, 1).outputs()


def _is_bound(operand: Expression) -> bool:
    return operand[0].name == CONSTANT and abs(operand[0].value) == HALF_WIDTH


def _with_bounds_named(expression: Expression, subtracted: str) -> Expression:
    """With 5 and -5 read as the bounds, unless they are factors. `a - 5` can mean either: the `subtracted`."""

    def named(node: Node, *operands: Expression) -> Expression:
        if node.name == "<" and any(map(_is_bound, operands)) and (Node("abs"),) in (each[:1] for each in operands):
            inside, high, low = next(each[1:] for each in operands if len(each) > 1), Node("x_high"), Node("x_low")
            beyond = (Node("max"), Node("-"), *inside, high, Node("-"), low, *inside)
            return (node, *beyond, *constant(0)) if _is_bound(operands[1]) else (node, *constant(0), *beyond)
        if node.name == "-" and subtracted == "x_low" and operands[1] == constant(HALF_WIDTH):
            return (Node("+"), *operands[0], Node("x_low"))
        if node.name in ("<", "min", "max", "if", "+", "-"):
            operands = tuple(_BOUNDS.get(each, each) for each in operands)
        return sum(operands, (node,))

    return fold(with_constants_folded(expression), named)


def _with_centre_as_number(node: Node, *operands: Expression) -> Expression:
    """Arithmetic on the bounds that comes to about the middle of the box names the origin in other words."""
    whole = sum(operands, (node,))
    if not any(each.name in _BOUND_VALUES for each in whole):
        return whole
    value = with_constants_folded(sum((_BOUND_VALUES.get(each.name, (each,)) for each in whole), ()))
    return value if len(value) == 1 and abs(value[0].value) <= 0.2 * HALF_WIDTH else whole


def depends_on_origin(formulas: Program | Expression) -> bool:
    """Whether moving every position by the same amount changes the force.

    One that tests points against the bounds may write those as numbers, since a force sees every box alike.
    """
    program = formulas if isinstance(formulas, Program) else Program(formulas)
    program = expanded(program).mapped(lambda part: fold(part.expression, _with_centre_as_number))
    nodes = program.mapped(lambda part: with_constants_folded(part.expression)).nodes
    tests = (operands_of(subtree_at(nodes, at)) for at, node in enumerate(nodes) if node.name in ("<", "min", "max"))
    readings = [program]
    if any(_is_bound(operand) for operands in tests for operand in operands):
        readings += [program.mapped(functools.partial(_read_part, each)) for each in ("x_low", "x_high")]
    return all(_is_changed_by(reading, shift=_SHIFT) for reading in readings)


def _read_part(subtracted: str, part: Part) -> Expression:
    return _with_bounds_named(part.expression, subtracted)


def depends_on_scale(formulas: Program | Expression) -> bool:
    """Whether the force fails to grow in proportion when all positions, velocities and distances do."""
    return _is_changed_by(formulas, scale=_SCALE)
