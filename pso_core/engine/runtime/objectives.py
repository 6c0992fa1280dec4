"""Objectives that are compiled apart from the engine, which calls them by address.

An objective is `function(x, n, data) -> Vector`: `x` points to `n` vectors, and `data` is a struct of its own.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types

from pso_core.engine.runtime.linking import code_address, linked
from pso_core.engine.runtime.simd import VECTOR, primitive
from pso_core.engine.runtime.structs import Struct, kernel_type

_VECTORS = types.CPointer(VECTOR)

call_objective = linked(VECTOR, _VECTORS, types.int64, types.int64)[1]


def objective_address(function: Callable[..., Any], layout: type[Struct]) -> int:
    """Compile an objective whose data is a `layout`, or load it from the disk's cache."""
    return code_address(function, VECTOR, _VECTORS, types.int64, kernel_type(layout))


@primitive(_VECTORS, types.int64)
def vectors_at(builder: ir.IRBuilder, address: ir.Value) -> ir.Value:
    """The address must be a multiple of a vector's size."""
    return builder.inttoptr(address, VECTOR.llvm.as_pointer())


@primitive(_VECTORS, types.int64)
def scratch(builder: ir.IRBuilder, count: ir.Value) -> ir.Value:
    """Room for `count` vectors on the stack, until the calling function returns. Keep it small, and out of loops."""
    return builder.alloca(VECTOR.llvm, size=count)
