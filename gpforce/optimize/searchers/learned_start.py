"""A learned start, as a searcher. It chooses positions, and runs a force's swarm between them."""

from collections.abc import Callable, Sequence

import numpy as np

from gpforce.learned_start.proposing import Start
from gpforce.learned_start.searching import RunSwarm, StartedSearch
from gpforce.optimize.searchers.searcher import Begin, InUnitCube, Searcher, Setup
from gpforce.problems.replies import Replies
from gpforce.support.steps import Steps
from pso_core.solving.outcome import Goal


def swarm_steps(
    begin: Begin, dimensions: int, rng: np.random.Generator, replies: Callable[[], Replies | None], batch_size: int = 0
) -> RunSwarm:
    """`replies` gives those behind the latest scores, so that descents can follow constraints and residuals."""

    def run(budget: int, first: np.ndarray | None, shape: np.ndarray | None) -> Steps:
        goal, seed = Goal(budget, batch_size=batch_size), int(rng.integers(2**63))
        swarm = begin(Setup(np.zeros(dimensions), np.ones(dimensions), goal, seed, first, shape=shape))
        while swarm.offered:
            swarm.tell((yield swarm.ask()), replies())

    return run


class StartedSearcher(InUnitCube):
    def __init__(self, starts: Sequence[Start], own: Begin, general: Begin, setup: Setup) -> None:
        """`own` begins the force's swarm, and `general` the one that searches where the start does not fit."""
        super().__init__(setup)
        rng, self._swarms = np.random.default_rng(setup.seed), list[Searcher]()

        def steps_of(begin: Begin) -> RunSwarm:
            def noted(inner: Setup) -> Searcher:
                self._swarms.append(begin(inner))
                return self._swarms[-1]

            return swarm_steps(noted, self.dimensions, rng, lambda: self.replies, setup.goal.batch_size)

        search = StartedSearch(self.bounds, self.budget, rng, steps_of(own), steps_of(general), self._report)
        self.search(search.run(starts, self.guess))

    def _report(self, remark: str) -> None:
        self.remark = remark

    @property
    def is_faulty(self) -> bool:  # type: ignore[override]
        return any(swarm.is_faulty for swarm in self._swarms)
