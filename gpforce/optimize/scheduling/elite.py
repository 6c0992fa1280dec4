"""The best distinct points of a solve, between which its fillers step."""

import numpy as np

_SIZE, _MOST_UNSORTED = 24, 500
_SAME_PLACE = 1e-6
"""Two points that differ by less than this share of the box count as one, as those of a gradient do."""


class Elite:
    def __init__(self, low: np.ndarray, high: np.ndarray) -> None:
        self._near = _SAME_PLACE * high - _SAME_PLACE * low
        self._parts, self._unsorted, self._worst = [(np.empty((0, len(low))), np.empty(0))], 0, np.inf

    def add(self, positions: np.ndarray, scores: np.ndarray) -> None:
        if len(rows := (scores < self._worst).nonzero()[0]):
            self._parts.append((positions[rows], scores[rows]))
            self._unsorted += len(rows)
        if self._unsorted > _MOST_UNSORTED:
            self.positions()

    def positions(self) -> np.ndarray:
        """The best first. Most rounds need no fillers, so points are sorted out only now."""
        if self._unsorted:
            positions, scores = map(np.concatenate, zip(*self._parts, strict=True))
            left, kept = np.argsort(scores, kind="stable"), list[int]()
            while len(left) and len(kept) < _SIZE:
                kept.append(left[0])
                left = left[(abs(positions[left] / 2 - positions[left[0]] / 2) > self._near / 2).any(axis=1)]
            self._parts, self._unsorted = [(positions[kept], scores[kept])], 0
            self._worst = scores[kept[-1]] if len(kept) == _SIZE else np.inf
        return self._parts[0][0]
