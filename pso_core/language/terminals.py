"""What a terminal declares about itself, and the table of all terminals.

Each terminal is one file in `pso_core/engine/terminals/`. Its declaration is read here as text and not imported, so
that parsing a formula does not load numba.
"""

import ast
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

Unit = Literal["position", "vector", "number"]
"""How a value follows a shift and a scaling of the problem: a position follows both, a vector (or a length) only the
scaling, and a number neither."""

PAPER_TERMINALS = ("x", "x_s", "x_p", "v", "v_s", "x_c", "d", "t")


@dataclass(frozen=True)
class Terminal:
    """A value that the engine supplies to formulas. Every argument must be a literal."""

    name: str
    unit: Unit
    meaning: str
    per_particle: bool = False
    """Whether particles may differ in it."""
    per_coordinate: bool = False
    """Whether coordinates may differ in it."""
    needs: tuple[str, ...] = ()
    """The terminals that must be computed first."""
    is_random: bool = False
    """A random terminal keeps its value until the memories are updated, and is then drawn anew."""
    side_by_side: bool = False
    """Whether its kernel can serve several swarms at once, as the preset `paper` and sub-swarms need."""


def _declared(file: Path) -> Terminal:
    found = re.search(r"^TERMINAL = (.*?)\n(\n|\Z)", file.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)
    if not found:
        raise ImportError(f"{file} must declare TERMINAL = Terminal(...), followed by a blank line")
    call: Any = ast.parse(found[1], str(file), "eval").body
    named = {keyword.arg: ast.literal_eval(keyword.value) for keyword in call.keywords}
    return Terminal(*map(ast.literal_eval, call.args), **named)


_FILES = {file.stem: file for file in sorted(Path(__file__).parents[1].glob("engine/terminals/[a-z]*.py"))}

TERMINALS = {name: _declared(_FILES[name]) for name in dict.fromkeys([*PAPER_TERMINALS, *_FILES])}

SIDE_BY_SIDE = [name for name, terminal in TERMINALS.items() if terminal.side_by_side]

READ_BY_FUNCTION = {"archive": "archived", "downhill": "archive_width"}
"""Reading the terminal is what makes the engine keep what the function needs."""


def with_needs(names: Any) -> list[str]:
    """The terminals among `names` and all that they need, each after those that it needs."""
    wanted = [name for name in TERMINALS if name in names or name in map(READ_BY_FUNCTION.get, names)]
    return list(dict.fromkeys(one for name in wanted for one in (*with_needs(TERMINALS[name].needs), name)))
