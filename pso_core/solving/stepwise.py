"""A solve that hands its points to Python, and takes their values back."""

import numpy as np

from pso_core.engine.runtime.arena import SMALLER_SWARM
from pso_core.engine.runtime.simd import WIDTH
from pso_core.engine.step.cycle import MOVE, START
from pso_core.force import FORCE_HALF_WIDTH
from pso_core.inputs.settings import require_memory
from pso_core.optimizers.parts import Optimizer
from pso_core.solving.box import Box
from pso_core.solving.outcome import Goal, Outcome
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
        most = self.swarm.groups * self.swarm.rules.largest_size
        require_memory(8 * most * len(low), f"{most:,} points of {len(low):,} variables", SMALLER_SWARM)
        self._rows, self._arrival = box.blank(most), goal.arrival
        self._values = np.empty(most)
        self.recorder.population_size = self.swarm.groups * self.swarm.size
        best_x, best_points = self.recorder.prepare(self._rows[0])
        buffers = (array.ctypes.data for array in (self._rows, self._values, best_x))
        self._exchange = Exchange(self.swarm.address, box.address, best_points.address, *buffers)
        self._address = self._exchange.address
        given = np.empty((0, len(low))) if first_points is None else np.atleast_2d(first_points)
        given = given[: self.swarm.groups * self.swarm.size]
        self.start_from(box.to_cube(given))
        self.offered = exchange(self._address, 0)
        """How many points wait for values: 0 when the solve is over."""
        self._rows[: len(given)] = given  # Exactly, not rounded by the way to the cube and back.
        best_x[:] = self._rows[0]

    @property
    def threshold(self) -> float:
        """The first finite value below this ends the offer: it beats the leader, or reaches the target."""
        leader = self._exchange.threshold
        return self._arrival if self._arrival > leader else leader  # `max` would slow every offer by some percent.

    @property
    def generation(self) -> int:
        """Rises when a generation ends, however many offers it took."""
        return self.swarm.step

    @property
    def is_replaceable(self) -> bool:
        """Whether the offer is of the swarm's own positions, and not of points that must stay as they are."""
        return self.swarm.phase in (START, MOVE)

    def ask(self) -> np.ndarray:
        """The points on offer, one to a row."""
        return self._rows[: self.offered].copy()

    def replace(self, rows: np.ndarray, points: np.ndarray) -> None:
        """Put other points on offer in these rows, if it `is_replaceable`. The swarm takes them for its own moves."""
        swarm = self.swarm
        next_x = self.arena.view(swarm.next_x, swarm.dimensions * swarm.lanes).reshape(-1, swarm.lanes)
        next_x[:, swarm.first + rows], self._rows[rows] = self._box.to_cube(points).T, points

    def tell(self, values: np.ndarray | list[float]) -> None:
        """The values of all points on offer, or of those up to the first below `threshold`."""
        self._values[: len(values)] = values
        self.offered = exchange(self._address, len(values))

    def outcome(self) -> Outcome:
        """The solve so far. The generation that is on offer does not count."""
        return self.outcome_at(self.recorder.best_x, self.swarm.step - bool(self.offered))
