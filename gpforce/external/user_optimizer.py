"""Anyone's optimizer: a function `optimize(fun, bounds, max_evals, rng)` in a file, in Python or in a package."""

import contextlib
import hashlib
import inspect
import json
import os
import re
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import InstanceOf

from gpforce.external.base import Cube, External
from gpforce.problems.user_code import described, packed_function, unpacked_function
from gpforce.support.fingerprint import fingerprint
from pso_core.inputs.errors import InputError, RunError

FORM = "optimize(fun, bounds, max_evals, rng)"
FUNCTION_MARK = "function:"
"""Begins the stored name of an optimizer that was given as a function, and so cannot be found again by name."""


def names_python_file(spec: Any) -> bool:
    return isinstance(spec, str | os.PathLike) and bool(re.search(r"\.py(:\w*)?$", os.fspath(spec), re.IGNORECASE))


@dataclass(frozen=True)
class UserOptimizer:
    label: str
    source: str
    """What a stored study finds it again by."""
    packed: tuple[str, str, bytes]
    digest: str
    """Changes with its code."""
    library: str = ""
    """The package whose entry point it is."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """Further keyword arguments of the function."""

    @classmethod
    def from_file(cls, spec: str | os.PathLike[str], folder: Path) -> Self:
        name, path, code = packed_function(folder / os.path.expanduser(spec), "optimize")  # noqa: PTH111
        if not os.fspath(spec).endswith(":optimize") and b"\ndef minimize(" in code and b"optimize(" not in code:
            name = re.sub(":optimize$", ":minimize", name)  # An exported module.
        function = name.rpartition(":")[2]
        label = Path(path).stem + ("" if function in ("optimize", "minimize") else f":{function}")
        return cls(label, f"{path}:{function}", (name, path, code), hashlib.sha256(code).hexdigest()[:16])._checked()

    @classmethod
    def from_function(cls, function: Callable[..., Any]) -> Self:
        packed = packed_function(function, getattr(getattr(function, "func", type(function)), "__name__", "optimize"))
        return cls(packed[0], FUNCTION_MARK + packed[0], packed, fingerprint(function))._checked()

    @property
    def function(self) -> Callable[..., Any]:
        return unpacked_function(*self.packed)

    def with_options(self, options: Mapping[str, Any]) -> Self:
        if not options:
            return self
        try:
            json.dumps(options)
        except (TypeError, ValueError):
            raise InputError(f"{self.label}: options are stored, so they must be numbers, text or lists") from None
        parameters = _signature(self.function).parameters
        typed = {key: _typed(value, getattr(parameters.get(key), "default", None)) for key, value in options.items()}
        return replace(self, options={**self.options, **typed})._checked()

    def _checked(self) -> Self:
        """So that a mistake shows before any work starts."""
        name, path, _ = self.packed
        try:
            with contextlib.redirect_stdout(sys.stderr):  # What it prints must not end up in JSON.
                function = self.function
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        except (Exception, SystemExit) as error:
            raise InputError(f"{name} could not be loaded: {described(error, path)}") from None
        try:
            _signature(function).bind_partial(*range(4), **self.options)
        except TypeError as error:
            raise InputError(f"{name} cannot be called as {FORM}: {error}") from None
        return self


class UserSearch(External):
    """One of those in this process, as a run's baseline. A benchmark guards against its faults instead."""

    optimizer: InstanceOf[UserOptimizer]

    def search(self, cube: Cube) -> None:
        (low, high), (name, path, _) = cube.bounds, self.optimizer.packed

        def fun(x: Any) -> float:
            return cube.value_at(((np.asarray(x, dtype=float) - low) / (high - low)).clip(0, 1))

        try:
            self.optimizer.function(fun, [*zip(low.tolist(), high.tolist(), strict=True)], cube.remaining(), cube.rng)
        except (Exception, SystemExit) as error:
            raise RunError(f"the baseline {name} raised {described(error, path)}") from None


def noise_refusal(label: str) -> InputError:
    return InputError(f"{label} returns no estimate of the best point, so it cannot be judged under noise")


def _signature(function: Callable[..., Any]) -> inspect.Signature:
    try:
        return inspect.signature(function)
    except ValueError:  # Compiled functions may not tell.
        return inspect.signature(lambda *_, **__: None)


def _typed(value: Any, default: Any) -> Any:
    """The command line gives text. It is read as a number or a truth value, unless the default is text."""
    if not isinstance(value, str) or isinstance(default, str):
        return value
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(value)
    return {"true": True, "false": False}.get(value.lower(), value)
