"""A swarm as a searcher, with what its force decides about constraints and noise."""

from typing import Any

import numpy as np

from gpforce.optimize.searchers.constrained_descent import ConstrainedDescent
from gpforce.optimize.searchers.fit import FitDescent
from gpforce.optimize.searchers.searcher import Searcher, Setup
from gpforce.problems.replies import Replies, has_residuals
from gpforce.support.steps import Steps, resumed
from pso_core.optimizers.penalties import INFEASIBLE, LEAST_VIOLATION

_MOST_REPEATS_OF_A_POINT = 30.0
_NOISE_RATE = 0.3
"""How fast the measured noise follows the latest repeats."""
_PATIENCE = 10.0
"""Of descents on residuals, if the force does not say."""


class SwarmSearcher(Searcher):
    """Its offers are the swarm's, with repeats after them, or those of a descent that reads more than the scores.

    `swarm` is the compiled engine, or its copy in NumPy. If it `follows_stated`, so do its descents, and not only
    the constraints that the objective returns.
    """

    def __init__(self, swarm: Any, setup: Setup, follows_stated: bool = False) -> None:
        self._swarm, self._signals, self._setup = swarm, swarm.signals, setup
        self.population_size = swarm.population_size
        self.bare_swarm = None if setup.goal.is_noisy or setup.feasibility else swarm
        self._stated = setup.feasibility if follows_stated else None
        if setup.feasibility and (self._stated or swarm.role("forgive") is not None):
            setup.feasibility.repair_all()  # The objective has no value outside, so the nearest point inside stands in.
        self._forgiven: dict[float, float] = {}
        """For each value that the swarm was told in place of a penalty, that penalty."""
        self._start: tuple[np.ndarray, Replies] | None = None
        """The best position that no descent has begun from, and its reply."""
        self._best_score, self._descent = np.inf, self._descents()
        self._fit: FitDescent | None = None
        self._fit_offers = 0
        """Each counts as a generation, so that a callback need not wait for a descent to end."""
        self._descending: Any = ()
        """The positions that the descent has on offer."""
        self._repeated: Any = ()
        """The rows of the swarm's offer that are evaluated again."""
        self._repeat_credit, self._spreads = 0.0, np.zeros(2)

    @property
    def offered(self) -> int:  # type: ignore[override]
        return self._swarm.offered and (len(self._descending) or self._swarm.offered + len(self._repeated))

    @property
    def generation(self) -> int:  # type: ignore[override]
        return self._swarm.generation + self._fit_offers

    @property
    def threshold(self) -> float:  # type: ignore[override]
        return self._swarm.threshold

    @property
    def spent(self) -> int:  # type: ignore[override]
        return self._swarm.spent

    @property
    def movable(self) -> range:  # type: ignore[override]
        return range(0) if len(self._descending) else range(self._swarm.first_movable, self._swarm.offered)

    @property
    def is_local(self) -> bool:  # type: ignore[override]
        return self._swarm.is_local

    @property
    def is_faulty(self) -> bool:  # type: ignore[override]
        return self._swarm.is_faulty

    @property
    def is_settled(self) -> bool:  # type: ignore[override]
        return not self._fit or self._fit.is_settled

    def ask(self) -> np.ndarray:
        if len(self._descending):
            return self._descending.copy()
        positions = self._swarm.ask()
        return np.vstack([positions, positions[self._repeated]]) if len(self._repeated) else positions

    def replace(self, rows: np.ndarray, positions: np.ndarray) -> None:
        self._swarm.replace(rows, positions)

    def absorb(self, positions: np.ndarray, scores: np.ndarray, replies: Replies | None = None) -> None:
        self._swarm.absorb(positions, scores)
        self._note_residuals(positions, scores, replies)

    def _note_residuals(self, positions: np.ndarray, scores: np.ndarray, replies: Replies | None) -> None:
        """A force without descents gets none, whatever the objective returns."""
        if replies and replies.residuals.size and self._swarm.role("descent_rate") is not None:
            if not self._fit:
                if self._setup.feasibility:
                    self._setup.feasibility.repair_all()
                constrained = ConstrainedDescent(self._setup, self._setup.feasibility, lambda: self._best_score)
                self._fit = FitDescent(self._setup, constrained) if len(constrained.axes) else None
            if self._fit:
                self._fit.note(positions, scores, replies)

    def recommend(self) -> np.ndarray | None:
        return self._fit.best_position() if self._fit else None

    def counts(self) -> dict[str, Any]:
        return self._swarm.counts()

    def tell(self, scores: np.ndarray, replies: Replies | None = None) -> None:
        swarm = self._swarm
        if self.bare_swarm and replies is None:
            swarm.tell(scores)
            return
        replies = Replies(scores) if replies is None and self._stated else replies
        signals = self._signals
        if not signals.violation_unit and len(broken := scores[(scores >= INFEASIBLE) & (scores < np.inf)]):
            signals.violation_unit = np.median(broken) / INFEASIBLE * LEAST_VIOLATION
        if replies is not None and has_residuals(replies.form):
            self._note_residuals(self.ask()[: len(scores)], scores, replies)
        if was_descending := len(self._descending):
            swarm.absorb(self._descending[: len(scores)], scores)
            signals.descent_credit -= len(scores)
            self._best_score = min(self._best_score, *scores.tolist())
        else:
            self._tell_swarm(scores, replies)
        if signals.defers_descents and swarm.spent < self._setup.goal.budget:
            self._go_on_descending(replies)
        elif was_descending:
            self._descending, swarm.offered = (), 0
        self._fit_offers += bool(self._fit and was_descending)

    def _tell_swarm(self, scores: np.ndarray, replies: Replies | None) -> None:
        if replies is not None:
            self._signals.defers_descents = True
            if scores[best := scores.argmin()] < self._best_score:
                self._best_score, self._start = scores[best], (self.ask()[best], replies[best : best + 1])
            scores = self._with_forgiveness(scores, replies.values)
        self._swarm.tell(self._averaged(scores))
        if self._setup.goal.is_noisy:
            self._choose_repeats()

    def _with_forgiveness(self, scores: np.ndarray, values: np.ndarray) -> np.ndarray:
        allowed = (self._swarm.role("forgive") or 0.0) * self._signals.violation_unit / LEAST_VIOLATION * INFEASIBLE
        if lapsed := {value: score for value, score in self._forgiven.items() if not score <= allowed}:
            self._swarm.rescore(lapsed)
            self._forgiven = {value: score for value, score in self._forgiven.items() if value not in lapsed}
        is_forgiven = (scores >= INFEASIBLE) & (scores <= allowed) & (abs(values) < INFEASIBLE / 1e4)
        self._forgiven.update(zip(values[is_forgiven].tolist(), scores[is_forgiven].tolist(), strict=True))
        return np.where(is_forgiven, values, scores)

    def _go_on_descending(self, replies: Replies | None) -> None:
        """Credit is looked at between iterations. A fit's best point is so well worth a descent that it needs none."""
        with np.errstate(all="ignore"):
            positions = resumed(self._descent, replies) if len(self._descending) else ()
            while not len(positions) and (self._signals.descent_credit > 0 or self._is_fit_due):
                positions = resumed(self._descent)
        self._descending = positions

    @property
    def _is_fit_due(self) -> bool:
        return bool(self._fit and (self._start or self._fit.is_due))

    def _descents(self) -> Steps:
        """An empty offer ends an iteration. A best position that no descent has seen goes before any other start."""
        signals, descent = self._signals, ConstrainedDescent(self._setup, self._stated, lambda: self._best_score)
        while True:
            start, self._start = self._start, None
            best, patience = self._best_score, max(self._swarm.role("descent_patience") or _PATIENCE, 0.0)
            if self._fit and self._fit.is_due and (self._fit.inferred_starts or not start):
                yield from self._fit.own_steps(patience)
            elif len(descent.axes) and (start or signals.may_start):
                signals.may_start = bool(start) and signals.may_start
                position, reply = start or (self._swarm.descent_start(), None)
                yield from self._fit.steps(position, reply, patience) if self._fit else descent.steps(position, reply)
                signals.descent_won = float(self._best_score < best)
            else:
                signals.descent_credit = 0.0
            yield np.empty(0)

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
