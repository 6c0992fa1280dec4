"""A force: immutable formulas, and the swarm that they are meant for."""

from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from pso_core.inputs.errors import InputError
from pso_core.inputs.settings import Count, Settings
from pso_core.language.expression import Expression
from pso_core.language.program import Definition, Memory, Program
from pso_core.language.program_text import parse_program, program_line
from pso_core.language.shapes import require_consistent
from pso_core.language.symbols import HALF_WIDTH
from pso_core.neighbourhoods import Neighbourhood, sized_by_neighbours

FORCE_HALF_WIDTH = HALF_WIDTH

MOST_GROWTH = 8
"""A swarm grows to at most this many times its first size."""

USUAL_BUDGET = 1000
"""Evaluations for each dimension at which `budget_exponent` has no effect."""
LARGE_BUDGET = 20_000
"""Beyond this the swarm stops growing: people give a huge budget when a target or a time limit is to end the search."""

LEAST_SIZE = 4
"""Neither a small budget nor shrinking takes a swarm below this."""

ShrunkShare = Annotated[float, Field(gt=0, le=1)]
Kappa = Annotated[float, Field(gt=0, le=2)]
SpeedLimit = Annotated[float, Field(gt=0, le=1e300)]


def swarm_size(settings: Any, dimensions: int, budget: int | None) -> int:
    share = min(budget / (USUAL_BUDGET * max(dimensions, 1)), LARGE_BUDGET / USUAL_BUDGET) if budget else 1.0
    factor = share**settings.budget_exponent
    size = settings.particles + settings.particles_per_dimension * dimensions
    return int(max(size * factor, min(size, LEAST_SIZE)))


def in_whole_rounds(size: int, batch_size: int) -> int:
    """The nearest size of swarm that fills a whole number of rounds."""
    return batch_size * max(int(size / batch_size + 0.5), 1) if batch_size else size


class SwarmShape(Settings):
    """What every swarm has, whatever moves it."""

    particles: Annotated[Count, Field(ge=1, le=100_000)] = 10
    particles_per_dimension: Annotated[float, Field(ge=0, le=100)] = 0.0
    """The swarm has `particles + particles_per_dimension * dimensions` particles, rounded down."""
    budget_exponent: Annotated[float, Field(ge=0, le=1)] = 0.0
    """That number is first multiplied by `(evaluations for each dimension / 1000) ** budget_exponent`, up to 20,000."""
    neighbourhood: Neighbourhood = "global"
    """Whose personal bests a particle sees, beside its own."""
    ring_width: Annotated[Count, Field(ge=1, le=100_000)] = 1
    """Neighbours on each side of a particle in the ring."""
    boundary: Literal["clamp", "stop", "redraw", "revert", "reflect"] = "clamp"
    """A coordinate that leaves the box is clamped, clamped at rest, redrawn, taken from `x_p` or mirrored back."""
    restart_patience: Annotated[Count, Field(ge=0, le=10**9)] = 0
    """Steps without a better best after which the swarm starts afresh; 0 never restarts."""
    restart_growth: Annotated[float, Field(ge=1, le=4)] = 1.0
    """Each restart multiplies the swarm's size by this."""

    _sized = model_validator(mode="after")(sized_by_neighbours)

    @property
    def is_local(self) -> bool:
        """Whether particles may differ in `x_s`."""
        return self.neighbourhood != "global"

    def size(self, dimensions: int, budget: int | None = None) -> int:
        return swarm_size(self, dimensions, budget)


class SwarmSettings(SwarmShape):
    """The swarm that a force runs: `v <- clip(kappa * (v + F), speed_limit)`. The defaults are the paper's."""

    kappa: Kappa = 0.7
    speed_limit: SpeedLimit = 2.0
    shrink_to: ShrunkShare = 1.0
    """The swarm drops its worst particles at an even pace, so that this share of them is left when the budget ends."""


@dataclass(frozen=True)
class Force:
    """One coordinate's acceleration, with the swarm settings that it is meant for.

    Make one with `Force.from_text` or `load_force`. Two forces are equal if their formulas and settings are,
    whatever they are called.

    Examples
    --------
    >>> force = Force.from_text("U*(x_s - x)", particles=20)
    >>> force.text, force.size, force.swarm.particles
    ('U*(x_s - x)', 5, 20)
    """

    expression: Expression
    swarm: SwarmSettings = field(default_factory=SwarmSettings)
    """The swarm's settings, such as `swarm.particles` and `swarm.kappa`."""
    name: str = field(default="", compare=False)
    """What reports and exports call it."""
    source: str = field(default="", compare=False)
    """Where it came from: a paper, a run, or a person's design."""
    definitions: tuple[Definition, ...] = ()
    memories: tuple[Memory, ...] = ()
    start: str = ""
    """The start that `evolve` learned for a family of problems, as JSON; empty if there is none."""

    def __post_init__(self) -> None:
        if not isinstance(self.expression, tuple):
            raise InputError("to make a force from a formula, use Force.from_text")

    @classmethod
    def from_text(cls, formula: str, *, name: str = "", source: str = "", **swarm: object) -> Self:
        """Read a formula.

        Parameters
        ----------
        formula
            Such as `U*(x_s - x)`. It is parsed, and never run as code. Definitions and memories follow it, each after
            a semicolon: `x_s + s*N - x - v; swarm s = 2 then s*exp(wins - 0.2)`. A definition may take
            arguments: `soft(x_s - x); define soft(a) = a/(1 + abs(a))`.
        name, source
            What to call the force, and where it came from.
        **swarm
            Swarm settings, such as `particles=20` or `neighbourhood="ring"`.

        Returns
        -------
        Force
            With the paper's settings wherever none are given.
        """
        return cls.from_program(parse_program(formula), SwarmSettings.checked(swarm), name, source)

    @classmethod
    def from_program(cls, program: Program, swarm: SwarmSettings, name: str = "", source: str = "") -> Self:
        """For gpforce's own use. Make a force with `from_text`."""
        require_consistent(program, swarm.is_local)
        return cls(program.formula, swarm, name, source, program.definitions, program.memories)

    def with_program(self, program: Program) -> Self:
        """For gpforce's own use."""
        return replace(self, expression=program.formula, definitions=program.definitions, memories=program.memories)

    @property
    def program(self) -> Program:
        """For gpforce's own use. Read a force's formulas from `text`."""
        return Program(self.expression, self.definitions, self.memories)

    @property
    def text(self) -> str:
        """Its formula, definitions and memories on one line, which `from_text` reads."""
        return program_line(self.program)

    @property
    def size(self) -> int:
        """The number of nodes in all its formulas. The call of one of its own functions counts as one."""
        return sum(len(part.expression) for part in self.program.parts())

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"Force({self.text!r}, {self.swarm!r})"
