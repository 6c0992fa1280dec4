"""A learned start, as a searcher. It chooses points, and runs a force's swarm between them."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gpforce.learned_start.proposing import Start
from gpforce.learned_start.searching import RunSwarm, StartedSearch
from gpforce.optimize.scheduling.searchers import Begin, Stepping, from_unit_cube
from gpforce.optimize.scheduling.steering import Steered, steered
from gpforce.support.steps import Steps
from pso_core.solving.outcome import Goal


def swarm_in_unit_cube(
    begin: Begin,
    dimensions: int,
    rng: np.random.Generator,
    latest_table: Callable[[], np.ndarray | None],
    batch_size: int = 0,
    note_fault: Callable[[], object] = bool,
) -> RunSwarm:
    """`latest_table` gives the `Evaluation`s behind the latest values, if any, so that descents follow constraints."""
    box = np.zeros(dimensions), np.ones(dimensions)

    def run(budget: int, first_points: np.ndarray | None, shape: np.ndarray | None) -> Steps:
        goal, seed = Goal(budget, batch_size=batch_size), int(rng.integers(2**63))
        swarm: Any = begin(*box, goal, seed, first_points, shape=shape)
        while swarm.offered:
            if swarm.is_faulty:
                note_fault()
            values = yield swarm.ask()
            if (table := latest_table()) is not None:
                swarm = swarm if isinstance(swarm, Steered) else steered(swarm, *box, None, is_noisy=False)
                swarm.table = table
            swarm.tell(values)

    return run


class StartedSolve(Stepping):
    table: np.ndarray | None = None

    def __init__(
        self,
        starts: Sequence[Start],
        swarms: tuple[Begin, Begin],
        low: np.ndarray,
        high: np.ndarray,
        goal: Goal,
        seed: int,
        first_points: np.ndarray | None = None,
        whole: np.ndarray | None = None,
    ) -> None:
        """`swarms` are those of the force and of the general force. Only the first of `first_points` is used."""
        super().__init__(low, high, goal)
        rng, bounds = np.random.default_rng(seed), np.array([low, high])[:, low < high]
        own, general = (
            swarm_in_unit_cube(each, bounds.shape[1], rng, lambda: self.table, goal.batch_size, self._note_fault)
            for each in swarms
        )
        search = StartedSearch(bounds, goal.budget, rng, own, general, self._note)
        guess = None if first_points is None else np.atleast_2d(first_points)[:1]
        shares = None if guess is None else (0.5 + self.to_cube(guess) / 2).clip(0, 1)
        self.follow(from_unit_cube(search.run(starts, shares)), guess)

    def _note_fault(self) -> None:
        self.is_faulty = True

    def _note(self, remark: str) -> None:
        self.remark = remark
