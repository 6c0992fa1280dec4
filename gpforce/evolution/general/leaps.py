"""A leap is a force of the form `TARGET - x - v`, which puts the particle on its target."""

from pso_core.force import Force
from pso_core.language.expression import Expression, Node, subtree_at
from pso_core.language.symbols import HALF_WIDTH

EXACT_LEAP = {"kappa": 1.0, "speed_limit": 2 * HALF_WIDTH}
"""With any other swarm settings, a leap may miss its target."""

_HEAD, _TAIL = (Node("-"), Node("-")), (Node("x"), Node("v"))


def leap_to(target: Expression) -> Expression:
    return *_HEAD, *target, *_TAIL


def target_of(formula: Expression) -> Expression:
    """Empty if the formula is no leap."""
    return target if formula[:2] == _HEAD and formula == leap_to(target := subtree_at(formula, 2)) else ()


def is_exact_leap(force: Force) -> bool:
    return bool(target_of(force.expression)) and all(getattr(force.swarm, key) == EXACT_LEAP[key] for key in EXACT_LEAP)
