"""A force with a learned start, as an optimizer. The start chooses points, and runs the force's swarm between them."""

import functools
import hashlib
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field

from gpforce.external.base import Cube, External
from gpforce.problems.variables import Variables
from gpforce.registry.forces import find_force
from gpforce.start.proposing import Evaluate
from gpforce.start.searching import RunSwarm, StartedSearch, family_flags
from gpforce.start.text_form import read_start
from pso_core.force import FORCE_HALF_WIDTH
from pso_core.optimizers.parts import Optimizer
from pso_core.solving.outcome import Goal
from pso_core.solving.stepwise import StepwiseSolve


def _swarm(optimizer: Optimizer, cube: Cube) -> RunSwarm:
    low, high = np.zeros(cube.dimensions), np.ones(cube.dimensions)

    def run(evaluate: Evaluate, budget: int, first_points: np.ndarray | None, shape: np.ndarray | None) -> None:
        solve = StepwiseSolve(optimizer, low, high, Goal(budget), int(cube.rng.integers(2**63)), first_points)
        if shape is not None:
            solve.shape_from(shape * (2 * FORCE_HALF_WIDTH) ** 2)
        try:
            while solve.offered:
                solve.tell(evaluate(solve.ask()))
        finally:
            if solve.swarm.faulty:
                cube.report(faulty=True)

    return run


@functools.cache
def _named(force_name: str) -> Optimizer:
    return Optimizer.from_force(find_force(force_name))


def general_swarm(force_name: str, cube: Cube) -> RunSwarm:
    return _swarm(_named(force_name), cube)


@functools.lru_cache(maxsize=8)
def _checked_digest(start: str) -> str:
    _named(read_start(start).general)
    return hashlib.sha256(start.encode(errors="replace")).hexdigest()[:16]


class StartedForce(External):
    summary: ClassVar[str] = "a force with a learned start"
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
        if learned.variables:
            variables = Variables(list(zip(variables.low, variables.high, strict=True)), *flags)
        return _named(learned.general) if refusal else self, variables, refusal

    def search(self, cube: Cube) -> None:
        learned = read_start(self.start)
        swarms = _swarm(self.swarm, cube), general_swarm(learned.general, cube)
        search = StartedSearch(
            cube.evaluate, cube.bounds, cube.remaining(), cube.rng, *swarms, lambda text: cube.report(remark=text)
        )
        search.run(learned.sizes, None if cube.start is None else cube.start[None])
