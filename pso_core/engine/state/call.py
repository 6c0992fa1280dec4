"""One call of a function of the language, as its kernel sees it."""

from pso_core.engine.runtime.compiling import inline
from pso_core.engine.runtime.simd import Pointer, Vector, doubles_at, load
from pso_core.engine.runtime.structs import Doubles, Integers, Struct, struct

INSTRUCTION_SIZE = 3
"""An operation, an operand's address, and a mask for the lane: all ones for an array, and 0 for a single block."""


@struct
class Call(Struct):
    instructions: Integers
    first: int  # the instruction that holds the first argument
    target: Doubles
    rows: int  # of the target: one for each coordinate, or only one
    count: int  # the particles in a row; 1 if the result is one number for all
    lanes: int  # in all rows together


@inline
def array_of(call: Call, which: int) -> Pointer:
    """An argument that differs between particles or coordinates."""
    return doubles_at(call.instructions[(call.first + which) * INSTRUCTION_SIZE + 1])


@inline
def _place(call: Call, which: int, lane: int) -> int:
    return call.instructions[(call.first + which) * INSTRUCTION_SIZE + 2] & lane


@inline
def vector_of(call: Call, which: int, lane: int) -> Vector:
    """An argument's values from this lane on."""
    return load(array_of(call, which), _place(call, which, lane))


@inline
def number_of(call: Call, which: int, lane: int) -> float:
    return array_of(call, which)[_place(call, which, lane)]
