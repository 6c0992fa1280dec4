"""Typed DEAP trees, under which a program is unchanged by shifting and scaling the problem.

The rules themselves are those of `pso_core.language.units`.
"""

import contextlib
import itertools
import random
from collections.abc import Sequence
from typing import Any

from deap import gp

from gpforce.evolution.common.settings import GeneralSettings
from gpforce.evolution.common.trees import Branch, Leaf, carrying, expression_of, primitive_set
from gpforce.evolution.general.idioms import Idioms
from gpforce.evolution.general.leaps import leap_to
from pso_core.inputs.errors import InputError
from pso_core.language.expression import Expression, Node, binary, constant
from pso_core.language.functions import FUNCTIONS
from pso_core.language.lexer import symbol_named
from pso_core.language.units import NUMBER, POSITION, VECTOR, Units, unit_of_call, unit_of_leaf, units_of

_UNITS = POSITION, VECTOR, NUMBER
_IDIOM_SHARE = 0.85
_OWN_SHARE = 0.3
"""Of the subtrees that are wrapped, those that go into one of the user's own functions, where one fits."""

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
    **{(name, *[NUMBER] * function.arity): 1 for name, function in FUNCTIONS.items() if function.is_elementwise},
    ("sign", VECTOR): 1,
    **{(name, VECTOR): 1 for name in ("norm", "sum", "mean", "mirrored")},
    ("ratio", VECTOR, VECTOR): 1,
    ("best", POSITION): 1,
    ("mean", NUMBER): 1,
    **{("if", NUMBER, unit, unit): 1 for unit in (POSITION, VECTOR, NUMBER)},
}


def _primitive(node: Node, operands: Sequence[str], units: Units) -> Any:
    """DEAP's types are the units."""
    if not operands:
        return carrying(Leaf(node, False, unit_of_leaf(node, units)), node)
    return carrying(Branch(node.name, list(operands), unit_of_call(node, operands, units)), node)


def _own_branches(call: Node, units: Units) -> list[Any]:
    """A definition that takes arguments is a primitive for all the units that it accepts."""
    found = []
    for operands in itertools.product(_UNITS, repeat=call.arity):
        with contextlib.suppress(KeyError):
            found.append(_primitive(call, operands, units))
    if not found:
        raise InputError(
            f"define.{call.name}: whatever its arguments are, shifting or scaling the problem changes this function, "
            "which the preset 'general' does not allow. The preset 'paper' takes any function."
        )
    return found


class Grammar:
    """Makes random subtrees, with the global `random` as DEAP does."""

    def __init__(self, settings: GeneralSettings, own: Units | None = None) -> None:
        """`own` has the definitions and memories that serve as terminals too."""
        self.terminals, allowed = settings.terminals, (*settings.operators, *settings.functions)
        leaves = [*map(symbol_named, settings.terminals), *(constant(value)[0] for value in settings.constants)]
        leaves += [*map(Node, own or ())]
        branches = [
            _primitive(Node(operator), operands, {})
            for (operator, *operands), weight in _WEIGHTS.items()
            for _ in range(weight if operator in allowed else 0)
        ]
        given = settings.given_program()
        self.own_branches = [one for call in given.offered for one in _own_branches(call, units_of(given) or {})]
        branches += 2 * self.own_branches
        self.primitives = primitive_set(VECTOR, [*(_primitive(node, (), own or {}) for node in leaves), *branches])
        self.idioms = Idioms({*(node.name for node in leaves), *allowed})
        has_leaves = all(map(self.primitives.terminals.get, _UNITS))
        if not ({"+", "-", "*"} <= set(settings.operators) and has_leaves):
            raise InputError(
                "the typed grammar needs the operators + - *, and terminals that include a position (such as x_p), "
                "a vector (such as v) and a number (such as U)"
            )

    def subtree(self, unit: str, most_depth: int = 2) -> Expression:
        return expression_of(gp.genGrow(self.primitives, 0, most_depth, unit))

    def formula(self, word: str, unit: str) -> Expression:
        """Mostly an idiom. Random trees keep every formula within reach."""
        if word in self.idioms and random.random() < _IDIOM_SHARE:
            return self.idioms.spelled(word)
        return self.subtree(unit, random.randrange(3))

    def wrapped(self, old: Expression, unit: str) -> Expression:
        fitting = [one for one in self.own_branches if one.ret == unit and unit in one.args]
        if fitting and random.random() < _OWN_SHARE:
            call = random.choice(fitting)
            operands = [self.subtree(each, 1) for each in call.args]
            operands[random.choice([at for at, each in enumerate(call.args) if each == unit])] = old
            return sum(operands, (call.node,))
        word = f"WRAPPED_{unit.upper()}"
        if word in self.idioms and random.random() < _IDIOM_SHARE:
            return self.idioms.spelled(word, old)
        factor = self.subtree(NUMBER, 1)
        if unit != POSITION and random.random() < 0.5:
            return binary("*", factor, old)
        return binary("+", old, factor if unit == NUMBER else binary("*", factor, self.subtree(VECTOR)))

    def force(self) -> tuple[Expression, bool]:
        """A random force, and whether it is a leap."""
        if random.random() < 0.3 or not {"x", "v"} <= set(self.terminals):
            pulls = (expression_of(gp.genHalfAndHalf(self.primitives, 1, 3, VECTOR)) for _ in range(2))
            return binary("+", *pulls), False
        return leap_to(self.wrapped(self.formula("MOVE", POSITION), POSITION)), True
