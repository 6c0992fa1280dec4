"""Read the declarations of terminals and functions, which stand beside their kernels in `pso_core/engine/`.

They are read as text and not imported, so that parsing a formula does not load numba.
"""

import ast
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, TypeVar

Unit = Literal["position", "vector", "number"]
"""How a value follows a shift and a scaling of the problem: a position follows both, a vector (or a length) only the
scaling, and a number neither."""

T = TypeVar("T")


MODULE_OF: dict[str, str] = {}
"""The module that declares each terminal and function."""


def declared(folder: str, kind: Callable[..., T]) -> dict[str, T]:
    """Each `NAME = kind(...)` in the folder, by its name. Every argument must be a literal."""
    table: dict[str, T] = {}
    for file in sorted(Path(__file__).parents[1].glob(f"engine/{folder}/[a-z]*.py")):
        found = re.findall(rf"^[A-Z_0-9]+ = ({kind.__name__}\(.*?)\n(?:\n|\Z)", file.read_text("utf-8"), re.M | re.S)
        if not found:
            raise ImportError(f"{file} must declare NAME = {kind.__name__}(...), followed by a blank line")
        for text in found:
            call: Any = ast.parse(text, str(file), "eval").body
            name, *more = map(ast.literal_eval, call.args)
            table[name] = kind(name, *more, **{each.arg: ast.literal_eval(each.value) for each in call.keywords})
            MODULE_OF[name] = f"pso_core.engine.{folder}.{file.stem}"
    return table
