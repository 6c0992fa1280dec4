"""A program as a list of statements. Each is a piece of arithmetic, one function, or the storing of a memory.

A statement covers only as much as its value can vary over: one number, one row, or a whole array. So a step size costs
next to nothing. `solving/lowering.py` writes the statements.
"""

import math

from numba import types

from pso_core.engine.runtime.compiling import inline, kernel
from pso_core.engine.runtime.linking import linked
from pso_core.engine.runtime.maths import bounded_exp, log
from pso_core.engine.runtime.simd import (
    BLOCK,
    WIDTH,
    Pointer,
    Vector,
    ahead,
    doubles_at,
    filled,
    greater,
    lesser,
    load,
    sqrt,
    store,
    where,
)
from pso_core.engine.runtime.structs import kernel_type
from pso_core.engine.state.rows import fill, repeat_row, total
from pso_core.engine.state.swarm import Swarm
from pso_core.engine.step.interpreter import INSTRUCTION_SIZE, append_formula, emit, interpret, operand_of
from pso_core.engine.terminals.archive_width import turn_downhill
from pso_core.engine.terminals.archived import point_at
from pso_core.language.symbols import CODES, LEAST_LOGGED, MOST_INDEX

ARITHMETIC, START_MEMORY, UPDATE_MEMORY = -1, -2, -3
"""Operations besides the functions."""

NUMBER, ROW, ARRAY, REPEATED_ROW = range(4)
"""Extents. A row is repeated for each coordinate if an array is computed from it."""

STATEMENT_SIZE = 5
"""An operation, an extent, a target, and the first and last token. Loading makes them addresses and instructions."""

_EXP, _LOG, _SQRT, _ABS, _MIN, _MAX, _RATIO, _IF, _SUM, _NORM, _MEAN, _BEST = (
    CODES[name] for name in ("exp", "log", "sqrt", "abs", "min", "max", "ratio", "if", "sum", "norm", "mean", "best")
)
_OF, _ARCHIVE, _DOWNHILL, _MIRRORED = (CODES[name] for name in ("of", "archive", "downhill", "mirrored"))

_address_of, _call = linked(types.none, kernel_type(Swarm), types.CPointer(types.double))


def downhill_address() -> int:
    return _address_of(turn_downhill)


@kernel
def load_statements(swarm: Swarm, tokens: Pointer) -> None:
    program = swarm.program
    for index in range(program.end):
        at, statements, first = index * STATEMENT_SIZE, program.statements, program.length
        target = statements[at + 2]
        statements[at + 2] = operand_of(swarm, int(tokens[2 * target]), tokens[2 * target + 1], program.blocks)[0]
        if statements[at] == ARITHMETIC:
            append_formula(swarm, tokens, statements[at + 3], statements[at + 4])
        else:
            for node in range(statements[at + 3], statements[at + 4]):
                block = ahead(program.blocks, node * BLOCK)
                address, mask = operand_of(swarm, int(tokens[2 * node]), tokens[2 * node + 1], block)
                emit(program, statements[at], address, mask)
        statements[at + 3], statements[at + 4] = first, program.length


@inline
def _argument(swarm: Swarm, instruction: int, lane: int) -> Vector:
    code, at = swarm.program.instructions, instruction * INSTRUCTION_SIZE
    return load(doubles_at(code[at + 1]), code[at + 2] & lane)


@kernel
def _apply(swarm: Swarm, operation: int, first: int, target: Pointer, lanes: int) -> None:
    """A function of each lane by itself. A memory takes no value that is not finite."""
    for lane in range(0, lanes, WIDTH):
        a = _argument(swarm, first, lane)
        if operation == _EXP:
            a = bounded_exp(a)
        elif operation == _LOG:
            a = log(lesser(greater(abs(a), LEAST_LOGGED), 1 / LEAST_LOGGED))
        elif operation == _SQRT:
            a = sqrt(abs(a))
        elif operation == _ABS:
            a = abs(a)
        elif operation == _MIN:
            a = lesser(a, _argument(swarm, first + 1, lane))
        elif operation == _MAX:
            a = greater(a, _argument(swarm, first + 1, lane))
        elif operation == _RATIO:
            b = _argument(swarm, first + 1, lane)
            a = where(b == 0.0, 0.0, a / b)
        elif operation == _IF:
            a = where(a > 0.0, _argument(swarm, first + 1, lane), _argument(swarm, first + 2, lane))
        else:
            a = where(abs(a) < math.inf, a, load(target, lane) if operation == UPDATE_MEMORY else filled(0.0))
        store(target, lane, a)


@kernel
def _reduce_coordinates(swarm: Swarm, operation: int, first: int, target: Pointer, lanes: int) -> None:
    for lane in range(0, lanes, WIDTH):
        sums = filled(0.0)
        for at in range(lane, swarm.dimensions * swarm.lanes, swarm.lanes):
            a = _argument(swarm, first, at)
            sums += a * a if operation == _NORM else a
        store(target, lane, sqrt(sums) if operation == _NORM else sums)


@kernel
def _reduce_particles(swarm: Swarm, operation: int, first: int, target: Pointer, rows: int, lanes: int) -> None:
    """Its operand differs between particles, and so is an array."""
    source = doubles_at(swarm.program.instructions[first * INSTRUCTION_SIZE + 1])
    for row in range(0, rows * swarm.lanes, swarm.lanes):
        value = (
            total(source, row, swarm.size) / swarm.size if operation == _MEAN else source[row + swarm.leader_lane[0]]
        )
        fill(target, row, lanes, value)


@inline
def _number(swarm: Swarm, instruction: int, lane: int) -> float:
    code, at = swarm.program.instructions, instruction * INSTRUCTION_SIZE
    return doubles_at(code[at + 1])[code[at + 2] & lane]


@kernel
def _look_up(swarm: Swarm, operation: int, first: int, target: Pointer, rows: int, count: int) -> None:
    """Each lane reads from the particle, or from the archive's point, that its own operand names."""
    for coordinate in range(rows):
        row = coordinate * swarm.lanes
        for at in range(row, row + count):
            if operation == _ARCHIVE:
                target[at] = point_at(swarm, _number(swarm, first, at))[coordinate]
            else:
                index = _number(swarm, first + 1, at)
                lane = int(index) if 0 <= index < swarm.size else 0
                if swarm.size <= abs(index) < MOST_INDEX or -swarm.size < index < 0:
                    lane = math.floor(index) % swarm.size
                target[at] = _number(swarm, first, row + lane)


@kernel
def _mirror(swarm: Swarm, first: int, target: Pointer, lanes: int) -> None:
    for at in range(0, lanes, 2):
        target[at] = _number(swarm, first, at)
        target[at + 1] = -target[at]


@kernel
def run_statements(swarm: Swarm, start: int, end: int) -> None:
    statements = swarm.program.statements
    for at in range(start * STATEMENT_SIZE, end * STATEMENT_SIZE, STATEMENT_SIZE):
        operation, extent, target, first = (
            statements[at],
            statements[at + 1],
            doubles_at(statements[at + 2]),
            statements[at + 3],
        )
        rows = swarm.dimensions if extent == ARRAY else 1
        lanes = WIDTH if extent == NUMBER else rows * swarm.lanes
        if operation == ARITHMETIC:
            interpret(swarm, first, statements[at + 4], target, lanes)
        elif operation in (_SUM, _NORM):
            _reduce_coordinates(swarm, operation, first, target, lanes)
        elif operation in (_MEAN, _BEST):
            _reduce_particles(swarm, operation, first, target, rows, 1 if extent == NUMBER else swarm.lanes)
        elif operation in (_OF, _ARCHIVE):
            _look_up(swarm, operation, first, target, rows, 1 if extent == NUMBER else swarm.size)
        elif operation == _MIRRORED:
            _mirror(swarm, first, target, lanes)
        elif operation == _DOWNHILL:
            for lane in range(0, lanes, WIDTH):
                store(target, lane, _argument(swarm, first, lane))
            _call(swarm.program.downhill, swarm, target)
        else:
            _apply(swarm, operation, first, target, lanes)
        if extent == NUMBER:
            fill(target, 0, BLOCK, target[0])
        elif extent == REPEATED_ROW:
            repeat_row(swarm, target, target)
