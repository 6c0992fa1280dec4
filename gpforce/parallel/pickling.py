"""Pickle work for another process, lambdas and functions from a notebook included."""

import io
import marshal
import types
from collections.abc import Callable
from typing import Any

import cloudpickle


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        """cloudpickle drops the name of a function's file, and a worker's traceback could then not show its lines."""
        if isinstance(thing, types.CodeType):
            return marshal.loads, (marshal.dumps(thing),)
        return super().reducer_override(thing)


def pickled(thing: Any, number_of: Callable[[Any], int | None] | None = None) -> bytes:
    """A part for which `number_of` gives a number is left out, and that stands in its place."""
    pickler: Any = _Pickler(file := io.BytesIO())
    if number_of:
        pickler.persistent_id = number_of
    pickler.dump(thing)
    return file.getvalue()
