"""The paper's untyped primitive set, and the way from DEAP's trees to forces and back."""

import dataclasses
import math
import numbers
from typing import Any

from gpforce.evolution.common.memo import short_name
from gpforce.evolution.common.settings import PaperSettings
from gpforce.evolution.common.trees import Branch, Leaf, Tree, expression_of, primitive_set
from pso_core.force import Force
from pso_core.inputs.errors import InputError, shown
from pso_core.language.expression import Expression, Node, constant, names_in, symbols_in
from pso_core.language.lexer import symbol_named
from pso_core.language.parser import parse
from pso_core.language.printer import leaf_text
from pso_core.language.program import Program
from pso_core.language.symbols import CODES, CONSTANT, FUNCTIONS, ROLES
from pso_core.language.terminals import SIDE_BY_SIDE, with_needs

_NAMES = {"+": "add", "-": "sub", "*": "mul", "/": "div", "<": "less"}
"""DEAP prints a tree as calls, so its operators have names."""


def require_side_by_side(program: Program, place: str) -> None:
    """The paper's problems are solved side by side, in short runs with no local search."""
    symbols = program.symbols
    unfit = [*(memory.name for memory in program.memories), *(name for name in program.names if name in ROLES)]
    unfit += [name for name in sorted(symbols) if not {*with_needs([name])} <= {*SIDE_BY_SIDE}]
    if unfit:
        raise InputError(f"{place}: '{unfit[0]}' needs the preset 'general'")


class Primitives:
    def __init__(self, settings: PaperSettings) -> None:
        self._given, self._swarm = settings.given_program(), settings.swarm
        own = [*map(Node, self._given.names), *self._given.offered]
        require_side_by_side(Program(tuple(map(Node, settings.functions))), "functions")
        require_side_by_side(dataclasses.replace(self._given, formula=tuple(own)), "define")
        self._parts: dict[Node | None, Any] = {}
        self.is_plain = True
        """Whether all trees so far are plain arithmetic."""
        nodes = [*map(Node, (*settings.operators, *settings.functions)), *map(symbol_named, settings.terminals)]
        nodes += [*(constant(value)[0] for value in settings.constants), *own]
        self.pset = primitive_set(object, [*map(self.part, nodes)])

    def part(self, node: Node) -> Any:
        """DEAP's node for one of the language's. Its `token` is the engine's, or else a hash of that length."""
        if node not in self._parts:
            if node.arity:
                name = f"power{node.value:.0f}" if node.name == "^" else _NAMES.get(node.name, node.name)
                made = Branch(name, [object] * node.arity, object)
            else:
                made = Leaf(node.value, False, object) if node.name == CONSTANT else Leaf(leaf_text(node), True, object)
            made.node = node
            made.token = node.token if node.name in CODES else short_name(repr(node).encode()).encode()
            self.is_plain &= node.name in CODES and node.name not in FUNCTIONS
            self._parts[node] = made
        return self._parts[node]

    def adopted(self, part: Any) -> Any:
        """For a node that was made elsewhere: by a user who added to the primitive set, or by another toolbox."""
        if self._parts.get(getattr(part, "node", None)) is part:
            return part
        if hasattr(part, "node") and {*names_in((part.node,))} <= {*self._given.names}:
            return self.part(part.node)
        if isinstance(value := getattr(part, "value", None), numbers.Real) and math.isfinite(value):
            return self.part(constant(float(value))[0])
        node = Node(getattr(part, "name", ""))
        if node.name in (*FUNCTIONS, "neg") and node.arity == part.arity:
            require_side_by_side(Program((node,)), "toolbox.pset")
            return self.part(node)
        raise InputError(
            f"the compiled swarm cannot run {shown(node.name or part)}. A tree holds numbers and the nodes of "
            "toolbox.pset. Give a primitive of your own as a formula: define={'soft(a)': 'a/(1 + abs(a))'}"
        )

    def parts_of(self, force: Force) -> list[Any]:
        """Of a force that starts the run."""
        program, place = force.program, f"start_from: {shown(force.text)}"
        require_side_by_side(program, place)
        calls = {node for node in program.nodes if node.function}
        if not ({*program.definitions} <= {*self._given.definitions} and calls <= {*self._given.offered}):
            raise InputError(f"{place} has definitions of its own. Give the run the same, in its table 'define'.")
        return [*map(self.part, force.expression)]

    def read(self, text: str) -> Expression:
        return parse(text, self._given.names, **{call.name: call for call in self._given.offered})

    def program(self, tree: Tree) -> Program:
        formula = expression_of(tree)
        is_alone = symbols_in(formula).isdisjoint(self._given.names)
        return Program(formula) if is_alone else Program(formula, self._given.definitions).pruned()

    def force(self, tree: Tree) -> Force:
        return Force((), self._swarm).with_program(self.program(tree))
