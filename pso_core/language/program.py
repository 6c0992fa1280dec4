"""A program: the formula of a force, with its named definitions and its memories."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Self

from pso_core.language.expression import Expression, Node, names_in, nodes_within, symbols_in
from pso_core.language.symbols import CONSTANT, DRAWS, OPERATORS, ROLES
from pso_core.language.terminals import SIDE_BY_SIDE

FORMULA = "formula"

Scope = Literal["swarm", "particle"]


class Definition(NamedTuple):
    """A name for a formula that is computed once a step."""

    name: str
    formula: Expression


class Memory(NamedTuple):
    """A value that is kept from step to step."""

    name: str
    per: Scope
    start: Expression
    update: Expression


class Part(NamedTuple):
    """One of a program's formulas."""

    place: str
    """As a force file would name it: `formula`, `define.aim` or `memory.s.update`."""
    name: str
    """Of the definition or memory that it gives a value to; `formula` for the force itself."""
    expression: Expression


@dataclass(frozen=True)
class Program:
    formula: Expression
    definitions: tuple[Definition, ...] = ()
    memories: tuple[Memory, ...] = ()
    offered: tuple[Node, ...] = field(default=(), compare=False)
    """As it was read, the calls of all its own functions, whether or not a formula makes them."""

    def parts(self) -> Iterator[Part]:
        yield Part(FORMULA, FORMULA, self.formula)
        for name, formula in self.definitions:
            yield Part(f"define.{name}", name, formula)
        for memory in self.memories:
            yield Part(f"memory.{memory.name}.start", memory.name, memory.start)
            yield Part(f"memory.{memory.name}.update", memory.name, memory.update)

    def mapped(self, change: Callable[[Part], Expression]) -> Self:
        """The same program with each formula replaced, in the order of `parts`."""
        new = map(change, self.parts())
        return type(self)(
            next(new),
            tuple(Definition(name, next(new)) for name, _ in self.definitions),
            tuple(Memory(memory.name, memory.per, next(new), next(new)) for memory in self.memories),
        )

    @property
    def nodes(self) -> Expression:
        """Those of all its formulas, one after another."""
        return tuple(node for part in self.parts() for node in part.expression)

    def with_nodes(self, nodes: Expression) -> Self:
        """The inverse of `nodes`, for a change that replaces leaves one for one."""
        remaining = iter(nodes)
        return self.mapped(lambda part: tuple(next(remaining) for _ in part.expression))

    @property
    def symbols(self) -> set[str]:
        return symbols_in(self.nodes)

    @property
    def names(self) -> list[str]:
        """Of its definitions and memories."""
        return [*(name for name, _ in self.definitions), *(memory.name for memory in self.memories)]

    @property
    def functions(self) -> list[Definition]:
        """Its own that are called, as they are written: the name of each has its parameters, as in `soft(a)`."""
        called = dict.fromkeys((node.name, node.function) for node in nodes_within(self.nodes) if node.function)
        return [
            Definition(f"{name}({', '.join(own.parameters)})", own.applied_to([*map(Node, own.parameters)]))
            for name, own in called
        ]

    def pruned(self) -> Self:
        """Without the definitions and memories that nothing reads."""
        parts, wanted, known = list(self.parts()), {FORMULA, *ROLES}, 0
        while known < len(wanted):
            known = len(wanted)
            wanted |= {name for part in parts if part.name in wanted for name in names_in(part.expression)}
        return type(self)(
            self.formula,
            tuple(definition for definition in self.definitions if definition.name in wanted),
            tuple(memory for memory in self.memories if memory.name in wanted),
        )


def is_plain(program: Program) -> bool:
    """Whether it is one piece of arithmetic over terminals that can serve several swarms side by side."""
    return not program.names and program.symbols <= {*SIDE_BY_SIDE, *DRAWS, *OPERATORS, CONSTANT}
