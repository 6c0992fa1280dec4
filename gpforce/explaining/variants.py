"""A force with each of its parts taken out or simplified in turn."""

import contextlib
import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

from gpforce.evolution.general.program_variation import without
from pso_core.force import Force, SwarmSettings
from pso_core.inputs.errors import InputError
from pso_core.language.expression import Expression, Node, negated, operands_of, subtree_at
from pso_core.language.printer import to_text
from pso_core.language.program import FORMULA, Part, Program
from pso_core.language.shapes import require_consistent
from pso_core.language.symbols import CONSTANT, ROLES
from pso_core.language.units import units_of

MOST_VARIANTS = 40
_OPTIONAL_SETTINGS = ("budget_exponent", "shrink_to", "restart_patience", "restart_growth", "neighbourhood", "boundary")
_LEAP = (Node("-"), Node("-")), (Node("x"), Node("v"))


class Variant(NamedTuple):
    place: str
    change: str
    force: Force


def _quoted(expression: Expression, most: int = 30) -> str:
    text = to_text(expression)
    return text if len(text) <= most else f"{text[: most - 11]} ... {text[-6:]}"


def _simpler_nodes(subtree: Expression) -> Iterator[tuple[str, Expression]]:
    """What may stand for one operator with its operands, and the words for that."""
    name, operands = subtree[0].name, operands_of(subtree)
    if name in ("+", "-", "*", "/"):
        kind = "term" if name in "+-" else "factor"
        left, right = map(_quoted, operands)
        yield f"without the {kind} {right}" + f" after {left}" * (kind == "factor" or len(right) < 3), operands[0]
        if name != "/":
            rest = negated(operands[1]) if name == "-" else operands[1]
            yield f"without the {kind} {left}" + f" before {right}" * (kind == "factor" or len(left) < 3), rest
    elif name == "if":
        yield from (
            (f"{_quoted(operands[0])} is {truth}", operands[at])
            for truth, at in (("never true", 2), ("always true", 1))
        )
    elif name in ("downhill", "mirrored", "abs", "sqrt", "^", "min", "max"):
        yield from ((f"without {name} round {_quoted(kept)}", kept) for kept in operands)


def _simpler_parts(program: Program) -> Iterator[tuple[int, str, str, Program]]:
    """With how deep each change lies."""
    for part in program.parts():
        whole, depths = part.expression, [0]
        is_leap = part.name == FORMULA and (whole[:2], whole[-2:]) == _LEAP
        for at, node in enumerate(whole):
            depth = depths.pop()
            depths += [depth + (not is_leap or at > 1)] * node.arity
            if node.arity and not (is_leap and at < 2):
                subtree = subtree_at(whole, at)
                for words, simpler in _simpler_nodes(subtree):
                    changed = whole[:at] + simpler + whole[at + len(subtree) :]
                    if any(each.name != CONSTANT for each in subtree[1:]):
                        yield depth, part.place, words, _with(program, part, changed)


def _with(program: Program, part: Part, expression: Expression) -> Program:
    return program.mapped(lambda other: expression if other.place == part.place else other.expression).pruned()


def _every_variant(force: Force) -> Iterator[Variant]:
    program, plain = force.program, SwarmSettings()
    for name in program.names:
        if name in ROLES:
            yield Variant(f"define.{name}", "without it", force.with_program(without(program, name)))
    for memory in program.memories:
        update = [part for part in program.parts() if part.name == memory.name][-1]
        frozen = _with(program, update, (Node(memory.name),))
        yield Variant(f"memory.{memory.name}", "never updated", force.with_program(frozen))
    for name in _OPTIONAL_SETTINGS:
        swarm = force.swarm.model_copy(update={name: getattr(plain, name)})
        words = f"{getattr(plain, name)} instead of {getattr(force.swarm, name)}"
        yield Variant(f"swarm.{name}", words, dataclasses.replace(force, swarm=swarm))
    for _, place, words, simpler in sorted(_simpler_parts(program), key=lambda each: each[0]):
        yield Variant(place, words, force.with_program(simpler))


def variants_of(force: Force) -> list[Variant]:
    """Whole rules first, and then the outermost parts. A force that follows shifts and scalings goes on doing so."""
    found, is_typed = {force: Variant("", "", force)}, units_of(force.program) is not None
    for variant in _every_variant(force):
        with contextlib.suppress(InputError):
            require_consistent(variant.force.program, variant.force.swarm.neighbourhood == "ring")
            if not is_typed or units_of(variant.force.program) is not None:
                found.setdefault(variant.force, variant)
        if len(found) > MOST_VARIANTS:
            break
    return list(found.values())[1:]
