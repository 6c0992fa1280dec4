"""A solve that hands its points to Python, and takes their values back."""

from typing import Any

import numpy as np

from pso_core.engine.functions.promising import add_to_model
from pso_core.engine.runtime.arena import SMALLER_SWARM
from pso_core.engine.runtime.simd import WIDTH
from pso_core.engine.state.choices import MOVE, START
from pso_core.engine.state.local_search import LocalSearch
from pso_core.force import FORCE_HALF_WIDTH
from pso_core.inputs.settings import require_memory
from pso_core.optimizers.parts import Optimizer
from pso_core.solving.box import Box
from pso_core.solving.outcome import Goal
from pso_core.solving.solve import Solve
from pso_core.solving.stepwise_kernel import Exchange, exchange


class StepwiseSolve(Solve):
    """Variables with equal bounds are fixed, and at least one must be free."""

    def __init__(
        self,
        optimizer: Optimizer,
        low: np.ndarray,
        high: np.ndarray,
        goal: Goal,
        seed: int,
        first_points: np.ndarray | None = None,
    ) -> None:
        """`first_points`, one to a row, replace as many of the first swarm's random points."""
        self._box = box = Box(low, high, FORCE_HALF_WIDTH)
        super().__init__(optimizer, box.dimensions, FORCE_HALF_WIDTH, goal, seed, 4 * WIDTH)
        most = max(self.swarm.groups * self.swarm.rules.largest_size, goal.batch_size)
        require_memory(8 * most * len(low), f"{most:,} points of {len(low):,} variables", SMALLER_SWARM)
        self._rows, self._values = box.blank(most), np.empty(most)
        self.population_size = self.swarm.groups * self.swarm.size
        self._exchange = Exchange(self.swarm.address, box.address, self._rows.ctypes.data, self._values.ctypes.data)
        self._address = self._exchange.address
        given = np.empty((0, len(low))) if first_points is None else np.atleast_2d(first_points)
        given = given[: self.population_size]
        self.start_from(box.to_cube(given))
        self.offered = exchange(self._address, 0)
        """How many points wait for values: 0 when the solve is over."""
        self.threshold, self.generation = self.swarm.threshold, 0
        """The first finite value below the threshold ends the offer: it beats the leader."""
        self._given = given
        self._restore_given()

    def _restore_given(self) -> None:
        """Exactly, not rounded by the way to the cube and back. They may fill several rounds."""
        given, self._given = self._given[: self.offered], self._given[self.offered :]
        self._rows[: len(given)], self._has_given = given, bool(len(self._given))

    @property
    def first_movable(self) -> int:
        """From this row on, the offer is of the swarm's own positions. The rows before must stay as they are."""
        return self.swarm.rounds.scan_end if self.swarm.phase in (START, MOVE) else self.offered

    @property
    def spent(self) -> int:
        return self.recorder.evaluations

    def ask(self) -> np.ndarray:
        """The points on offer, one to a row."""
        return self._rows[: self.offered].copy()

    def replace(self, rows: np.ndarray, points: np.ndarray) -> None:
        """Put other points on offer in these movable rows. The swarm takes them for its own moves."""
        swarm, rounds, cube = self.swarm, self.swarm.rounds, self._box.to_cube(points).T
        self._rows[rows], lanes = points, swarm.first + rows
        if rounds.size:
            self.arena.view(rounds.points, swarm.dimensions * rounds.lanes).reshape(-1, rounds.lanes)[:, rows] = cube
            lanes, cube = (
                (rows + rounds.next_lane - rounds.scan_end)[rows < rounds.swarm_end],
                cube[:, rows < rounds.swarm_end],
            )
        self.arena.view(swarm.next_x, swarm.dimensions * swarm.lanes).reshape(-1, swarm.lanes)[:, lanes] = cube

    def absorb(self, points: np.ndarray, values: np.ndarray) -> None:
        """Count evaluations that it did not offer. The best of them may become the record that it searches from."""
        model = self.swarm.states.promising
        if not (model or min(values.tolist()) < self.recorder.best_value):
            self.swarm.trace.evaluations += len(values)
            return
        cube = self._box.to_cube(points)
        values = np.where((abs(cube) <= FORCE_HALF_WIDTH).all(axis=1), values, np.inf)
        if model:
            rows = np.column_stack([cube, values])[values < np.inf]
            add_to_model(self.swarm.address, rows.ctypes.data, len(rows))
        if (record := self.recorder.observe(values)) >= 0:
            self.vector(self.swarm.record_x)[:] = cube[record]

    @property
    def signals(self) -> LocalSearch:
        """What descents that follow constraints, and repeats under noise, share with the force."""
        return self.swarm.local

    def role(self, name: str) -> float | None:
        """The latest value of a definition such as `forgive`; None if the force lacks it."""
        address = getattr(self.swarm.program, name)
        return float(self.arena.view(address, 1)[0]) if address else None

    def descent_start(self) -> np.ndarray:
        swarm = self.swarm
        cube = self.arena.view(swarm.program.descent_start, swarm.dimensions * swarm.lanes)[:: swarm.lanes]
        return self._box.from_cube(np.nan_to_num(cube[None]))[0]

    def rescore(self, changes: dict[float, float]) -> None:
        """Wherever it remembers one of these values, it gets the new one."""
        swarm = self.swarm
        for row in (self.arena.view(swarm.best_value, swarm.count), self.arena.view(swarm.leader_value, swarm.groups)):
            row[:] = [changes.get(value, value) for value in row.tolist()]
        swarm.trace.best = changes.get(swarm.trace.best, swarm.trace.best)

    def tell(self, values: np.ndarray | list[float]) -> None:
        """The values of all points on offer, or of those up to the first below `threshold`."""
        if (count := len(values)) == 1:
            self._values[0] = values[0]  # A slice takes four times as long.
        else:
            self._values[:count] = values
        self.offered = exchange(self._address, count)
        self.threshold, self.generation = self.swarm.threshold, self.swarm.step
        if self._has_given:
            self._restore_given()

    @property
    def is_faulty(self) -> bool:
        return bool(self.swarm.faulty)

    def counts(self) -> dict[str, Any]:
        """Of its restarts, jumps and mirror images. The generation that is on offer does not count."""
        own = self.outcome_at(np.empty(0), self.swarm.step - bool(self.offered))
        names = "generations", "restarts", "jumps", "good_jumps", "opposition_rates"
        return {name: getattr(own, name) for name in names}
