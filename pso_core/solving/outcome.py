"""What a run aims at, and what it achieved."""

import functools
import math
from dataclasses import dataclass

import numpy as np

GRID_POINTS = 100
AOCC_CLIP = (1e-8, 1e2)
RECENT_SHARE = 0.15
"""With noise, the best estimate is the mean of the better half of this share of the evaluations, the last ones."""


@dataclass(frozen=True)
class Goal:
    budget: int
    optimum: float = 0.0
    """Errors, and so AOCC, are measured from this value."""
    clip: tuple[float, float] = AOCC_CLIP
    target: float = -math.inf
    """A value, not an error. The evaluation that first reaches it is recorded."""
    stop_at_target: bool = False
    batch_size: int = 0
    """The points that are evaluated at once, as one round; 0 if there are no rounds."""
    is_noisy: bool = False
    has_whole_curve: bool = False
    """Whether the curve has the best value after every evaluation."""

    @property
    def grid(self) -> np.ndarray:
        """The counts of evaluations at which the curve has the best value."""
        return np.arange(1, self.budget + 1) if self.has_whole_curve else convergence_grid(self.budget)

    @property
    def arrival(self) -> float:
        """The run ends at the first finite value below this."""
        return math.nextafter(self.target, math.inf) if self.stop_at_target else -math.inf


@dataclass(frozen=True)
class Outcome:
    best_value: float
    """Infinite if no finite value was seen."""
    best_x: np.ndarray
    evaluations: int
    aocc: float
    evaluations_to_target: int | None
    curve: np.ndarray
    """The best value after each count of evaluations in the goal's `grid`."""
    generations: int = 0
    """After the first swarm."""
    restarts: int = 0
    jumps: int = 0
    good_jumps: int = 0
    """Jumps that improved the particle's personal best."""
    opposition_rates: np.ndarray | None = None
    """For each tenth of the budget, the share of mirror images that beat their particle; NaN where there were none."""
    faulty: bool = False
    """Whether the force ever gave NaN or overflowed."""
    violation: float | None = None
    """The largest at `best_x`, if there are constraints."""


@functools.lru_cache(maxsize=256)
def convergence_grid(budget: int) -> np.ndarray:
    """Up to 100 counts of evaluations from 1 to `budget`: half evenly spaced, half on a log scale."""
    counts = np.concatenate([np.geomspace(1, budget, GRID_POINTS // 2), np.linspace(1, budget, GRID_POINTS // 2)])
    grid = np.unique(np.rint(counts).astype(np.int64))
    grid.flags.writeable = False
    return grid
