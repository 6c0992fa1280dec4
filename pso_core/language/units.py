"""The rules under which a program is unchanged by shifting and scaling the problem.

A force is a vector. Vectors come from differences of positions, and are added together and multiplied by numbers.
"""

import contextlib
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pso_core.language.declarations import Unit
from pso_core.language.expression import Expression, Node, fold, names_in, remembered
from pso_core.language.program import FORMULA, Program
from pso_core.language.schedule import in_order
from pso_core.language.symbols import DESCENT_START, FUNCTIONS, NUMBER_ROLES, PARTICLE_ROLES, PROBE
from pso_core.language.terminals import TERMINALS

POSITION: Unit = "position"
VECTOR: Unit = "vector"
NUMBER: Unit = "number"

Units = Mapping[str, Unit]

RULES: dict[tuple[str, ...], Unit] = {
    # (operator, the units of its operands): the unit of its result
    ("-", POSITION, POSITION): VECTOR,
    ("+", POSITION, VECTOR): POSITION,
    ("+", VECTOR, POSITION): POSITION,
    ("-", POSITION, VECTOR): POSITION,
    ("*", NUMBER, VECTOR): VECTOR,
    ("*", VECTOR, NUMBER): VECTOR,
    ("/", VECTOR, NUMBER): VECTOR,
    ("<", VECTOR, VECTOR): NUMBER,
    ("<", POSITION, POSITION): NUMBER,
    ("^", NUMBER): NUMBER,
    **{(name, NUMBER, NUMBER): NUMBER for name in "*/<"},
    **{(name, unit, unit): unit for name in "+-" for unit in (VECTOR, NUMBER)},
    **{("neg", unit): unit for unit in (VECTOR, NUMBER)},
    **{(name, *operands): unit for name, function in FUNCTIONS.items() for operands, unit in function.rules.items()},
}

REQUIRED: Units = {
    FORMULA: VECTOR,
    **dict.fromkeys((*NUMBER_ROLES, *PARTICLE_ROLES), NUMBER),
    **dict.fromkeys((DESCENT_START, PROBE), POSITION),
}

_LEAF_OF_UNIT = {"position": Node("x"), "vector": Node("v"), "number": Node("t")}


class Typed(NamedTuple):
    unit: Unit
    expression: Expression


_Terms = list[tuple[str, Typed]]


def unit_of_leaf(node: Node, units: Units) -> Unit:
    return TERMINALS[node.name].unit if node.name in TERMINALS else units.get(node.name, NUMBER)


def unit_of_call(node: Node, operands: Sequence[str], units: Units) -> Unit:
    """Of an operator or any function, for operands of these units. A KeyError if the rules forbid it."""
    if not node.function:
        return RULES[node.name, *operands]
    if found := typed(node.function.applied_to([_LEAF_OF_UNIT[unit] for unit in operands]), units):
        return found.unit
    raise KeyError(node.name)


def _joined(units: Units, node: Node, *operands: Typed) -> Typed:
    unit = unit_of_call(node, [operand.unit for operand in operands], units)
    return Typed(unit, sum((operand.expression for operand in operands), (node,)))


def _summed(terms: _Terms) -> Typed:
    """Add signed terms in their own order where the units allow it, else in the nearest order that they do."""
    if not any(sign == "+" for sign, _ in terms):
        return _joined({}, Node("neg"), _summed([("+", term) for _, term in terms]))
    waiting = list(terms)
    total = waiting.pop(next(at for at, (sign, _) in enumerate(waiting) if sign == "+"))[1]
    while waiting:
        allowed = (at for at, (sign, term) in enumerate(waiting) if (sign, total.unit, term.unit) in RULES)
        sign, term = waiting.pop(next(allowed, 0))
        total = _joined({}, Node(sign), total, term)
    return total


def typed(expression: Expression, units: Units) -> Typed | None:
    """Its unit, and the formula with its sums ordered so that every node has one. None if it breaks the rules."""
    return _typed(expression, tuple((name, units.get(name, NUMBER)) for name in names_in(expression)))


@remembered
def _typed(expression: Expression, own_units: tuple[tuple[str, Unit], ...]) -> Typed | None:
    units = dict(own_units)

    def terms_of(node: Node, *operands: _Terms) -> _Terms:
        if not operands:
            return [("+", Typed(unit_of_leaf(node, units), (node,)))]
        try:
            return [("+", _joined(units, node, *map(_summed, operands)))]
        except KeyError:
            if node.name not in ("+", "-", "neg"):
                raise
        # Such as `x_s + x_p - x - x`, which has no unit until the whole sum is seen.
        opposite = [("-" if sign == "+" else "+", term) for sign, term in operands[-1]]
        return [*(operands[0] if node.arity == 2 else []), *(operands[-1] if node.name == "+" else opposite)]

    with contextlib.suppress(KeyError):
        return _summed(fold(expression, terms_of))
    return None


def _checked(program: Program) -> tuple[Units, str]:
    """The units so far, and the first name whose formula breaks the rules."""
    units = dict(REQUIRED)
    updates = [(memory.name, memory.update) for memory in program.memories]
    for name, formula in (*in_order(program), *updates, (FORMULA, program.formula)):
        found = typed(formula, units)
        if found is None or units.setdefault(name, found.unit) != found.unit:
            return units, name
    return units, ""


@remembered
def units_of(program: Program) -> Units | None:
    """Of its formula, definitions and memories. None if any of them breaks the rules."""
    units, broken = _checked(program)
    return None if broken else units


def mistyped_entry(program: Program) -> str:
    """As a force file would name it, such as `define.aim`; empty if there is none."""
    name = _checked(program)[1]
    return next((part.place for part in program.parts() if part.name == name), "").removesuffix(".start")
