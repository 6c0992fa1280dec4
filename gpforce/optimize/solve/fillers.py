"""Points for the slots of a round that the searcher cannot use yet. They step between the best distinct points."""

import numpy as np

from gpforce.optimize.constraints.feasibility import Feasibility
from gpforce.optimize.solve.ledger import SKIPPED, Ledger
from gpforce.optimize.solve.offers import Offer
from gpforce.problems.space import at_shares
from gpforce.support.seeds import rng_for
from pso_core.optimizers.fillers import SHARED_DRAWS, fillers

_ELITE_SIZE, _MOST_UNSORTED = 24, 500
_SAME_PLACE = 1e-6
"""Two points that differ by less than this share of the box count as one, as those of a gradient do."""


class Fillers:
    def __init__(self, ledger: Ledger, feasibility: Feasibility | None, seed: int) -> None:
        self._ledger, self._feasibility, self._rng = ledger, feasibility, rng_for(seed, "fillers")
        self._good, self._unsorted, self._worst = [(ledger.positions[:0], ledger.scores[:0])], 0, np.inf
        best = ledger.best_rows(_MOST_UNSORTED)
        self.note(best[ledger.statuses[best] != SKIPPED])

    def note(self, rows: np.ndarray) -> None:
        """These trials have been told."""
        if len(rows := rows[self._ledger.scores[rows] < self._worst]):
            self._good.append((self._ledger.positions.take(rows, axis=0), self._ledger.scores[rows]))
            self._unsorted += len(rows)
        if self._unsorted > _MOST_UNSORTED:
            self._elite()

    def _elite(self) -> np.ndarray:
        """The best first. Most rounds need no fillers, so points are sorted out only now."""
        if self._unsorted:
            positions, scores = map(np.concatenate, zip(*self._good, strict=True))
            near = _SAME_PLACE * self._ledger.space.search_high - _SAME_PLACE * self._ledger.space.search_low
            left, kept, halves = np.argsort(scores, kind="stable"), list[int](), positions / 2
            while len(left) and len(kept) < _ELITE_SIZE:
                kept.append(left[0])
                left = left[(abs(halves.take(left, axis=0) - halves[left[0]]) > near / 2).any(axis=1)]
            self._good, self._unsorted = [(positions[kept], scores[kept])], 0
            self._worst = scores[kept[-1]] if len(kept) == _ELITE_SIZE else np.inf
        return self._good[0][0]

    def offer(self, count: int, attempt: int) -> Offer:
        """Where too few are feasible, they draw nearer to the best point. Where too few are new, they spread out."""
        ledger, feasibility, elite = self._ledger, self._feasibility, self._elite()
        low, high = ledger.space.search_low, ledger.space.search_high
        good = elite if len(elite) or not feasibility else ledger.positions[ledger.waiting()]
        draws = self._rng.random((count, SHARED_DRAWS + 2 * len(low)))
        if not len(good) or (attempt % 2 and (attempt > 20 or not feasibility)):
            positions = at_shares(draws[:, -len(low) :], low, high)
        else:
            positions = fillers(good[0], good, high / 2 - low / 2, draws).clip(low, high)
            positions += (1 - 0.7 ** (attempt * bool(feasibility) % 20)) * (good[0] - positions)
        points = ledger.space.decode(positions)
        penalties, violations = feasibility.judge(points) if feasibility else (np.zeros(count), None)
        offer = Offer(ledger.space.encode(points), points, np.flatnonzero(penalties == 0).tolist())
        offer.violations = violations
        return offer
