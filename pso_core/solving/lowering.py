"""Turn a program into the engine's statements. The result holds no swarm's address, so it serves every solve."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pso_core.engine.step import statements as engine
from pso_core.engine.step.interpreter import ACCELERATION, ARRAY_SLOT, NUMBER_SLOT
from pso_core.language.expression import Expression, Node, fold
from pso_core.language.program import FORMULA, Definition, Program
from pso_core.language.program_text import parse_program
from pso_core.language.schedule import schedule_of
from pso_core.language.shapes import Shape, shape_of_node, shapes_of
from pso_core.language.symbols import CODES, CONSTANT, DESCENT_START, FUNCTIONS, PARTICLE_ROLES, PROBE, ROLES
from pso_core.language.terminals import with_needs

Token = tuple[float, float]

_ARRAY = Shape(True, True)


@dataclass(frozen=True)
class Lowered:
    tokens: np.ndarray
    """The draws in the order of their streams, and then what the statements refer to."""
    draws: int
    statements: np.ndarray
    starts_end: int
    updates_end: int
    arrays: int
    numbers: int
    roles: dict[str, Token]
    memories: dict[str, Token]
    terminals: list[str]
    """With all that they need, and then the functions."""


class _Value(NamedTuple):
    """Arithmetic that is not stored yet, or a single leaf."""

    tokens: tuple[Token, ...]
    shape: Shape


class _Statement(NamedTuple):
    operation: int
    shape: Shape
    target: Token
    operands: tuple[Token, ...]
    sweeps: bool = False
    """Whether it reads all coordinates of its operands, though its own value has none."""


class _Lowering:
    def __init__(self, program: Program, is_local: bool, side_by_side: bool) -> None:
        self.schedule, self.side_by_side = schedule_of(program), side_by_side
        shapes = shapes_of(self.schedule.program, is_local) if self.schedule.program.names or not is_local else {}
        self.shapes = {
            **{name: self.widened(shape) for name, shape in shapes.items()},
            FORMULA: _ARRAY,
            PROBE: _ARRAY,
            DESCENT_START: _ARRAY,
            **dict.fromkeys(PARTICLE_ROLES, Shape(per_particle=True)),
        }
        self.counts = {ARRAY_SLOT: 0, NUMBER_SLOT: 0}
        self.statements: list[_Statement] = []
        self.slots = {name: self.new_slot(self.shapes[name]) for name in self.schedule.program.names}
        self.slots[FORMULA] = (ACCELERATION, 0)

    def widened(self, shape: Shape) -> Shape:
        """Where swarms lie side by side, what one of them shares still differs from lane to lane."""
        return Shape(True, shape.per_coordinate) if self.side_by_side else shape

    def new_slot(self, shape: Shape) -> Token:
        kind = ARRAY_SLOT if any(shape) else NUMBER_SLOT
        self.counts[kind] += 1
        return kind, self.counts[kind] - 1

    def stored(self, operation: int, operands: tuple[Token, ...], shape: Shape, sweeps: bool = False) -> _Value:
        self.statements.append(_Statement(operation, shape, self.new_slot(shape), operands, sweeps))
        return _Value((self.statements[-1].target,), shape)

    def leaf(self, value: _Value) -> _Value:
        return value if len(value.tokens) == 1 else self.stored(engine.ARITHMETIC, value.tokens, value.shape)

    def combined(self, node: Node, *operands: _Value) -> _Value:
        shape = shape_of_node(node, [operand.shape for operand in operands], self.shapes)
        shape = shape if node.name == CONSTANT else self.widened(shape)
        if not operands:
            return _Value((self.slots.get(node.name) or (CODES[node.name], node.value),), shape)
        if node.name not in FUNCTIONS:
            # A part that is one number is computed once, and not for every lane.
            parts = [self.leaf(part) if any(shape) and not any(part.shape) else part for part in operands]
            return _Value(sum((part.tokens for part in parts), ((CODES[node.name], node.value),)), shape)
        function = FUNCTIONS[node.name]
        if function.per_particle == "never" and not operands[0].shape.per_particle:
            return operands[0]
        operands += tuple(self.combined(Node(need)) for need in function.needs)  # So that the engine keeps them.
        arguments = tuple(self.leaf(operand).tokens[0] for operand in operands)
        return self.stored(engine.function_address(node.name), arguments, shape, function.per_coordinate == "never")

    def value_of(self, formula: Expression) -> _Value:
        return fold(formula, self.combined)

    def assign(self, definitions: tuple[Definition, ...]) -> None:
        memories = {memory.name for memory in self.schedule.program.memories}
        for name, formula in definitions:
            value = self.value_of(formula)
            operation, value = (
                (engine.START_MEMORY, self.leaf(value)) if name in memories else (engine.ARITHMETIC, value)
            )
            self.statements.append(_Statement(operation, self.shapes[name], self.slots[name], value.tokens))

    def update_memories(self) -> None:
        self.assign(self.schedule.before_updates)
        stores = []
        for name, _, _, update in self.schedule.program.memories:
            value = self.value_of(update)
            if len(value.tokens) > 1 or value.tokens[0] in self.slots.values():  # It might change before it is stored.
                value = self.stored(engine.ARITHMETIC, value.tokens, value.shape)
            stores.append(_Statement(engine.UPDATE_MEMORY, self.shapes[name], self.slots[name], value.tokens))
        self.statements += stores

    def extent(self, statement: _Statement) -> int:
        if statement.shape.per_coordinate:
            return engine.ARRAY
        if not statement.shape.per_particle:
            return engine.NUMBER
        readers = (other for other in self.statements if statement.target in other.operands)
        is_swept = any(reader.shape.per_coordinate or reader.sweeps for reader in readers)
        return engine.REPEATED_ROW if is_swept else engine.ROW


@functools.lru_cache(maxsize=1024)
def lowered(text: str, is_local: bool) -> Lowered:
    return lower(parse_program(text), is_local)


def lower(program: Program, is_local: bool, side_by_side: bool = False) -> Lowered:
    lowering = _Lowering(program, is_local, side_by_side)
    schedule, statements = lowering.schedule, lowering.statements
    lowering.assign(schedule.starts)
    starts_end = len(statements)
    lowering.update_memories()
    updates_end = len(statements)
    lowering.assign(schedule.move)
    tokens: list[Token] = [(CODES[draw.name], draw.value) for draw in schedule.draws]
    table, symbols = [], schedule.program.symbols
    for statement in statements:
        first = len(tokens) + 1
        tokens += [statement.target, *statement.operands]
        table.append((statement.operation, lowering.extent(statement), first - 1, first, len(tokens)))
    return Lowered(
        np.array(tokens, dtype=float).ravel(),
        len(schedule.draws),
        np.array(table, dtype=np.int64).ravel(),
        starts_end,
        updates_end,
        lowering.counts[ARRAY_SLOT],
        lowering.counts[NUMBER_SLOT],
        {name: lowering.slots[name] for name in ROLES if name in lowering.slots},
        {memory.name: lowering.slots[memory.name] for memory in schedule.program.memories},
        [*with_needs(symbols), *filter(symbols.__contains__, FUNCTIONS)],
    )
