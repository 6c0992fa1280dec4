"""What a force decides about constraints and noise, carried out round its swarm."""

from typing import Any

import numpy as np

from gpforce.optimize.scheduling.searchers import Searcher
from gpforce.optimize.scheduling.sqp import ConstrainedDescent
from gpforce.support.steps import Steps, resumed
from pso_core.optimizers.penalties import INFEASIBLE, LEAST_VIOLATION

_MOST_REPEATS_OF_A_POINT = 30.0
_NOISE_RATE = 0.3
"""How fast the measured noise follows the latest repeats."""


class Steered:
    """A searcher. Its offers are the swarm's, with repeats after them, or those of a descent that follows constraints.

    Before each `tell`, `table` is set to the offer's `Evaluation`s, if the objective returns any.
    """

    def __init__(self, swarm: Any, low: np.ndarray, high: np.ndarray, whole: np.ndarray, is_noisy: bool) -> None:
        self._swarm, self._signals, self._is_noisy = swarm, swarm.signals, is_noisy
        self._low, self._high, self._axes = low, high, np.flatnonzero((low < high) & ~whole)
        self.table: np.ndarray | None = None
        self._width = 2
        self._forgiven: dict[float, float] = {}
        """For each value that the swarm was told in place of a penalty, that penalty."""
        self._start: tuple[float, np.ndarray, np.ndarray] | None = None
        """The best point that no descent has begun from: its score, its place and its row."""
        self._best_score, self._descent, self._points = np.inf, self._descents(), np.empty((0, len(low)))
        self._repeat_credit, self._repeated, self._spreads = 0.0, np.empty(0, dtype=int), np.zeros(2)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._swarm, name)

    @property
    def offered(self) -> int:
        return self._swarm.offered and (len(self._points) or self._swarm.offered + len(self._repeated))

    @property
    def first_movable(self) -> int:
        return len(self._points) or self._swarm.first_movable

    @property
    def last_movable(self) -> int:
        return self._swarm.offered

    def ask(self) -> np.ndarray:
        if len(self._points):
            return self._points.copy()
        points = self._swarm.ask()
        return np.vstack([points, points[self._repeated]]) if len(self._repeated) else points

    def tell(self, scores: np.ndarray) -> None:
        table, self.table, points = self.table, None, self.ask() if self.table is not None else None
        if not self._signals.violation_unit and len(broken := scores[(scores >= INFEASIBLE) & (scores < np.inf)]):
            self._signals.violation_unit = np.median(broken) / INFEASIBLE * LEAST_VIOLATION
        if len(self._points):
            self._swarm.absorb(self._points[: len(scores)], scores)
            self._signals.descent_credit -= len(scores)
            self._best_score = min(self._best_score, scores.min())
        else:
            if table is not None and points is not None:
                self._signals.defers_descents, self._width = True, table.shape[1]
                if scores[best := scores.argmin()] < self._best_score:
                    self._best_score, self._start = scores[best], (scores[best], points[best], table[best])
                scores = self._with_forgiveness(scores, table[:, 0])
            self._swarm.tell(self._averaged(scores))
            if self._is_noisy:
                self._choose_repeats()
        if self._signals.defers_descents and self._swarm.recorder.remaining:
            with np.errstate(all="ignore"):
                self._go_on_descending(table)
        elif len(self._points):
            self._points, self._swarm.offered = self._points[:0], 0

    def _with_forgiveness(self, scores: np.ndarray, values: np.ndarray) -> np.ndarray:
        allowed = (self._swarm.role("forgive") or 0.0) * self._signals.violation_unit / LEAST_VIOLATION * INFEASIBLE
        if lapsed := {value: score for value, score in self._forgiven.items() if not score <= allowed}:
            self._swarm.rescore(lapsed)
            self._forgiven = {value: score for value, score in self._forgiven.items() if value not in lapsed}
        is_forgiven = (scores >= INFEASIBLE) & (scores <= allowed) & (abs(values) < INFEASIBLE / 1e4)
        self._forgiven.update(zip(values[is_forgiven].tolist(), scores[is_forgiven].tolist(), strict=True))
        return np.where(is_forgiven, values, scores)

    def _go_on_descending(self, table: np.ndarray | None) -> None:
        """Credit is looked at between iterations."""
        shares = self._points[:0]
        if len(self._points):
            shares = resumed(
                self._descent, np.full((len(self._points), self._width), np.nan) if table is None else table
            )
        while not len(shares) and self._signals.descent_credit > 0:
            shares = resumed(self._descent)
        self._points = np.minimum(np.maximum((1 - shares) * self._low + shares * self._high, self._low), self._high)

    def _descents(self) -> Steps:
        """A best point that no descent has seen goes before any other start."""
        signals, nothing = self._signals, np.empty((0, len(self._low)))
        while True:
            start, self._start = self._start, None
            if not len(self._axes) or not (start or signals.may_start):
                signals.descent_credit = 0.0
                yield nothing
                continue
            point = start[1] if start else self._swarm.descent_start()
            x = np.nan_to_num((point / 2 - self._low / 2) / (self._high / 2 - self._low / 2))
            signals.may_start = bool(start) and signals.may_start
            row = start[2] if start else (yield x[None])[0]
            best = self._best_score
            if np.isfinite(row).all():
                batch_size = self._swarm.recorder.goal.batch_size
                yield from ConstrainedDescent(x, row, self._axes, lambda: self._best_score, batch_size).steps()
            signals.descent_won = float(self._best_score < best)
            yield nothing

    def _choose_repeats(self) -> None:
        """The rate is for each particle. Only the swarm's own positions are repeated, each in its turn."""
        first, count, rate = self._swarm.first_movable, self._swarm.offered, self._swarm.role("repeats")
        self._repeat_credit += (count - first) * min(rate, _MOST_REPEATS_OF_A_POINT) if rate and rate > 0 else 0.0
        self._repeated = np.resize(np.arange(first, count), int(self._repeat_credit) * (first < count))
        self._repeat_credit -= len(self._repeated)

    def _averaged(self, scores: np.ndarray) -> np.ndarray:
        count = self._swarm.offered
        if len(scores) <= count:
            return scores
        firsts, rows, again = scores[:count], self._repeated[: len(scores) - count], scores[count:]
        self._swarm.absorb(self._swarm.ask()[rows], np.full(len(rows), np.inf))
        with np.errstate(all="ignore"):
            size = np.median(abs(firsts - np.median(firsts)))  # Medians, since noise may have outliers.
            spreads = np.array([np.median(abs(again - firsts[rows])) / 2**0.5, size])
            if np.isfinite(spreads).all():
                self._spreads += _NOISE_RATE * (spreads - self._spreads)
                self._signals.noise = min(np.nan_to_num(self._spreads[0] / self._spreads[1]), 1.0)
            return (firsts + np.bincount(rows, again, count)) / (1 + np.bincount(rows, minlength=count))


def steered(searcher: Searcher, low: np.ndarray, high: np.ndarray, whole: np.ndarray | None, is_noisy: bool) -> Any:
    """Only a force has anything to decide."""
    if not hasattr(searcher, "signals"):
        return searcher
    return Steered(searcher, low, high, np.zeros(len(low), dtype=bool) if whole is None else whole, is_noisy)
