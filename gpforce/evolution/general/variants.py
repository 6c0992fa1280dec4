"""A force with each of its parts taken out or simplified in turn, for pruning and for `explain`."""

import collections
import contextlib
import dataclasses
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from gpforce.evolution.general.leaps import EXACT_LEAP, target_of
from gpforce.evolution.general.program_variation import with_part, without
from pso_core.force import Force, SwarmSettings
from pso_core.inputs.errors import InputError
from pso_core.language.expression import Expression, Node, binary, depth, negated, operands_of, subtree_at
from pso_core.language.printer import to_text
from pso_core.language.program import FORMULA, Program
from pso_core.language.shapes import require_consistent
from pso_core.language.symbols import CONSTANT, ROLES
from pso_core.language.units import units_of

_LONGEST_QUOTE = 36


class Variant(NamedTuple):
    place: str
    change: str
    force: Force


def _cut_below(expression: Expression, levels: int) -> Expression:
    if len(expression) > 1 and not levels:
        return (Node("..."),)
    return sum((_cut_below(operand, levels - 1) for operand in operands_of(expression)), expression[:1])


def _quoted(expression: Expression) -> str:
    """Its innermost parts give way to dots until it is short, so that its brackets still match."""
    texts = [to_text(_cut_below(expression, levels)) for levels in range(1, min(depth(expression), 8) + 2)]
    return max((text for text in texts if len(text) <= _LONGEST_QUOTE), key=len, default=texts[0])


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
        condition = _quoted(operands[0])
        yield f"without the branch {_quoted(operands[1])}, taken if {condition}", operands[2]
        yield f"without the branch {_quoted(operands[2])}, taken unless {condition}", operands[1]
    elif name == "archive":
        yield f"x_g in place of {_quoted(subtree)}", (Node("x_g"),)
    elif name == "promising":
        yield f"the whole step in place of {_quoted(subtree)}", binary("+", *operands[:2])
    elif name in ("downhill", "mirrored", "abs", "sqrt", "^", "min", "max"):
        yield from ((f"{_quoted(kept)} in place of {_quoted(subtree)}", kept) for kept in operands)


def _simpler_parts(program: Program) -> Iterator[tuple[int, str, str, Program]]:
    """With how deep each change lies. The `- x - v` of a leap stays."""
    for part in program.parts():
        whole, depths = part.expression, [0]
        first = 2 * bool(part.name == FORMULA and target_of(whole))
        for at, node in enumerate(whole):
            level = depths.pop()
            depths += [level + (at >= first)] * node.arity
            subtree = subtree_at(whole, at)
            if at >= first and any(each.name != CONSTANT for each in subtree[1:]):
                for words, simpler in _simpler_nodes(subtree):
                    changed = with_part(program, part, whole[:at] + simpler + whole[at + len(subtree) :])
                    yield level, part.place, words, changed.pruned()


def _plainer_settings(force: Force) -> Iterator[tuple[str, Any]]:
    """A leap is plainest where it lands on its target. Otherwise a setting is plainest at its default."""
    exact = EXACT_LEAP if target_of(force.expression) else {}
    for name, default in SwarmSettings():
        if name == "particles" and isinstance(force.swarm.neighbourhood, tuple):
            continue  # The list sets their number.
        if name == "kappa" or getattr(force.swarm, name) != default:
            yield name, exact.get(name, default)


def _every_variant(force: Force) -> Iterator[Variant]:
    program = force.program
    for name, value in _plainer_settings(force):
        swarm, words = force.swarm.model_copy(update={name: value}), f"{value} instead of {getattr(force.swarm, name)}"
        yield Variant(f"swarm.{name}", words, dataclasses.replace(force, swarm=swarm))
    for name in program.names:
        if name in ROLES:
            yield Variant(f"define.{name}", "without it", force.with_program(without(program, name)))
    for memory in program.memories:
        update = [part for part in program.parts() if part.name == memory.name][-1]
        frozen = with_part(program, update, (Node(memory.name),)).pruned()
        yield Variant(f"memory.{memory.name}", "never updated", force.with_program(frozen))
    for _, place, words, simpler in sorted(_simpler_parts(program), key=lambda each: each[0]):
        yield Variant(place, words, force.with_program(simpler))


def variants_of(force: Force, fixed_names: Collection[str] = ()) -> Iterator[Variant]:
    """Settings and whole rules first, and then the outermost parts. The entries in `fixed_names` stay as they are.

    A force that follows shifts and scalings goes on doing so.
    """
    seen, counts = {force}, collections.Counter[tuple[str, str]]()
    is_typed = units_of(force.program) is not None
    for place, words, changed in _every_variant(force):
        if changed in seen or (not place.startswith(("swarm", FORMULA)) and place.split(".")[1] in fixed_names):
            continue
        with contextlib.suppress(InputError):
            require_consistent(changed.program, changed.swarm.is_local)
            if not is_typed or units_of(changed.program) is not None:
                seen.add(changed)
                counts[place, words] += 1
                yield Variant(
                    place, words + f" (occurrence {counts[place, words]})" * (counts[place, words] > 1), changed
                )
