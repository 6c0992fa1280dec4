"""Points for slots that no searcher can use yet: some coordinates of the best point take a step.

The step is a difference of two good points, as in differential evolution, or a random one of any length.
"""

from typing import Any

import numpy as np

DIFFERENCE_SHARE = 0.7
SHORTEST_STEP = 1e-4
"""Of a random step, as a share of half the box's width."""
SHARED_DRAWS = 6


def fillers(best: Any, population: np.ndarray, half_widths: Any, draws: np.ndarray) -> np.ndarray:
    """A row of `draws` has `SHARED_DRAWS` uniform numbers, and two for each coordinate. `best` may be None."""
    count, dimensions = population.shape
    one, other, axis = (draws[:, :3] * [count, count, dimensions]).astype(int).T
    share, size, kind = draws[:, 3:SHARED_DRAWS, None].transpose(1, 0, 2)
    masks, noise = draws[:, SHARED_DRAWS:-dimensions], draws[:, -dimensions:]
    steps = np.where(
        (kind < DIFFERENCE_SHARE) & (one != other)[:, None],
        (0.3 + 0.6 * size) * (population[one] - population[other]),
        half_widths * SHORTEST_STEP**size * (2 * noise - 1),
    )
    return (population[one] if best is None else best) + steps * (
        (masks < share) | (np.arange(dimensions) == axis[:, None])
    )
