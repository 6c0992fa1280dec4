"""Which values differ between particles or between coordinates, and whether each is used where it fits."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pso_core.inputs.errors import InputError, shown
from pso_core.language.expansion import expanded
from pso_core.language.expression import (
    PARAMETER,
    Expression,
    Node,
    fold,
    names_in,
    nodes_within,
    remembered,
    subtree_at,
)
from pso_core.language.functions import Variation
from pso_core.language.printer import to_text
from pso_core.language.program import Part, Program
from pso_core.language.schedule import in_order
from pso_core.language.symbols import (
    DESCENT_RATE,
    DESCENT_START,
    DRAWS,
    FUNCTIONS,
    NUMBER_ROLES,
    PARTICLE_ROLES,
    PROBE,
    PROBE_RATE,
)
from pso_core.language.terminals import TERMINALS

MAX_EXPANDED = 20_000
"""Nodes in a formula if each definition were written out wherever it is used."""


class Shape(NamedTuple):
    per_particle: bool = False
    per_coordinate: bool = False


Shapes = Mapping[str, Shape]

_SHARED_IF_GLOBAL = {"x_s": Shape(False, True), "v_s": Shape(False, True)}
_LEAVES = {
    **{name: Shape(terminal.per_particle, terminal.per_coordinate) for name, terminal in TERMINALS.items()},
    **{name: Shape(True, not draw.per_particle) for name, draw in DRAWS.items()},
}


def _varies(rule: Variation, operands: Sequence[bool]) -> bool:
    return {"any": any(operands), "all": all(operands), "always": True, "never": False}[rule]


def shape_of_node(node: Node, operands: Sequence[Shape], shapes: Shapes) -> Shape:
    if not operands:
        return shapes.get(node.name) or _LEAVES.get(node.name) or Shape()
    if node.function:
        return _shape_of(node.function.formula, tuple(shapes.items()), tuple(operands))
    particles, coordinates = zip(*operands, strict=True)
    if function := FUNCTIONS.get(node.name):
        return Shape(_varies(function.per_particle, particles), _varies(function.per_coordinate, coordinates))
    return Shape(any(particles), any(coordinates))


def shape_of(expression: Expression, shapes: Shapes) -> Shape:
    return _shape_of(expression, tuple(shapes.items()))


@remembered
def _shape_of(expression: Expression, known: tuple[tuple[str, Shape], ...], arguments: Sequence[Shape] = ()) -> Shape:
    shapes = dict(known)

    def combine(node: Node, *operands: Shape) -> Shape:
        return arguments[int(node.value)] if node.name == PARAMETER else shape_of_node(node, operands, shapes)

    return fold(expression, combine)


@remembered
def shapes_of(program: Program, is_local: bool) -> Shapes:
    """Of its definitions and memories. A memory has coordinates if its start or its update does.

    In a local neighbourhood, such as a ring, each particle has its own `x_s`.
    """
    scopes = {memory.name: memory.per == "particle" for memory in program.memories}
    shapes = {**({} if is_local else _SHARED_IF_GLOBAL), **{name: Shape(own) for name, own in scopes.items()}}
    earlier: Shapes | None = None
    formulas = [*in_order(program), *((memory.name, memory.update) for memory in program.memories)]
    while shapes != earlier:
        earlier = dict(shapes)
        for name, formula in formulas:
            found = shape_of(formula, shapes)
            shapes[name] = Shape(scopes[name], found[1] or shapes[name][1]) if name in scopes else found
    return shapes


def _degree(expression: Expression, degrees: Mapping[str, float | None]) -> float | None:
    """The power of length that it is measured in; None if it mixes several."""

    def combine(node: Node, *operands: float | None) -> float | None:
        if not operands:
            return float(TERMINALS[node.name].unit != "number") if node.name in TERMINALS else degrees.get(node.name, 0)
        if node.name in FUNCTIONS and node.name not in ("ratio", "sqrt"):
            # Only the arguments that may be lengths pass their degree on.
            lengths = [arguments for arguments, unit in FUNCTIONS[node.name].rules.items() if unit != "number"]
            if not lengths:
                return 0
            operands = tuple(one for one, unit in zip(operands, lengths[0], strict=True) if unit != "number") or (1,)
        known = [degree for degree in operands if degree is not None]
        if node.name == "<" or len(known) < len(operands):
            return 0 if node.name == "<" else None
        if node.name in ("*", "/", "ratio"):
            return known[0] + known[1] * (1 if node.name == "*" else -1)
        if node.name in ("^", "sqrt"):
            return known[0] * (node.value if node.name == "^" else 0.5)
        return known[0] if len(set(known)) == 1 else None

    return fold(expression, combine)


def require_pure_numbers(program: Program) -> None:
    """Refuse a vector or a length as the argument of a function such as `exp`."""
    program = expanded(program)
    degrees: dict[str, float | None] = {}
    for name, formula in in_order(program):
        degrees[name] = _degree(formula, degrees)
    for memory in program.memories:  # A length may well start as a plain constant.
        degrees[memory.name] = degrees[memory.name] or _degree(memory.update, degrees)
    for part in program.parts():
        for at, node in enumerate(part.expression):
            needs_number = node.name in FUNCTIONS and FUNCTIONS[node.name].needs_number
            if needs_number and _degree(argument := subtree_at(part.expression, at + 1), degrees):
                raise InputError(
                    f"{part.place}: {node.name} needs a pure number, but {shown(to_text(argument))} is a vector or a "
                    "length. Divide it by a length, as in ratio(norm(v), d)."
                )


def _require_whole_and_small(program: Program) -> None:
    """Breeding may drop what a function reads, or bring two functions of one name together."""
    names = [*program.names, *(name.partition("(")[0] for name, _ in program.functions)]
    if len({*names}) < len(names) or not {*names} >= {*names_in(program.nodes)}:
        raise InputError("each name in a program must be defined once")
    sizes: dict[str, int] = {}
    for name, formula in in_order(program):
        if name in dict(program.definitions):
            sizes[name] = sum(sizes.get(node.name, 1) for node in nodes_within(formula))
    for part in program.parts():
        if (size := sum(sizes.get(node.name, 1) for node in nodes_within(part.expression))) > MAX_EXPANDED:
            raise InputError(
                f"{part.place} has {size:,} nodes once its definitions are expanded; the limit is {MAX_EXPANDED:,}"
            )


def _require_shared(part: Part, shapes: Shapes, what: str) -> None:
    if shape_of(part.expression, shapes).per_particle:
        raise InputError(
            f"{part.place}: {what}, but {shown(to_text(part.expression))} differs from particle to particle. "
            "Reduce the particles' values with mean(...) or best(...)."
        )


@remembered
def require_consistent(program: Program, is_ring: bool) -> None:
    """Refuse a program that cannot be run, with the place of the mistake."""
    shapes, names = shapes_of(program, is_ring), program.names
    _require_whole_and_small(program)
    require_pure_numbers(program)
    of_swarm = {memory.name for memory in program.memories if memory.per == "swarm"}
    for part in program.parts():
        if part.name in of_swarm:
            _require_shared(part, shapes, "this memory is the whole swarm's")
        if part.name in (*NUMBER_ROLES, *PARTICLE_ROLES) and shapes[part.name].per_coordinate:
            raise InputError(f"{part.place}: a number is needed, but this is a vector. Try sum(...) or norm(...).")
        if part.name in NUMBER_ROLES:
            _require_shared(part, shapes, "this is one number for the whole swarm")
    for given, needed in ((PROBE, PROBE_RATE), (PROBE_RATE, PROBE), (DESCENT_START, DESCENT_RATE)):
        if given in names and needed not in names:
            raise InputError(f"define.{given}: '{given}' directs the local search, which also needs '{needed}'")
