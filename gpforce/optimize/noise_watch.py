"""Warn once if a search that was not told of noise happens to see two values at one point."""

import math
import warnings

import numpy as np

from gpforce.problems.evaluation import values_in

_FIRST_OFFERS, _EVERY, _POINTS_OF_AN_OFFER, _MOST_BYTES = 50, 53, 8, 2**20
"""Only some points are looked at, so that watching costs next to nothing."""


class NoiseWatch:
    def __init__(self, is_on: bool) -> None:
        self._is_on, self._offers, self._values = is_on, 0, dict[bytes, float]()

    def is_due(self) -> bool:
        self._offers += 1
        return self._is_on and (self._offers % _EVERY == 0 or self._offers < _FIRST_OFFERS)

    def note(self, points: np.ndarray, replies: np.ndarray) -> None:
        if len(self._values) * points[:1].nbytes > _MOST_BYTES:
            self._values.clear()
        values = values_in(replies)[:_POINTS_OF_AN_OFFER]
        for point, value in zip(points, values.tolist(), strict=False):
            first = self._values.setdefault(point.tobytes(), value)
            if first != value and math.isfinite(first + value) and not math.isclose(first, value, abs_tol=1e-12):
                self._is_on = False
                message = f"the objective gave {first!r} and {value!r} at one point. If it is noisy, pass noisy=True"
                return warnings.warn(message, stacklevel=2)
        return None
