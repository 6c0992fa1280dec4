"""One constrained descent, for Python to drive."""

from collections.abc import Callable

import numpy as np

from pso_core.engine.runtime.arena import Arena
from pso_core.engine.runtime.compiling import brief_entry
from pso_core.engine.runtime.structs import opener
from pso_core.solving.constrained.sqp import advance_descent
from pso_core.solving.constrained.state import Sqp, array_lengths

sqp_at = opener(Sqp)


@brief_entry
def _advance_at(address: int) -> int:
    return advance_descent(sqp_at(address))


def laid_out(state: Sqp, lengths: dict[str, int]) -> tuple[np.ndarray, Callable[[], int]]:
    """Give the state its arrays. Returns the sample `asked`, and the function that advances the descent."""
    arena, address = Arena([(state, *each) for each in lengths.items()], f"{state.count} constraints"), state.address
    return arena.view(state.asked, lengths["asked"]), lambda: _advance_at(address)


class DescentMemory:
    """`row`, `x` and `slopes` are the parts of the sample that it asks about."""

    def __init__(self, size: int, count: int, equalities: int) -> None:
        self.state = Sqp(size=size, count=count, equalities=equalities)
        asked, self._advance = laid_out(self.state, array_lengths(size, count))
        self.row, self.x, slopes = np.split(asked, [count + 1, count + 1 + size])
        self.slopes = slopes.reshape(count + 1, size)

    def advance(self, best_score: float) -> int:
        self.state.best_score = best_score
        return self._advance()
