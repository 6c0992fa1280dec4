"""Hand out any number of points, and take their values in any order, or never.

The searcher's own points go first. While it waits for values, further slots get fillers. It goes on without values
that are long overdue, which count as worst for it, and still count for the result when they come.
"""

import collections
from typing import NamedTuple

import numpy as np

from gpforce.optimize.scheduling.adapted import AdaptedSolve, Offer
from gpforce.optimize.scheduling.feasibility import TOLERANCE
from gpforce.optimize.scheduling.stages import FirstPoints
from gpforce.support.seeds import rng_for
from pso_core.optimizers.fillers import SHARED_DRAWS, fillers
from pso_core.solving.outcome import Outcome

_ELITE_SIZE, _SAME_PLACE = 24, 1e-6
"""Fillers step between this many good points. Two that differ by less than the second share of the box count as one."""
_MOST_ATTEMPTS = 60
"""To find fillers that are new and feasible."""
_RECENT_DELAYS = 100


class _Out(NamedTuple):
    """A point whose value is awaited."""

    offer: Offer
    row: int
    told_before: int


class Scheduler:
    def __init__(self, solve: AdaptedSolve, seed: int) -> None:
        self.solve, self.recorder, self.scores, self._is_noisy = (
            solve,
            solve.recorder,
            solve.scores,
            solve.recorder.goal.is_noisy,
        )
        solve.remembers, self.out_count = not self._is_noisy, 0
        self.out: dict[bytes, list[_Out]] = {}
        """Only with noise can a point be out more than once."""
        self.generation, self.offers, self.threshold = 0, 0, self.recorder.goal.arrival
        self._rng, self._variables = rng_for(seed, "fillers"), solve.variables
        self._offer: Offer | None = None
        self._queue: collections.deque[int] = collections.deque()
        self._batch = np.empty((0, len(self._variables)))
        self._told, self._is_stuck, self._known = 0, False, list[tuple[float, bytes]]()
        self._delays = collections.deque([1], maxlen=_RECENT_DELAYS)
        """Of the latest points: how many values were told between their asking and their telling."""
        self._elite = list(zip(self.scores.population()[1].tolist(), self.scores.population()[0], strict=True))

    @property
    def room(self) -> int:
        """The points that the budget still allows."""
        return max(min(self.recorder.remaining, self.solve.stages.remaining) - self.out_count, 0)

    @property
    def offered(self) -> bool:
        """Whether `ask` may have points."""
        if self.solve.is_finished:
            return False
        has_more = self.recorder.remaining > self.out_count and not self._is_stuck
        return has_more or any(bytes(point) in self.out for point in self._batch)

    def ask(self, count: int | None = None) -> np.ndarray:
        """The points of the current batch that are not told. A new batch has `count`, or is a round or an offer."""
        waiting, kept = {key: len(self.out.get(key, ())) for key in map(bytes, self._batch)}, []
        for row, key in enumerate(map(bytes, self._batch)):
            waiting[key] -= 1
            kept += [row] * (waiting[key] >= 0)
        self._batch = self._batch[kept]
        if not len(self._batch):
            self._batch = self.propose(count or self.recorder.goal.batch_size or None)
        return self._batch.copy()

    def tell(self, values: np.ndarray) -> None:
        if len(values):  # Otherwise it would forget that it is stuck.
            self.accept(self._batch[: len(values)], values)

    def propose(self, count: int | None) -> np.ndarray:
        """New points; without a count, the rest of the searcher's offer. Fewer only where there are no more."""
        keys: list[bytes] = []
        self._advance(count or 0)
        wanted = max(len(self._queue), 1) if count is None else count
        while self._queue and len(keys) < wanted and self.room:
            assert self._offer
            if self._hand_out(self._offer, row := self._queue.popleft()):
                keys.append(bytes(self._offer.points[row]))
        for attempt in range(_MOST_ATTEMPTS):
            if not (lacking := min(wanted - len(keys), self.room)):
                break
            extra = self._fillers(lacking, attempt)
            keys += [bytes(extra.points[row]) for row in extra.asked if self._hand_out(extra, row)]
        self._is_stuck = bool(wanted) and not keys
        return np.frombuffer(b"".join(keys)).reshape(-1, len(self._variables)).copy()

    def _hand_out(self, offer: Offer, row: int) -> bool:
        key = bytes(offer.points[row])
        if is_new := self._is_noisy or (key not in self.out and key not in self.solve.tried):
            self.out.setdefault(key, []).append(_Out(offer, row, self._told))
            self.out_count += 1
        return is_new

    def _is_awaited(self, offer: Offer, count: int) -> bool:
        """Someone who asks for far more points than are missing has moved on to the next round."""
        missing = [each for key in {*map(bytes, offer.points[offer.asked])} for each in self.out.get(key, ())]
        if not missing or (count > 4 * len(missing) and 4 * len(missing) <= len(offer.asked)):
            return False
        return self._told - max(each.told_before for each in missing) <= 2 * max(self._delays)

    def _advance(self, count: int) -> None:
        solve = self.solve
        if self._known and self._offer is None and not self.recorder.evaluations:
            known = [np.frombuffer(key) for _, key in sorted(self._known)[: self.scores.population_size]]
            own = solve.first or FirstPoints(np.empty((0, len(self._variables))))
            solve.begin_with(FirstPoints(np.vstack([own.points, *known]), own.is_complete, own.is_guess))
        self._known = []
        while solve.offered and not (self._queue and self.room):
            if self._offer is not None:
                if self._is_awaited(self._offer, count) or (self.out and not self.room):
                    return
                solve.go_on(self._offer)
                self._offer, self.offers = None, self.offers + 1
                self._queue.clear()
                continue
            self._offer = offer = solve.offer()
            self.offers += 1
            infeasible = np.array(sorted({*offer.charged.tolist()} - {*offer.asked.tolist()}), dtype=int)[: self.room]
            solve.note(offer, infeasible, np.full(len(infeasible), np.inf))
            offer.scores[offer.asked] = np.nan  # Those that are not told under this offer are looked up at its end.
            self._queue.extend(offer.asked.tolist())

    def _fillers(self, count: int, attempt: int) -> Offer:
        """Where too few are feasible, they draw nearer to the best point. Where too few are new, they spread out."""
        variables, feasibility = self._variables, self.solve.feasibility
        low, high = variables.search_low, variables.search_high
        good = [position for _, position in self._elite] or [
            each.offer.positions[each.row] for each, *_ in self.out.values()
        ]
        draws = self._rng.random((count, SHARED_DRAWS + 2 * len(variables)))
        if not good or (attempt % 2 and (attempt > 20 or not feasibility)) or not (self._elite or feasibility):
            positions = (1 - draws[:, -len(low) :]) * low + draws[:, -len(low) :] * high
        else:
            positions = fillers(good[0], np.array(good), high / 2 - low / 2, draws).clip(low, high)
            positions += (1 - 0.7 ** (attempt * bool(feasibility) % 20)) * (good[0] - positions)
        points = variables.decode(positions)
        scores, violations = feasibility.judge(points) if feasibility else np.zeros((2, count))
        feasible = np.flatnonzero(scores == 0)
        return Offer(variables.encode(points), points, scores, feasible, feasible, violations)

    def accept(self, points: np.ndarray, replies: np.ndarray) -> tuple[int, int]:
        """Without noise, a point that was told before keeps its first value. Returns how many were asked for, and how
        many were such repeats."""
        asked, repeats, others = 0, 0, []
        judged = zip(points, *self.solve.judged(points, replies), strict=True)
        self.generation, self._is_stuck = self.generation + 1, False
        for point, value, score, violation in judged:
            if (key := bytes(point)) in self.solve.tried:
                repeats += 1
                continue
            if out := self._taken_back(key):
                self._delays.append(self._told - out.told_before)
                offer, row, self._told, asked = out.offer, out.row, self._told + 1, asked + 1
            else:
                offer, row = self._from_elsewhere(point), 0
                value, score = (value, score) if len(offer.asked) else (np.inf, np.inf)
                self._known += [(score, key)] * bool(score < np.inf)
            if offer is not self._offer and (out or score < self.scores.best_value):
                others.append((offer.positions[row], score))
            offer.scores[row], offer.violations[row] = score, max(offer.violations[row], violation)
            self.solve.note(offer, np.array([row]), np.array([value]), is_free=not out)
            self._keep_if_good(offer.positions[row], score)
        if others and self.solve.searcher:
            self.solve.searcher.absorb(*map(np.array, zip(*others, strict=True)))
        if self._is_noisy and not self.recorder.remaining:
            self._advance(0)  # The last values complete the estimate.
        return asked, repeats

    def _taken_back(self, key: bytes) -> _Out | None:
        if key not in self.out:
            return None
        out, self.out_count = self.out[key].pop(0), self.out_count - 1
        if not self.out[key]:
            del self.out[key]
        return out

    def _from_elsewhere(self, point: np.ndarray) -> Offer:
        violation = self.solve.feasibility.largest_violation(point) if self.solve.feasibility else 0.0
        rows = np.flatnonzero([violation <= TOLERANCE])
        return Offer(self._variables.encode(point[None]), point[None], np.zeros(1), rows, rows, np.array([violation]))

    def _keep_if_good(self, position: np.ndarray, score: float) -> None:
        if score < (self._elite[-1][0] if len(self._elite) >= _ELITE_SIZE else np.inf):
            near = _SAME_PLACE * self._variables.search_high - _SAME_PLACE * self._variables.search_low
            others = np.array([each for _, each in self._elite]).reshape(-1, len(position))
            twins = np.flatnonzero((abs(others - position) <= near).all(axis=1)).tolist()
            if all(score < self._elite[twin][0] for twin in twins):
                kept = [each for at, each in enumerate(self._elite) if at not in twins]
                self._elite = sorted([*kept, (score, position)], key=lambda each: each[0])[:_ELITE_SIZE]

    def close(self) -> None:
        self.solve.close()

    def outcome(self) -> Outcome:
        return self.solve.outcome()
