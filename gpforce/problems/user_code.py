"""A user's function, from `FILE.py:NAME` or from Python, in a form that can travel to workers."""

import contextlib
import functools
import hashlib
import importlib.util
import io
import os
import pickle
import re
import sys
import traceback
import types
from pathlib import Path
from typing import Any

import cloudpickle

from gpforce.parallel.failure import WorkerError
from gpforce.problems.global_streams import seeded_globally
from gpforce.storage.text import read_text
from pso_core.inputs.errors import InputError, suggestion


def packed_function(spec: Any, usual_name: str) -> tuple[str, str, bytes]:
    """Its name, its file's path and the file's text; or its name, no path and its pickle. A list travels likewise."""
    if not isinstance(spec, str | os.PathLike):
        name = getattr(spec, "__name__", usual_name) if callable(spec) else "the list of problems"
        try:
            return name, "", cloudpickle.dumps(spec)
        except (TypeError, pickle.PicklingError) as error:
            raise InputError(f"{name} cannot be sent to worker processes: {error}") from None
    file, _, function = os.fspath(spec).rpartition(":")
    file, function = (file, function) if file and function.isidentifier() else (os.fspath(spec), usual_name)
    return f"{Path(file).name}:{function}", str(Path(file).resolve()), read_text(Path(file)).encode()


def _module_for(path: Path, code: bytes) -> types.ModuleType:
    """Under the file's own name unless that means another module: numba's cache of its functions stores the name."""
    name = path.stem
    if name in sys.modules:
        origin = getattr(sys.modules[name], "__file__", "")
    else:
        origin = getattr(importlib.util.find_spec(name), "origin", str(path)) if name.isidentifier() else ""
    if not origin or Path(origin).resolve() != path:
        name = f"gpforce_family_{hashlib.sha256(code).hexdigest()[:12]}"
    module = types.ModuleType(name)
    module.__file__ = str(path)
    sys.modules.setdefault(name, module)
    return module


@functools.lru_cache(maxsize=8)
def unpacked_function(name: str, path: str, code: bytes) -> Any:
    if not path:
        return pickle.loads(code)
    if str(Path(path).parent) not in sys.path:
        sys.path.append(str(Path(path).parent))  # So that it can import its neighbours, as when run by Python.
    module = _module_for(Path(path), code)
    with seeded_globally(0):
        exec(compile(code.decode(), path, "exec"), vars(module))  # The file is a program that the user asked to run.
    function = name.rpartition(":")[2]
    if not (callable(found := getattr(module, function, None)) or isinstance(found, list | tuple)):
        defined = [key for key, value in vars(module).items() if isinstance(value, types.FunctionType)]
        public = [key for key in defined if not key.startswith("_")]
        raise InputError(f"there is no function '{function}'. {suggestion(function, public) if public else ''}".strip())
    return found


class _DataPickler(cloudpickle.Pickler):
    def persistent_id(self, thing: Any) -> str | None:
        """These differ between two instances that are the same problem."""
        return "" if hasattr(type(thing), "bit_generator") or hasattr(type(thing), "inspect_types") else None


def digest_of_data(thing: Any) -> bytes:
    """Within one process, things with the same digest are the same. It is empty if they cannot be pickled."""
    with contextlib.suppress(Exception):
        _DataPickler(file := io.BytesIO()).dump(thing)
        return hashlib.sha256(file.getvalue()).digest()
    return b""


def described(error: BaseException, path: str) -> str:
    """The error, and where in the user's file it arose."""
    told = "".join(traceback.format_exception(error.__cause__ if isinstance(error.__cause__, WorkerError) else error))
    lines = re.findall(rf'File "{re.escape(path)}", line (\d+)', told)
    return f"{type(error).__name__}: {str(error)[:500]}" + (f" (line {lines[-1]})" if lines else "")
