"""Typed DEAP trees, under which a program is unchanged by shifting and scaling the problem.

The rules themselves are those of `pso_core.language.units`.
"""

import random
from typing import Any

from deap import gp

from gpforce.evolution.common.settings import GeneralSettings
from gpforce.evolution.common.trees import Number, Tree, branch, expression_of, leaf, primitive_set
from gpforce.evolution.general.idioms import Idioms
from gpforce.evolution.general.leaps import leap_to
from pso_core.inputs.errors import InputError
from pso_core.language.expression import Expression, Node, binary, constant, fold
from pso_core.language.lexer import symbol_named
from pso_core.language.units import NUMBER, POSITION, RULES, VECTOR, Units, typed, unit_of_leaf


class Position:
    """Follows both a shift and a scaling."""


class Vector:
    """Follows a scaling only."""


TYPE_OF_UNIT: dict[str, type] = {POSITION: Position, VECTOR: Vector, NUMBER: Number}
UNIT_OF_TYPE = {kind: unit for unit, kind in TYPE_OF_UNIT.items()}

_IDIOM_SHARE = 0.85

_WEIGHTS: dict[tuple[str, ...], int] = {
    # How often random trees use each rule.
    ("-", POSITION, POSITION): 4,
    ("+", VECTOR, VECTOR): 2,
    ("-", VECTOR, VECTOR): 1,
    ("*", NUMBER, VECTOR): 5,
    ("+", POSITION, VECTOR): 3,
    ("-", POSITION, VECTOR): 1,
    ("+", NUMBER, NUMBER): 2,
    ("-", NUMBER, NUMBER): 2,
    ("*", NUMBER, NUMBER): 3,
    ("/", NUMBER, NUMBER): 1,
    ("<", NUMBER, NUMBER): 3,
    **{(name, NUMBER): 1 for name in ("exp", "log", "sqrt", "abs")},
    **{(name, NUMBER, NUMBER): 1 for name in ("min", "max")},
    **{(name, VECTOR): 1 for name in ("norm", "sum", "mean", "mirrored")},
    ("ratio", VECTOR, VECTOR): 1,
    ("best", POSITION): 1,
    ("mean", NUMBER): 1,
    ("ratio", NUMBER, NUMBER): 1,
    **{("if", NUMBER, unit, unit): 1 for unit in (POSITION, VECTOR, NUMBER)},
}


def typed_leaf(node: Node, units: Units | None = None) -> Any:
    return leaf(node, TYPE_OF_UNIT[unit_of_leaf(node, units or {})])


def _branch(node: Node, *operands: str) -> Any:
    return branch(node, TYPE_OF_UNIT[RULES[node.name, *operands]], *(TYPE_OF_UNIT[unit] for unit in operands))


def joined(operator: str | Node, *operands: list[Any]) -> list[Any]:
    """An operator over typed subtrees. A KeyError if the grammar forbids it."""
    node = Node(operator) if isinstance(operator, str) else operator
    root = _branch(node, *(UNIT_OF_TYPE[operand[0].ret] for operand in operands))
    return [root, *(part for operand in operands for part in operand)]


def typed_tree(expression: Expression, units: Units | None = None) -> Tree | None:
    """None if the formula is outside the grammar. `units` are those of the program's own names."""
    if (found := typed(expression, units or {})) is None:
        return None
    nodes = fold(found.expression, lambda node, *below: joined(node, *below) if below else [typed_leaf(node, units)])
    return gp.PrimitiveTree(nodes)


class Grammar:
    """Makes random subtrees, with the global `random` as DEAP does."""

    def __init__(self, settings: GeneralSettings, own: Units | None = None) -> None:
        """`own` has the definitions and memories that serve as terminals too."""
        self.terminals, allowed = settings.terminals, (*settings.operators, *settings.functions)
        leaves = [*map(symbol_named, settings.terminals), *(constant(value)[0] for value in settings.constants)]
        leaves += [*map(Node, own or ())]
        branches = [
            _branch(Node(operator), *operands)
            for (operator, *operands), weight in _WEIGHTS.items()
            for _ in range(weight if operator in allowed else 0)
        ]
        self.primitives = primitive_set(Vector, [*(typed_leaf(node, own) for node in leaves), *branches])
        self.idioms = Idioms({*(node.name for node in leaves), *allowed})
        has_leaves = all(map(self.primitives.terminals.get, UNIT_OF_TYPE))
        if not ({"+", "-", "*"} <= set(settings.operators) and has_leaves):
            raise InputError(
                "the typed grammar needs the operators + - *, and terminals that include a position (such as x_p), "
                "a vector (such as v) and a number (such as U)"
            )

    def subtree(self, kind: type, most_depth: int = 2) -> list[Any]:
        return gp.genGrow(self.primitives, 0, most_depth, kind)

    def formula(self, word: str, kind: type) -> Expression:
        """Mostly an idiom. Random trees keep every formula within reach."""
        if word in self.idioms and random.random() < _IDIOM_SHARE:
            return self.idioms.spelled(word)
        return expression_of(self.subtree(kind, random.randrange(3)))

    def wrapped(self, old: Expression, kind: type) -> Expression:
        word = f"WRAPPED_{UNIT_OF_TYPE[kind].upper()}"
        if word in self.idioms and random.random() < _IDIOM_SHARE:
            return self.idioms.spelled(word, old)
        factor = expression_of(self.subtree(Number, 1))
        if kind is not Position and random.random() < 0.5:
            return binary("*", factor, old)
        return binary("+", old, factor if kind is Number else binary("*", factor, expression_of(self.subtree(Vector))))

    def force(self) -> tuple[Expression, bool]:
        """A random force, and whether it is a leap."""
        if random.random() < 0.3 or not {"x", "v"} <= set(self.terminals):
            pulls = (expression_of(gp.genHalfAndHalf(self.primitives, 1, 3, Vector)) for _ in range(2))
            return binary("+", *pulls), False
        return leap_to(self.wrapped(self.formula("MOVE", Position), Position)), True
