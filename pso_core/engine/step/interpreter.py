"""Formulas are interpreted, not compiled: compiling one costs more than scoring thousands.

The machine has one accumulator, a block of lanes wide, which stays in registers. An instruction combines it with one
operand in memory: an array, or a single block that holds a constant or an intermediate result.
"""

from pso_core.engine.runtime.compiling import inline, kernel
from pso_core.engine.runtime.simd import BLOCK, Pointer, Vector, address_of, ahead, doubles_at, load_block, store, where
from pso_core.engine.runtime.structs import as_integers
from pso_core.engine.state.call import INSTRUCTION_SIZE
from pso_core.engine.state.rows import fill
from pso_core.engine.state.swarm import READ, CompiledProgram, Swarm
from pso_core.language.symbols import CODES, CONSTANT, DIVISION_GUARD
from pso_core.language.terminals import TERMINALS

ARRAY_SLOT, NUMBER_SLOT, ACCELERATION = -1, -2, -3
"""Codes of tokens that stand for a stored value: the program's array or number with that index, or the force."""

_IS_ONE_NUMBER = tuple(not (terminal.per_particle or terminal.per_coordinate) for terminal in TERMINALS.values())
_TERMINALS, _CONSTANT = len(TERMINALS), CODES[CONSTANT]
_LESS, _ADD, _SUBTRACT, _MULTIPLY, _DIVIDE = (CODES[sign] for sign in "<+-*/")
_NEGATE, _POWER = CODES["neg"], CODES["^"]
_LOAD, _STORE, _MORE, _SUBTRACT_FROM, _DIVIDE_INTO = range(len(CODES), len(CODES) + 5)

_ARRAY, _SINGLE_BLOCK = -1, 0
"""The masks of instructions."""
_CONSTANT_BLOCK = 1
"""As a mask it acts like 0, since offsets are multiples of a vector's width."""

_EXACT_DIVISORS = (0.25, 0.5, 1.0, 2.0, 4.0)
"""Multiplying by their inverses gives the very same results, several times sooner."""


@inline
def _mirrored(operation: int) -> int:
    """The operation that gives the same result with its operands swapped."""
    if operation == _SUBTRACT:
        return _SUBTRACT_FROM
    if operation == _DIVIDE:
        return _DIVIDE_INTO
    return _MORE if operation == _LESS else operation


@inline
def _dividing_by(constant: Pointer) -> int:
    """The operation that divides by this block. For a multiplication, the block is inverted."""
    if abs(constant[0]) not in _EXACT_DIVISORS:
        return _DIVIDE
    fill(constant, 0, BLOCK, 1.0 / constant[0])
    return _MULTIPLY


@kernel
def emit(program: CompiledProgram, operation: int, operand: int, mask: int) -> None:
    at = program.length * INSTRUCTION_SIZE
    program.instructions[at], program.instructions[at + 1], program.instructions[at + 2] = operation, operand, mask
    program.length += 1


@inline
def draw_array(swarm: Swarm, code: int, number: float) -> Pointer:
    program = swarm.program
    known, index = program.draw_tokens, 0
    while index < program.draws and not (number != 0 and known[2 * index] == code and known[2 * index + 1] == number):
        index += 1
    known[2 * index], known[2 * index + 1] = code, number
    program.draws = max(program.draws, index + 1)
    return ahead(program.draw_arrays, index * swarm.array_size)


@kernel
def operand_of(swarm: Swarm, code: int, value: float, block: Pointer) -> tuple[int, int]:
    """A leaf's address and mask. A constant is written to `block`."""
    if code == _CONSTANT:
        fill(block, 0, BLOCK, value)
        return address_of(block), _CONSTANT_BLOCK
    if code == NUMBER_SLOT:
        return address_of(ahead(swarm.program.numbers, int(value) * BLOCK)), _SINGLE_BLOCK
    if code == ARRAY_SLOT:
        return address_of(ahead(swarm.program.arrays, int(value) * swarm.array_size)), _ARRAY
    if code == ACCELERATION:
        return address_of(swarm.acceleration), _ARRAY
    if code >= _TERMINALS:
        return address_of(draw_array(swarm, code, value)), _ARRAY
    as_integers(swarm.uses)[code] = READ
    return as_integers(swarm)[code], _SINGLE_BLOCK if _IS_ONE_NUMBER[code] and swarm.groups == 1 else _ARRAY


@kernel
def append_formula(swarm: Swarm, tokens: Pointer, first: int, last: int) -> None:
    """Turn the tokens of a piece of arithmetic into instructions, and note the terminals and draws that they read.

    Prefix order read backwards is a stack program. A leaf stays in memory until an operator needs it.
    """
    program, stack = swarm.program, swarm.program.stack
    top, held = -2, -2  # The stack holds (address, mask) pairs. `held` is the one that is in the accumulator.
    for node in range(last - 1, first - 1, -1):
        code, value = int(tokens[2 * node]), tokens[2 * node + 1]
        block = ahead(program.blocks, node * BLOCK)
        if code == _POWER and value == 0:
            held = -2 if held == top else held
            code, value, top = _CONSTANT, 1.0, top - 2
        if code <= _CONSTANT:
            top += 2
            stack[top], stack[top + 1] = operand_of(swarm, code, value, block)
            continue
        is_unary = code in (_NEGATE, _POWER)
        result = top if is_unary else top - 2
        if held < result:
            if held >= 0:
                stack[held], stack[held + 1] = address_of(block), _SINGLE_BLOCK
                emit(program, _STORE, stack[held], stack[held + 1])
            emit(program, _LOAD, stack[top], stack[top + 1])
            held = top
        if is_unary:
            emit(program, code, int(value), _SINGLE_BLOCK)
        elif held == top:
            if code == _DIVIDE and stack[result + 1] == _CONSTANT_BLOCK:
                code = _dividing_by(doubles_at(stack[result]))
            emit(program, code, stack[result], stack[result + 1])
        else:
            emit(program, _mirrored(code), stack[top], stack[top + 1])
        top = held = result
    if held != top:
        emit(program, _LOAD, stack[top], stack[top + 1])


@inline
def _divide(above: Vector, below: Vector) -> Vector:
    return where(abs(below) <= DIVISION_GUARD, above, above / below)


@kernel
def interpret(swarm: Swarm, first: int, last: int, target: Pointer, lanes: int) -> None:
    """Run these instructions for the first `lanes` lanes of `target`."""
    code, start, end = swarm.program.instructions, first * INSTRUCTION_SIZE, last * INSTRUCTION_SIZE
    for offset in range(0, lanes, BLOCK):
        held = load_block(doubles_at(code[start + 1]), code[start + 2] & offset)  # The first is always a load.
        at = start
        while (at := at + INSTRUCTION_SIZE) < end:
            operation, operand, lane = code[at], doubles_at(code[at + 1]), code[at + 2] & offset
            if operation == _LOAD:
                held = load_block(operand, lane)
            elif operation == _STORE:
                store(operand, lane, held)
            elif operation == _ADD:
                held = held + load_block(operand, lane)
            elif operation == _SUBTRACT:
                held = held - load_block(operand, lane)
            elif operation == _SUBTRACT_FROM:
                held = load_block(operand, lane) - held
            elif operation == _MULTIPLY:
                held = held * load_block(operand, lane)
            elif operation == _DIVIDE:
                held = _divide(held, load_block(operand, lane))
            elif operation == _DIVIDE_INTO:
                held = _divide(load_block(operand, lane), held)
            elif operation == _LESS:
                held = where(held < load_block(operand, lane), 1.0, 0.0)
            elif operation == _MORE:
                held = where(load_block(operand, lane) < held, 1.0, 0.0)
            elif operation == _NEGATE:
                held = -held
            else:
                base = held
                for _ in range(code[at + 1] - 1):
                    held = held * base
        store(target, offset, held)
