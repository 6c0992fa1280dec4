"""Turn a program into the engine's statements. The result holds no address, so it serves every solve."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pso_core.engine.step import statements as engine
from pso_core.engine.step.interpreter import ACCELERATION, ARRAY_SLOT, NUMBER_SLOT
from pso_core.language.expression import Expression, Node, fold
from pso_core.language.program import FORMULA, Definition
from pso_core.language.program_text import parse_program
from pso_core.language.schedule import schedule_of
from pso_core.language.shapes import Shape, shape_of_node, shapes_of
from pso_core.language.symbols import CODES, DESCENT_START, FUNCTIONS, PARTICLE_ROLES, PROBE, ROLES
from pso_core.language.terminals import READ_BY_FUNCTION, with_needs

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
    """With all that they need."""


class _Value(NamedTuple):
    """Arithmetic that is not stored yet, or a single leaf."""

    tokens: tuple[Token, ...]
    shape: Shape


class _Statement(NamedTuple):
    operation: int
    shape: Shape
    target: Token
    operands: tuple[Token, ...]


class _Lowering:
    def __init__(self, text: str, is_ring: bool) -> None:
        self.schedule = schedule_of(parse_program(text))
        self.shapes = {
            **shapes_of(self.schedule.program, is_ring),
            FORMULA: _ARRAY,
            PROBE: _ARRAY,
            DESCENT_START: _ARRAY,
            **dict.fromkeys(PARTICLE_ROLES, Shape(per_particle=True)),
        }
        self.counts = {ARRAY_SLOT: 0, NUMBER_SLOT: 0}
        self.statements: list[_Statement] = []
        self.slots = {name: self.new_slot(self.shapes[name]) for name in self.schedule.program.names}
        self.slots[FORMULA] = (ACCELERATION, 0)

    def new_slot(self, shape: Shape) -> Token:
        kind = ARRAY_SLOT if any(shape) else NUMBER_SLOT
        self.counts[kind] += 1
        return kind, self.counts[kind] - 1

    def stored(self, operation: int, operands: tuple[Token, ...], shape: Shape) -> _Value:
        self.statements.append(_Statement(operation, shape, self.new_slot(shape), operands))
        return _Value((self.statements[-1].target,), shape)

    def leaf(self, value: _Value) -> _Value:
        return value if len(value.tokens) == 1 else self.stored(engine.ARITHMETIC, value.tokens, value.shape)

    def combined(self, node: Node, *operands: _Value) -> _Value:
        shape = shape_of_node(node, tuple(operand.shape for operand in operands), self.shapes)
        if not operands:
            return _Value((self.slots.get(node.name) or (CODES[node.name], node.value),), shape)
        if node.name not in FUNCTIONS:
            # A part that is one number is computed once, and not for every lane.
            parts = [self.leaf(part) if any(shape) and not any(part.shape) else part for part in operands]
            return _Value(sum((part.tokens for part in parts), ((CODES[node.name], node.value),)), shape)
        if FUNCTIONS[node.name].reduces == "particles" and not operands[0].shape.per_particle:
            return operands[0]
        if node.name in READ_BY_FUNCTION:
            operands = (*operands, self.combined(Node(READ_BY_FUNCTION[node.name])))
        return self.stored(CODES[node.name], tuple(self.leaf(operand).tokens[0] for operand in operands), shape)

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
        sweeps = (CODES["sum"], CODES["norm"])
        is_swept = any(reader.shape.per_coordinate or reader.operation in sweeps for reader in readers)
        return engine.REPEATED_ROW if is_swept else engine.ROW


@functools.lru_cache(maxsize=1024)
def lowered(text: str, is_ring: bool) -> Lowered:
    lowering = _Lowering(text, is_ring)
    schedule, statements = lowering.schedule, lowering.statements
    lowering.assign(schedule.starts)
    starts_end = len(statements)
    lowering.update_memories()
    updates_end = len(statements)
    lowering.assign(schedule.move)
    tokens: list[Token] = [(CODES[draw.name], draw.value) for draw in schedule.draws]
    table = []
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
        with_needs(schedule.program.symbols),
    )
