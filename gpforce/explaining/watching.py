"""Follow one solve: who spends each evaluation, and what the swarm and the memories are like meanwhile."""

import dataclasses
import functools
from typing import Any, NamedTuple

import numpy as np

from gpforce.optimize.algorithms import begin_searcher
from gpforce.optimize.solve.loop import drive
from gpforce.optimize.solve.solve import Solve
from gpforce.optimize.solve.task import Task
from gpforce.problems.evaluating import replies_of
from gpforce.problems.problem import Problem
from pso_core.engine.state import choices
from pso_core.force import Force
from pso_core.optimizers.parts import Optimizer
from pso_core.optimizers.penalties import INFEASIBLE
from pso_core.solving.outcome import Goal
from pso_core.solving.stepwise import StepwiseSolve

SEARCHERS = SWARM, DESCENTS, SCANS, PROBES, OTHER = "swarm", "descents", "scans", "probes", "fillers and repeats"
_OF_PHASE = {choices.DESCEND: DESCENTS, choices.SCAN: SCANS, choices.PROBE: PROBES}
MOST_WATCHED = 50_000
"""Evaluations. A longer solve is followed only this far."""


class Moment(NamedTuple):
    """Just before a step of the swarm is evaluated."""

    evaluations: int
    spread: float
    """The root mean square distance of the particles from their centre, as a share of the box's diagonal."""
    memories: dict[str, float]


@dataclasses.dataclass
class Watched:
    title: str
    shares: list[list[float]] = dataclasses.field(default_factory=list)
    """For each evaluation, its first two free variables as shares of their ranges."""
    searchers: list[str] = dataclasses.field(default_factory=list)
    values: list[float] = dataclasses.field(default_factory=list)
    """Infinite where the point is infeasible."""
    moments: list[Moment] = dataclasses.field(default_factory=list)


class _WatchedSolve(StepwiseSolve):
    def __init__(self, watched: Watched, problem: Problem, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._watched, self._variables, self._noted_step = watched, problem.variables, -1

    def _note(self, points: np.ndarray, values: Any, searchers: list[str]) -> None:
        free, count = np.resize(np.flatnonzero(self._variables.free), 2), len(values)
        low, high = self._variables.search_low[free], self._variables.search_high[free]
        self._watched.shares += ((points[:count, free] - low) / (high - low)).tolist()
        self._watched.values += np.where(np.abs(values) < INFEASIBLE, values, np.inf).tolist()
        self._watched.searchers += searchers[:count]

    def tell(self, values: Any) -> None:
        swarm, rounds = self.swarm, self.swarm.rounds
        if swarm.phase in (choices.START, choices.MOVE) and swarm.step != self._noted_step:
            array = self.arena.view(swarm.next_x, swarm.dimensions * swarm.lanes).reshape(-1, swarm.lanes)
            moving = swarm.last if swarm.program.move_if else swarm.count  # The budget may cut the last step short.
            spread = float(array[:, :moving].var(axis=1).mean() ** 0.5) / (2 * swarm.half_width)
            self._watched.moments.append(
                Moment(len(self._watched.values), spread, self.memories() if swarm.step else {})
            )
            self._noted_step = swarm.step
        ends = (rounds.descent_end, rounds.scan_end, rounds.swarm_end) if rounds.size else (0, 0, len(values))
        kinds = DESCENTS, SCANS, _OF_PHASE.get(swarm.phase, SWARM), OTHER
        self._note(self.ask(), values, [kinds[at] for at in np.searchsorted(ends, np.arange(len(values)), "right")])
        super().tell(values)

    def absorb(self, points: np.ndarray, values: np.ndarray) -> None:
        self._note(points, values, [DESCENTS if np.isfinite(values).any() else OTHER] * len(points))
        super().absorb(points, values)


def watch(force: Force, problem: Problem, goal: Goal, seed: int, title: str) -> Watched:
    """The force runs without any learned start."""
    watched, optimizer = Watched(title), Optimizer.from_force(force)
    begin = functools.partial(begin_searcher, optimizer, engine=functools.partial(_WatchedSolve, watched, problem))
    solve = Solve(Task(problem.variables, problem.constraints, goal, seed, lambda _: ("", begin), spare_slots="own"))

    def stop_when_long() -> None:
        solve.ending = "It is too long to watch." * (len(watched.values) >= MOST_WATCHED)

    solve.on_generation = stop_when_long
    drive(solve, functools.partial(replies_of, problem))
    return watched
