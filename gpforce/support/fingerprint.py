"""A digest of data, or of a user's optimizer, that is the same in every process and release. A pickle is not."""

import contextlib
import dis
import functools
import hashlib
import numbers
import types
from collections.abc import Iterator
from typing import Any

import numpy as np


def fingerprint(*things: Any) -> str:
    """Libraries count by name, and objects of other classes by their class."""
    digest = hashlib.sha256()
    for part in _parts(things, set(), None):
        digest.update(part if isinstance(part, bytes) else part.encode(errors="replace"))
        digest.update(b"\0")
    return digest.hexdigest()[:16]


def _parts(thing: Any, seen: set[int], home: str | None) -> Iterator[bytes | str]:
    """`home` is the module of the function that refers to `thing`."""
    thing = getattr(thing, "py_func", thing) if callable(thing) else thing
    if thing is None or isinstance(thing, numbers.Number | str | bytes):
        yield repr(thing)
    elif isinstance(thing, np.ndarray) and thing.dtype.kind != "O":
        yield from (f"{thing.dtype}{thing.shape}", thing.tobytes())
    elif isinstance(thing, functools.partial):
        yield from _parts((thing.func, thing.args, tuple(thing.keywords.items())), seen, home)
    elif isinstance(thing, tuple):
        for item in thing:
            yield from _parts(item, seen, home)
    elif isinstance(thing, types.MethodType):
        yield from _parts(thing.__func__, seen, home)
    elif isinstance(thing, types.FunctionType):
        if home in (None, thing.__module__) and id(thing) not in seen:
            seen.add(id(thing))
            yield from _function_parts(thing, seen)
        else:
            yield thing.__qualname__
    else:  # Lists and dicts too: a function often keeps a log or a cache in one.
        yield type(thing).__name__


def _codes(code: types.CodeType) -> list[types.CodeType]:
    return [code, *(each for inner in code.co_consts if isinstance(inner, types.CodeType) for each in _codes(inner))]


def _function_parts(function: types.FunctionType, seen: set[int]) -> Iterator[bytes | str]:
    codes = _codes(function.__code__)
    steps = [step for code in codes for step in dis.get_instructions(code)]
    counters = {step.argval for step in steps if step.opname in ("STORE_GLOBAL", "STORE_DEREF")}
    held = {step.argval: function.__globals__.get(step.argval) for step in steps if step.opname == "LOAD_GLOBAL"}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # A variable that has no value yet.
            held[name] = cell.cell_contents
    for code in codes:
        yield code.co_code
        yield from _parts((code.co_names, code.co_consts), seen, None)
    values = tuple(value for name, value in held.items() if name not in counters)
    yield from _parts((values, function.__defaults__), seen, function.__module__)
