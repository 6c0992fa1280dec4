"""The parts that optimizers are made of: a move, a swarm shape, and ways to escape."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from pso_core.force import Force, Kappa, ShrunkShare, SpeedLimit, SwarmSettings, SwarmShape
from pso_core.inputs.errors import find_name, match_name
from pso_core.inputs.settings import Count, Settings, flattened
from pso_core.language.program import is_plain
from pso_core.language.program_text import parse_program
from pso_core.neighbourhoods import listed_particles

Share = Annotated[float, Field(ge=0, le=1)]
Weight = Annotated[float, Field(ge=0, le=100)]
Length = Annotated[float, Field(gt=0)]


class ForceMove(Settings):
    """`v <- clip(kappa * (v + F), speed_limit)`, for any formula F."""

    kind: Literal["force"] = "force"
    formula: str
    kappa: Kappa
    speed_limit: SpeedLimit
    shrink_to: ShrunkShare = 1.0


class VelocityMove(Settings):
    """`v <- kappa * (w v + cognitive U (x_p - x) + social U (x_s - x) + leader U (g - x))`."""

    kind: Literal["velocity"] = "velocity"
    kappa: Kappa = 1.0
    inertia: Weight = 1.0
    final_inertia: Weight | None = None
    """If given, w moves in a straight line from `inertia` at the first step to this at the last."""
    cognitive: Weight
    social: Weight
    leader: Weight = 0.0
    """A further pull towards the best of the whole sub-swarm, g, for swarms with a ring."""
    speed_share: SpeedLimit = 1.0
    """The speed limit, in half-widths of the box."""
    bare_bones_share: Share = 0.0
    """The chance that a coordinate takes the bare-bones move instead."""


class GaussianMove(Settings):
    """`v <- abs(N) (x_p - x) + abs(N) (x_s - x)` (Krohling, 2005)."""

    kind: Literal["gaussian"] = "gaussian"
    speed_share: SpeedLimit = 1.0


class BareBonesMove(Settings):
    """`x <- (x_p + x_s) / 2 + abs(x_p - x_s) N`, with no velocity."""

    kind: Literal["bare-bones"] = "bare-bones"


class EvolutionaryMove(Settings):
    """Self-adaptive evolutionary programming: one child per parent, and a tournament among them all."""

    kind: Literal["evolutionary"] = "evolutionary"
    first_step: Length = 3.0
    least_step: Annotated[float, Field(ge=0)] = 0.001
    opponents: Annotated[Count, Field(ge=1, le=1000)] = 10


class Jump(Settings):
    """A stalled particle leaves its usual move for one random step (Krohling, 2005; Krohling and Mendel, 2009)."""

    distribution: Literal["gaussian", "cauchy", "bounded-cauchy", "box", "unit-cube"] = "cauchy"
    """`box` and `unit-cube` redraw the position. `bounded-cauchy` and `unit-cube` are not what the 2009 paper
    states, but what matches its table."""
    form: Literal["additive", "multiplicative"] = "additive"
    """`x + scale * draw`, or `x_p * (1 + scale * draw)`."""
    scale: Length | None = None
    """By default 1% of the box's width when additive, and 1.1 when multiplicative."""
    patience: Annotated[Count, Field(ge=0, le=10**9)] = 5
    """Moves without improvement that a particle may make before it jumps."""
    reset: Literal["both", "jump", "improvement"] = "both"
    """What clears that count."""


class Opposition(Settings):
    """Now and then the swarm is mirrored about its own middle instead of moving (Wang et al., 2007)."""

    probability: Share = 0.3
    selection: Literal["best", "best-positions", "pairwise"] = "best"
    """Keep the best half of all particles and images, or the better of each particle and its own image. With `best`
    a survivor brings its particle's velocity along, which is the reading that matches the paper's tables."""


class Mutation(Settings):
    """A particle may have one coordinate redrawn; the chance falls over the run (Esquivel and Cagnina)."""

    first_chance: Share = 0.4
    last_chance: Share = 0.1


Move = ForceMove | VelocityMove | GaussianMove | BareBonesMove | EvolutionaryMove


class Optimizer(SwarmShape):
    """A choice of parts."""

    move: Annotated[Move, Field(discriminator="kind")]
    sub_swarms: Annotated[Count, Field(ge=1, le=1000)] = 1
    """Groups that never exchange information. They share the particles equally."""
    updating: Literal["immediate", "deferred"] = "deferred"
    """Whether the swarm's best is refreshed after each particle, or once after all have moved."""
    start_moving: bool = False
    """Whether first velocities are uniform in the box, rather than zero."""
    jump: Jump | None = None
    opposition: Opposition | None = None
    mutation: Mutation | None = None
    mutate_best: bool = False
    """Try one Cauchy step from the swarm's best after each generation."""

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        whole_swarm = self.move.kind in ("force", "evolutionary") or self.is_local
        if self.updating == "immediate" and (whole_swarm or self.sub_swarms > 1):
            raise ValueError("a force, ep, a local neighbourhood or sub-swarms need updating=deferred")
        if self.sub_swarms > 1 and (self.opposition or self.mutate_best or self.restart_patience):
            raise ValueError("opposition, mutate_best and restarts need sub_swarms=1")
        if self.move.kind == "evolutionary" and (self.sub_swarms > 1 or self.jump or self.opposition):
            raise ValueError("ep takes no sub-swarms, jumps or opposition")
        move = self.move if self.sub_swarms > 1 else None
        if isinstance(move, ForceMove) and (move.shrink_to < 1 or not is_plain(parse_program(move.formula))):
            raise ValueError("this force's memories, functions, terminals or shrinking need sub_swarms=1")
        if self.particles % self.sub_swarms:
            raise ValueError(f"particles must be a multiple of sub_swarms ({self.sub_swarms})")
        return self

    @classmethod
    def from_force(cls, force: Force) -> Self:
        settings = force.swarm.model_dump()
        own = {key: settings.pop(key) for key in SwarmSettings.model_fields.keys() - SwarmShape.model_fields.keys()}
        return cls(move=ForceMove(formula=force.text, **own), **settings)

    def with_options(self, options: Mapping[str, Any], where: str = "") -> Self:
        """A changed copy. The move's parameters need no prefix, and naming a part's parameter adds the part."""
        own = [key for key in type(self.move).model_fields if key != "kind"]
        changes = {}
        for key, value in flattened(options).items():
            if "." not in key:
                key = match_name(key, [*type(self).model_fields, *own], "option")
            changes[f"move.{key}" if find_name(key, own) else key] = value
        if not find_name(str(changes.get("neighbourhood", "global")), ["global"]):
            changes.setdefault("updating", "deferred")
        if count := listed_particles(changes.get("neighbourhood")):
            changes = {
                "particles": count * self.sub_swarms,
                "particles_per_dimension": 0,
                "budget_exponent": 0,
            } | changes
        return self.changed(changes, where)
