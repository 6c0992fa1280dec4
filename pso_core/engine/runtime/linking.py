"""Call a kernel by its address, so that it is compiled only if it is needed, and not into each of its callers."""

import functools
import threading
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from pso_core.engine.runtime.compiling import entry
from pso_core.engine.runtime.simd import primitive

_BYTES = ir.IntType(8).as_pointer()
_COMPILING = threading.Lock()


@functools.cache
def _compiled(function: Callable[..., Any], result: Any, arguments: tuple[Any, ...]) -> tuple[int, Any]:
    """The cache also keeps the machine code alive."""
    dispatcher: Any = entry(function, nogil=False, no_cpython_wrapper=True)
    dispatcher.compile(arguments)
    compiled = dispatcher.overloads[arguments]
    if compiled.signature.return_type != result:
        raise TypeError(f"{function.__qualname__} must return {result}, not {compiled.signature.return_type}")
    return compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name), compiled


def code_address(function: Callable[..., Any], result: Any, *arguments: Any) -> int:
    """Compile a function for these numba types, or load it from the disk's cache."""
    with _COMPILING:
        return _compiled(function, result, arguments)[0]


def linked(result: Any, *arguments: Any) -> tuple[Callable[..., int], Callable[..., Any]]:
    """For kernels of one signature: what gives the address of one, and `call(address, *arguments)` for the others."""

    def call(builder: ir.IRBuilder, address: ir.Value, *values: ir.Value) -> ir.Value:
        # numba's convention: places for the result and for an exception come first, and a status is returned.
        held = _BYTES if result is types.none else getattr(result, "llvm", ir.IntType(64))
        given = [cgutils.alloca_once(builder, held), cgutils.alloca_once(builder, _BYTES), *values]
        signature = ir.FunctionType(ir.IntType(32), [value.type for value in given])
        builder.call(builder.inttoptr(address, signature.as_pointer()), given)
        return builder.load(given[0])

    def address_of(function: Any) -> int:
        return code_address(getattr(function, "py_func", function), result, *arguments)

    return address_of, primitive(result, types.int64, *arguments)(call)
