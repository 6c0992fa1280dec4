"""The kinds of optimizer, as settings, and how each becomes a searcher. Only here is it asked which kind one is."""

import ctypes
import functools
import hashlib
import threading
from collections.abc import Mapping
from concurrent.futures import Future, wait
from typing import Any, Self

import numpy as np
from pydantic import ConfigDict, Field

from gpforce.external.base import External
from gpforce.learned_start.searching import family_flags
from gpforce.learned_start.text_form import read_start
from gpforce.optimize.searchers.learned_start import StartedSearcher
from gpforce.optimize.searchers.library import LibrarySearcher
from gpforce.optimize.searchers.searcher import Searcher, Setup
from gpforce.optimize.searchers.swarm import SwarmSearcher
from gpforce.problems.space import Space
from gpforce.registry.forces import AUTO, DEFAULT_FORCE, find_force
from pso_core.force import FORCE_HALF_WIDTH
from pso_core.inputs.settings import Settings, flattened
from pso_core.optimizers.parts import Optimizer
from pso_core.solving.stepwise import StepwiseSolve

_MANY_VARIABLES = 1_000
"""From here on, one step of a swarm can take seconds."""


@functools.cache
def named_swarm(force_name: str) -> Optimizer:
    return Optimizer.from_force(find_force(force_name))


class Auto(Settings):
    """The method `auto`. Its fields are options, for whichever force is picked."""

    model_config = ConfigDict(extra="allow")

    def changed(self, changes: Mapping[str, Any], where: str = "") -> Self:
        changed = self.model_copy(update=flattened(changes))
        changed.swarm_of(DEFAULT_FORCE)  # Refuses a bad option now.
        return changed

    def swarm_of(self, name: str) -> Optimizer:
        return named_swarm(name).with_options(self.model_extra, AUTO) if self.model_extra else named_swarm(name)


@functools.lru_cache(maxsize=8)
def _checked_digest(start: str) -> str:
    named_swarm(read_start(start).general)
    return hashlib.sha256(start.encode(errors="replace")).hexdigest()[:16]


class StartedForce(Settings):
    """A force with a learned start."""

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

    def suited_to(self, space: Space) -> tuple["Optimizer | Self", Space, str]:
        """The variables as the start's family has them; or else the general force, and a sentence that says why."""
        learned = read_start(self.start)
        *flags, refusal = family_flags(learned.variables, space.low, *space.stated)
        return named_swarm(learned.general) if refusal else self, space.with_flags(*flags), refusal


Algorithm = Optimizer | StartedForce | External


def deferred(settings: Algorithm) -> Algorithm:
    """The same optimizer, moving its whole population before it looks at any value."""
    is_deferred = getattr(settings, "updating", "deferred") == "deferred"
    return settings if is_deferred else settings.model_copy(update={"updating": "deferred"})


class _LargeSwarm(StepwiseSolve):
    """Compiled code sees neither the clock nor Ctrl-C, so each step runs in a thread that can be left behind."""

    check_time: Any = bool

    def tell(self, values: Any) -> None:
        step, tell = Future[None](), super().tell
        threading.Thread(target=lambda: step.set_result(tell(values)), daemon=True).start()
        try:
            while not wait([step], timeout=0.5).done:
                self.check_time()
        except BaseException:
            if not wait([step], timeout=0.5).done:  # Its memory must outlast it, even when Python exits.
                ctypes.pythonapi.Py_IncRef(ctypes.py_object(self))
            raise


def begin_searcher(settings: Algorithm, setup: Setup, follows_stated: bool = False, engine: Any = None) -> Searcher:
    """With `settings` bound, this is a `Begin`. `engine` is a subclass of `StepwiseSolve`, for one who watches it."""
    if isinstance(settings, External):
        return LibrarySearcher(settings, setup)
    if isinstance(settings, StartedForce):
        learned = read_start(settings.start)
        swarms = (functools.partial(begin_searcher, each) for each in (settings.swarm, named_swarm(learned.general)))
        return StartedSearcher(learned.sizes, next(swarms), next(swarms), setup)
    engine = engine or (_LargeSwarm if len(setup.low) >= _MANY_VARIABLES else StepwiseSolve)
    swarm = engine(settings, setup.low, setup.high, setup.goal, setup.seed, setup.first)
    swarm.check_time = setup.check_time
    # The first offer is of the first positions, so these come in time.
    if setup.whole is not None and setup.whole.any():
        swarm.search_along(np.flatnonzero(~setup.whole[setup.low < setup.high]))
    if setup.shape is not None:
        swarm.shape_from(setup.shape * (2 * FORCE_HALF_WIDTH) ** 2)
    return SwarmSearcher(swarm, setup, follows_stated)
