"""Structs: named fields in raw memory, which Python and kernels both read and write as attributes.

A kernel receives a struct as one address, so a call costs the same however much state there is.
"""

import ctypes
from collections.abc import Callable
from typing import Annotated, Any, ClassVar, TypeVar

from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_getattr_generic, lower_setattr_generic, models, register_model

from pso_core.engine.runtime.simd import VECTOR, primitive

# Python sees these three as addresses, and kernels as pointers. One that is further annotated with a function gets its
# memory from an `Arena`, and the function gives its length.
Doubles = Annotated[Any, types.CPointer(types.double)]
Integers = Annotated[Any, types.CPointer(types.int64)]
Vectors = Annotated[Any, types.CPointer(VECTOR)]

_BYTES = ir.IntType(8).as_pointer()


class Struct(ctypes.Structure):
    _lengths_: ClassVar[dict[str, Callable[[Any], int]]] = {}

    @property
    def address(self) -> int:
        return ctypes.addressof(self)


class _StructType(types.Type):
    def __init__(self, layout: type[Struct]) -> None:
        self.layout = layout
        super().__init__(f"{layout.__module__}.{layout.__name__}")  # numba tells types apart by their names.


@register_model(_StructType)
class _StructModel(models.PrimitiveModel):
    def __init__(self, manager: Any, struct_type: _StructType) -> None:
        super().__init__(manager, struct_type, _BYTES)


S = TypeVar("S", bound=type[Struct])
_field_types: dict[type, dict[str, Any]] = {Struct: {}}


def struct(layout: S) -> S:
    """Give a subclass of `Struct` the fields that it annotates: `int`, `float`, a pointer or another struct."""
    stored: list[tuple[str, Any]] = []
    seen, layout._lengths_ = dict(_field_types[layout.__bases__[0]]), dict(layout._lengths_)
    for name, kind in layout.__annotations__.items():
        if kind in _field_types:
            held, seen[name] = kind, _StructType(kind)
        elif kind is float:
            held, seen[name] = ctypes.c_double, types.double
        else:
            held, seen[name] = ctypes.c_int64, types.int64 if kind is int else kind.__metadata__[0]
        stored.append((name, held))
        if len(getattr(kind, "__metadata__", ())) > 1:
            layout._lengths_[name] = kind.__metadata__[1]
    layout._fields_ = stored
    _field_types[layout] = seen
    return layout


def struct_of(name: str, fields: dict[str, Any]) -> Any:
    """A struct whose fields come from a table."""
    layout: Any = type(name, (Struct,), {"__annotations__": fields})
    return struct(layout)


def kernel_type(layout: type[Struct]) -> Any:
    """The type that this struct has in a kernel's signature."""
    return _StructType(layout)


def opener(layout: type[Struct]) -> Callable[..., Any]:
    """The function with which a kernel turns an address into this struct."""

    @primitive(_StructType(layout), types.int64)
    def struct_at(builder: ir.IRBuilder, address: ir.Value) -> ir.Value:
        return builder.inttoptr(address, _BYTES)

    return struct_at


@primitive(types.CPointer(types.int64), _StructType)
def as_integers(builder: ir.IRBuilder, start: ir.Value) -> ir.Value:
    """A struct's fields by number."""
    return builder.bitcast(start, ir.IntType(64).as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = _StructType

    def generic_resolve(self, owner: _StructType, name: str) -> Any:  # type: ignore[override]
        return _field_types[owner.layout].get(name)


def _field(context: Any, builder: ir.IRBuilder, owner: _StructType, start: ir.Value, name: str) -> tuple[Any, Any]:
    kind = _field_types[owner.layout][name]
    place = builder.gep(start, [ir.IntType(64)(getattr(owner.layout, name).offset)])
    is_nested = isinstance(kind, _StructType)
    return kind, place if is_nested else builder.bitcast(place, context.get_value_type(kind).as_pointer())


@lower_getattr_generic(_StructType)
def _read(context: Any, builder: ir.IRBuilder, owner: _StructType, start: ir.Value, name: str) -> ir.Value:
    kind, place = _field(context, builder, owner, start, name)
    return place if isinstance(kind, _StructType) else builder.load(place)


@lower_setattr_generic(_StructType)
def _write(context: Any, builder: ir.IRBuilder, signature: Any, values: Any, name: str) -> None:
    kind, place = _field(context, builder, signature.args[0], values[0], name)
    builder.store(context.cast(builder, values[1], signature.args[1], kind), place)
