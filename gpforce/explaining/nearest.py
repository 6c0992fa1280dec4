"""The shipped force that is most like a given one, and how they differ."""

import difflib
from typing import NamedTuple

from gpforce.registry.plugins import shipped_forces
from pso_core.force import Force
from pso_core.language.printer import to_text
from pso_core.language.program_text import clauses_of
from pso_core.language.symbols import CONSTANT


class Nearest(NamedTuple):
    name: str
    likeness: float
    """From 0 to 1: the share of their symbols that match in order, whatever their constants."""
    difference: list[str]
    """The lines that only the shipped force has begin with `-`, and those that only the other has with `+`."""


def _symbols(force: Force) -> list[str]:
    parts = sorted(force.program.parts(), key=lambda part: (part.place != "formula", part.place))
    return [
        name for part in parts for name in (part.name, *(node.name for node in part.expression)) if name != CONSTANT
    ]


def _lines(force: Force) -> list[str]:
    return [f"F = {to_text(force.expression)}", *sorted(clauses_of(force.program))]


def nearest_shipped(force: Force) -> Nearest:
    """A shipped force is compared with the others."""
    likenesses = {
        other: difflib.SequenceMatcher(None, _symbols(force), _symbols(other), autojunk=False).ratio()
        for other in shipped_forces()
        if other != force or other.name != force.name
    }
    other = max(likenesses, key=lambda each: (likenesses[each], each.swarm == force.swarm))
    difference = [line for line in difflib.ndiff(_lines(other), _lines(force)) if line[0] in "+-"]
    changed = [key for key, value in force.swarm if value != getattr(other.swarm, key)]
    for sign, each in (("-", other), ("+", force)) if changed else ():
        difference.append(f"{sign} " + ", ".join(f"{key}={getattr(each.swarm, key)}" for key in changed))
    return Nearest(other.name, likenesses[other], difference)
