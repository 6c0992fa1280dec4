"""What a function declares about itself, and the table of all functions. They are in `pso_core/engine/functions/`."""

import functools
from dataclasses import dataclass
from typing import Any, Literal

from pso_core.language.declarations import Unit, declared

Variation = Literal["any", "all", "always", "never"]
"""Whether a result varies if any of its arguments does, only if all do, always or never."""

_STANDS_FOR = {"any": ("position", "vector", "number"), "relative": ("vector", "number")}


@dataclass(frozen=True)
class Function:
    """Written `name(a, b)`. Each gives a value for any arguments."""

    name: str
    parameters: str
    meaning: str
    units: str = "number -> number"
    """The uses that no shift or scaling changes, with `;` between them. Within one use, `any` stands for a position,
    a vector or a number, and `relative` for one of the last two."""
    needs_number: bool = False
    """Whether a vector or a length is refused as its argument."""
    per_particle: Variation = "any"
    per_coordinate: Variation = "any"
    needs: tuple[str, ...] = ()
    """The terminals that must be computed first."""
    numpy: str = ""
    """NumPy's own function, where that does the same."""
    reads: str = ""
    """The attribute of the swarm that its NumPy form takes as a last argument."""
    argument: tuple[str, str] = ("", "")
    """The type and the meaning of that, unless it is a terminal. An exported `force` asks its caller for it."""

    @property
    def arity(self) -> int:
        return self.parameters.count(",") + 1

    @property
    def is_elementwise(self) -> bool:
        return self.per_particle == self.per_coordinate == "any"

    @functools.cached_property
    def rules(self) -> dict[tuple[Unit, ...], Unit]:
        """The unit of its result for those of its arguments."""
        rules: dict[Any, Any] = {}
        for use in self.units.split(";"):
            words = use.replace("->", " ").replace(",", " ").split()
            for unit in next((_STANDS_FOR[word] for word in words if word in _STANDS_FOR), [""]):
                *arguments, result = (unit if word in _STANDS_FOR else word for word in words)
                rules[tuple(arguments)] = result
        return rules


FUNCTIONS = declared("functions", Function)
