"""A program as a list of statements. Each is a piece of arithmetic, one function, or the storing of a memory.

A statement covers only as much as its value can vary over: one number, one row, or a whole array. So a step size costs
next to nothing. `solving/lowering.py` writes the statements.
"""

import functools
import math

from numba import types

from pso_core.engine.runtime.compiling import inline, kernel
from pso_core.engine.runtime.linking import linked
from pso_core.engine.runtime.simd import BLOCK, WIDTH, Pointer, ahead, doubles_at, filled, load, store, where
from pso_core.engine.runtime.structs import as_integers, kernel_type
from pso_core.engine.state.call import Call, vector_of
from pso_core.engine.state.rows import fill, repeat_row
from pso_core.engine.state.swarm import Swarm
from pso_core.engine.step.inputs import MODULES, mark_needs
from pso_core.engine.step.interpreter import append_formula, draw_array, emit, interpret, operand_of
from pso_core.language.terminals import TERMINALS

ARITHMETIC, START_MEMORY, UPDATE_MEMORY = -1, -2, -3
"""Operations. Any other is the address of a function's kernel."""

NUMBER, ROW, ARRAY, REPEATED_ROW = range(4)
"""Extents. A row is repeated for each coordinate if an array is computed from it."""

STATEMENT_SIZE = 5
"""An operation, an extent, a target, and the first and last token. Loading makes them addresses and instructions."""

_TERMINALS = len(TERMINALS)
_address_of, _call = linked(types.none, kernel_type(Swarm), kernel_type(Call))


@functools.cache
def function_address(name: str) -> int:
    """A function is compiled when a force first needs it."""
    return _address_of(getattr(MODULES[name], f"compute_{name}"))


@kernel
def assemble(swarm: Swarm, tokens: Pointer, count: int) -> None:
    """Replace the swarm's force by its statements, whose `tokens` begin with `count` draws.

    Where there are no statements, the force is one piece of arithmetic, of `count` tokens.
    """
    program = swarm.program
    for code in range(_TERMINALS):
        as_integers(swarm.uses)[code] = 0
    program.length = program.draws = 0
    if program.end:
        _load_statements(swarm, tokens, count)
    else:
        append_formula(swarm, tokens, 0, count)
    mark_needs(swarm)


@inline
def _load_statements(swarm: Swarm, tokens: Pointer, draws: int) -> None:
    program = swarm.program
    for index in range(draws):
        draw_array(swarm, int(tokens[2 * index]), tokens[2 * index + 1])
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
def _store_memory(call: Call, is_update: bool) -> None:
    """A memory takes no value that is not finite."""
    for lane in range(0, call.lanes, WIDTH):
        new = vector_of(call, 0, lane)
        store(call.target, lane, where(abs(new) < math.inf, new, load(call.target, lane) if is_update else filled(0.0)))


@kernel
def run_statements(swarm: Swarm, start: int, end: int) -> None:
    statements, call = swarm.program.statements, swarm.program.call
    call.instructions = swarm.program.instructions
    for at in range(start * STATEMENT_SIZE, end * STATEMENT_SIZE, STATEMENT_SIZE):
        operation, extent = statements[at], statements[at + 1]
        call.target, call.first = doubles_at(statements[at + 2]), statements[at + 3]
        call.rows, call.count = swarm.dimensions if extent == ARRAY else 1, 1 if extent == NUMBER else swarm.count
        call.lanes = WIDTH if extent == NUMBER else call.rows * swarm.lanes
        if operation == ARITHMETIC:
            interpret(swarm, call.first, statements[at + 4], call.target, call.lanes)
        elif operation in (START_MEMORY, UPDATE_MEMORY):
            _store_memory(call, operation == UPDATE_MEMORY)
        else:
            _call(operation, swarm, call)
        if extent == NUMBER:
            fill(call.target, 0, BLOCK, call.target[0])
        elif extent == REPEATED_ROW:
            repeat_row(swarm, call.target, call.target)
