"""Score forces by their weaker kinds of problem too, so that none gains by giving up one kind for another."""

from collections.abc import Sequence

import numpy as np

_WEAK_WEIGHT, _WEAK_SHARE = 0.6, 1 / 3
"""This much of a score comes from that share of the kinds: those on which the force is furthest behind their best."""
_DOUBT = 8
"""Problems. A kind that has only this many is believed halfway, and else taken to be like the force's mean."""


class ByKind:
    """Mean ranks, from `errors` by [force, problem] and the kind of each problem. Lower is better."""

    def __init__(self, errors: np.ndarray, kinds: Sequence[str]) -> None:
        _, places, counts = np.unique(kinds[: errors.shape[1]], return_inverse=True, return_counts=True)
        self.means = errors.mean(axis=1)
        sums = errors @ (places[:, None] == np.arange(len(counts)))
        self.of_kinds = (sums + _DOUBT * self.means[:, None]) / (counts + _DOUBT)
        self._lags, self._weak = self.of_kinds - self.of_kinds.min(axis=0), max(round(_WEAK_SHARE * len(counts)), 1)

    @property
    def scores(self) -> np.ndarray:
        """With one kind, the means."""
        weak_lags = np.sort(self._lags, axis=1)[:, -self._weak :]
        return self.means + _WEAK_WEIGHT * (weak_lags.mean(axis=1) - self._lags.mean(axis=1))

    @property
    def champions(self) -> list[int]:
        """The best force of each kind."""
        return self.of_kinds.argmin(axis=0).tolist()
