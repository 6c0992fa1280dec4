"""A force with a learned start, as an optimizer's settings."""

import functools
import hashlib
from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field

from gpforce.learned_start.searching import family_flags
from gpforce.learned_start.text_form import read_start
from gpforce.problems.variables import Variables
from gpforce.registry.forces import find_force
from pso_core.inputs.settings import Settings
from pso_core.optimizers.parts import Optimizer


@functools.cache
def named_swarm(force_name: str) -> Optimizer:
    return Optimizer.from_force(find_force(force_name))


@functools.lru_cache(maxsize=8)
def _checked_digest(start: str) -> str:
    named_swarm(read_start(start).general)
    return hashlib.sha256(start.encode(errors="replace")).hexdigest()[:16]


class StartedForce(Settings):
    swarm: Optimizer
    start: str = Field(repr=False, exclude=True)
    start_digest: str
    """It stands for the start wherever settings are stored or compared."""

    @classmethod
    def of(cls, swarm: Optimizer, start: object) -> Self:
        return cls(swarm=swarm, start=str(start), start_digest=_checked_digest(str(start)))

    def changed(self, changes: Mapping[str, Any], where: str = "") -> Self:
        """Options are those of the force's swarm."""
        return self.model_copy(update={"swarm": self.swarm.with_options(changes, where)})

    def suited_to(self, variables: Variables) -> tuple["Optimizer | Self", Variables, str]:
        """The variables as the start's family has them; or else the general force, and a sentence that says why."""
        learned = read_start(self.start)
        *flags, refusal = family_flags(learned.variables, variables.low, *variables.stated)
        return named_swarm(learned.general) if refusal else self, variables.with_flags(*flags), refusal
