"""The method `auto`, as an optimizer's settings."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import ConfigDict

from gpforce.optimize.started import named_swarm
from gpforce.registry.forces import AUTO, DEFAULT_FORCE
from pso_core.inputs.settings import Settings, flattened
from pso_core.optimizers.parts import Optimizer


class Auto(Settings):
    """Its fields are options, for whichever force is picked."""

    model_config = ConfigDict(extra="allow")

    def changed(self, changes: Mapping[str, Any], where: str = "") -> Self:
        changed = self.model_copy(update=flattened(changes))
        changed.swarm_of(DEFAULT_FORCE)  # Refuses a bad option now.
        return changed

    def swarm_of(self, name: str) -> Optimizer:
        return named_swarm(name).with_options(self.model_extra, AUTO) if self.model_extra else named_swarm(name)
