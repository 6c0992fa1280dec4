"""Keep integer variables moving.

Once a swarm is narrower than one step of an integer variable, rounding hides every slope along it. So some points
are given a step up or down in the variables on which the swarm agrees, as in CMA-ES with margin (Hamano et al., 2022).
"""

from collections.abc import Container

import numpy as np

from gpforce.problems.space import Space

_VARIED_SHARE = 0.5
"""Of the points, when the swarm agrees on every integer variable."""
_STEPS_FROM_A_REPEAT, _MANY_REPEATS = (1, 1), 1000
_LONGER_STEPS = (1, 2, 3, 4, 6, 8, 12, 16)
"""After many repeats, the neighbours have all been tried, and short steps would find ever fewer new points."""


class IntegerSteps:
    def __init__(self, variables: Space, rng: np.random.Generator) -> None:
        self._variables, self._rng = variables, rng
        self._columns = np.flatnonzero(variables.whole & variables.free)
        self._repeats = 0

    def vary(self, points: np.ndarray, best: np.ndarray, tried: Container[bytes]) -> None:
        """Change some of `points` in place: those chosen by chance, and those that were `tried` or appear twice."""
        whole = points[:, self._columns]
        agreed = (whole == (whole[0] if len(points) > 1 else best[self._columns])).all(axis=0)
        chosen = agreed & (self._rng.random(whole.shape) < _VARIED_SHARE / len(self._columns))
        for row, place in zip(*np.nonzero(chosen), strict=True):
            self._step(points[row], self._columns[place], 1)
        earlier = set()
        for point in points:
            for length in _STEPS_FROM_A_REPEAT if self._repeats < _MANY_REPEATS else _LONGER_STEPS:
                if (key := point.tobytes()) not in tried and key not in earlier:
                    break
                self._step(point, self._columns[self._rng.integers(len(self._columns))], length)
            else:
                self._repeats += point.tobytes() in tried
            earlier.add(point.tobytes())

    def _step(self, point: np.ndarray, column: int, length: int) -> None:
        low, high, step = self._variables.low[column], self._variables.high[column], self._rng.integers(2) * 2 - 1
        if self._variables.choices[column]:  # No option is nearer than another.
            point[column] = (point[column] + self._rng.integers(1, high + 1)) % (high + 1)
            return
        step *= min(length, max((high - low) // 2, 1))
        point[column] += step if low <= point[column] + step <= high else -step
