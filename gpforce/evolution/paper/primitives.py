"""The paper's untyped primitive set, and the way from DEAP's trees to genes and forces."""

import dataclasses
import math
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpforce.evolution.common.settings import PaperSettings
from gpforce.evolution.common.trees import Branch, Leaf, Tree, primitive_set
from pso_core.force import Force
from pso_core.inputs.errors import InputError, shown
from pso_core.language.expression import TOKEN_BYTES, Node, constant, names_in, symbols_in
from pso_core.language.lexer import symbol_named
from pso_core.language.parser import parse
from pso_core.language.printer import leaf_text
from pso_core.language.program import Program
from pso_core.language.symbols import CODES, CONSTANT, FUNCTIONS, ROLES
from pso_core.language.terminals import SIDE_BY_SIDE, with_needs

_NAMES = {"+": "add", "-": "sub", "*": "mul", "/": "div", "<": "less"}
"""DEAP prints a tree as calls, so its operators have names."""

Genes = str
"""A tree with one letter for each node, in prefix order. Text is far quicker than DEAP's lists to cut and look up."""


def require_side_by_side(program: Program, place: str) -> None:
    """The paper's problems are solved side by side, in short runs with no local search."""
    symbols = program.symbols
    unfit = [*(memory.name for memory in program.memories), *(name for name in program.names if name in ROLES)]
    unfit += [name for name in sorted(symbols) if not {*with_needs([name])} <= {*SIDE_BY_SIDE}]
    if unfit:
        raise InputError(f"{place}: '{unfit[0]}' needs the preset 'general'")


def _part(node: Node) -> Any:
    """DEAP's node for one of the language's."""
    if node.arity:
        name = f"power{node.value:.0f}" if node.name == "^" else _NAMES.get(node.name, node.name)
        made = Branch(name, [object] * node.arity, object)
    else:
        made = Leaf(node.value, False, object) if node.name == CONSTANT else Leaf(leaf_text(node), True, object)
    made.node = node
    return made


class Primitives:
    def __init__(self, settings: PaperSettings) -> None:
        self._given, self._swarm = settings.given_program(), settings.swarm
        own = [*map(Node, self._given.names), *self._given.offered]
        require_side_by_side(Program(tuple(map(Node, settings.functions))), "functions")
        require_side_by_side(dataclasses.replace(self._given, formula=tuple(own)), "define")
        self._genes: dict[Node | int, str] = {}
        """By the node, and by the `id` of its part, which is quicker."""
        self.parts: dict[str, Any] = {}
        self.arities: dict[str, int] = {}
        self._tokens, self.least_arity, self.is_plain = bytearray(), 2, True
        """Whether all trees so far are plain arithmetic."""
        nodes = [*map(Node, (*settings.operators, *settings.functions)), *map(symbol_named, settings.terminals)]
        nodes += [*(constant(value)[0] for value in settings.constants), *own]
        self.pset = primitive_set(object, [self.parts[self.gene(node)] for node in nodes])

    def gene(self, node: Node) -> str:
        if node not in self._genes:
            gene, part = chr(len(self.parts)), _part(node)
            self._genes |= {node: gene, id(part): gene}
            self.parts[gene], self.arities[gene] = part, node.arity
            self.least_arity = min(self.least_arity, node.arity or 2)
            self.is_plain &= node.name in CODES and node.name not in FUNCTIONS
            self._tokens += node.token if self.is_plain else b""
        return self._genes[node]

    def forget_genes(self) -> None:
        for table in (self._genes, self.parts, self.arities, self._tokens):
            table.clear()

    def genes(self, tree: Tree) -> Genes:
        try:
            return "".join(map(self._genes.__getitem__, map(id, tree)))
        except KeyError:
            return "".join(map(self.gene, map(self.node_of, tree)))

    def tokens(self, trees: Sequence[Genes]) -> list[bytes]:
        """The engine's form of plain arithmetic."""
        letters = np.frombuffer("".join(trees).encode("utf-32-le", "surrogatepass"), np.uint32)
        joined, end = np.frombuffer(self._tokens, f"V{TOKEN_BYTES}").take(letters).tobytes(), 0
        return [joined[end : (end := end + len(tree) * TOKEN_BYTES)] for tree in trees]

    def node_of(self, part: Any) -> Node:
        """Also for a part that was made elsewhere: by a user who added to the primitive set, or by another toolbox."""
        if hasattr(part, "node") and {*names_in((part.node,))} <= {*self._given.names}:
            return part.node
        if isinstance(value := getattr(part, "value", None), numbers.Real) and math.isfinite(value):
            return constant(float(value))[0]
        node = Node(getattr(part, "name", ""))
        if node.name in (*FUNCTIONS, "neg") and node.arity == part.arity:
            require_side_by_side(Program((node,)), "toolbox.pset")
            return node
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
        return [*map(_part, force.expression)]

    def read(self, text: str) -> Genes:
        calls = {call.name: call for call in self._given.offered}
        return "".join(map(self.gene, parse(text, self._given.names, **calls)))

    def program(self, tree: Genes) -> Program:
        formula = tuple(self.parts[gene].node for gene in tree)
        is_alone = symbols_in(formula).isdisjoint(self._given.names)
        return Program(formula) if is_alone else Program(formula, self._given.definitions).pruned()

    def force(self, tree: Genes) -> Force:
        return Force((), self._swarm).with_program(self.program(tree))
