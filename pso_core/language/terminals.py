"""What a terminal declares about itself, and the table of all terminals. They are in `pso_core/engine/terminals/`."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from pso_core.language.declarations import Unit, declared
from pso_core.language.functions import FUNCTIONS

PAPER_TERMINALS = ("x", "x_s", "x_p", "v", "v_s", "x_c", "d", "t")


@dataclass
class Terminal:
    """A value that the engine supplies to formulas."""

    name: str
    unit: Unit
    meaning: str
    per_particle: bool = False
    """Whether particles may differ in it. In a random one they always do."""
    per_coordinate: Any = None
    """Whether coordinates may differ in it; by default, unless it is a number."""
    needs: tuple[str, ...] = ()
    """The terminals that must be computed first."""
    is_random: bool = False
    """A random terminal keeps its value until the memories are updated, and is then drawn anew."""
    side_by_side: bool = False
    """Whether its kernel can serve several swarms at once, as the preset `paper` and sub-swarms need."""

    def __post_init__(self) -> None:
        self.per_particle |= self.is_random
        self.per_coordinate = self.unit != "number" if self.per_coordinate is None else self.per_coordinate


_DECLARED = declared("terminals", Terminal)

TERMINALS = {name: _DECLARED[name] for name in (*PAPER_TERMINALS, *sorted(_DECLARED))}

SIDE_BY_SIDE = [name for name, terminal in TERMINALS.items() if terminal.side_by_side]


def with_needs(names: Collection[str]) -> list[str]:
    """The terminals among `names` and all that they and the functions need, each after those that it needs."""
    names = {*names, *(need for name in FUNCTIONS.keys() & names for need in FUNCTIONS[name].needs)}
    wanted = [name for name in TERMINALS if name in names]
    return list(dict.fromkeys(one for name in wanted for one in (*with_needs(TERMINALS[name].needs), name)))
