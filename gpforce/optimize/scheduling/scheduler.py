"""Hand out any number of points, and take their values in any order, or never.

The searcher's own points go first. While it waits for values, further slots get fillers. It goes on without values
that are long overdue, which count as worst for it, and still count for the result when they come.
"""

import collections
import itertools
from typing import NamedTuple

import numpy as np

from gpforce.optimize.scheduling.adapted import AdaptedSolve
from gpforce.optimize.scheduling.elite import Elite
from gpforce.optimize.scheduling.feasibility import TOLERANCE
from gpforce.optimize.scheduling.searchers import Offer
from gpforce.optimize.scheduling.stages import FirstPoints
from gpforce.support.seeds import rng_for
from pso_core.optimizers.fillers import SHARED_DRAWS, fillers
from pso_core.solving.outcome import Outcome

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
        self.solve, self.recorder, self.scores, self._variables = solve, solve.recorder, solve.scores, solve.variables
        self._is_noisy, self._rng = solve.recorder.goal.is_noisy, rng_for(seed, "fillers")
        solve.remembers = not self._is_noisy
        self.out: dict[bytes, list[_Out]] = {}
        """Only with noise can a point be out more than once."""
        self.generation, self.offers, self.threshold = 0, 0, self.recorder.goal.arrival
        self._offer: Offer | None = None
        self._queue: collections.deque[int] = collections.deque()
        self._batch: list[bytes] = []
        self._told, self._is_stuck, self._known = 0, False, list[tuple[float, bytes]]()
        self._delays = collections.deque([1], maxlen=_RECENT_DELAYS)
        """Of the latest points: how many values were told between their asking and their telling."""
        self._elite = Elite(self._variables.search_low, self._variables.search_high)
        self._elite.add(*self.scores.population())

    @property
    def out_count(self) -> int:
        return self.solve.stages.pending

    @property
    def room(self) -> int:
        """The points that the budget of this stage still allows."""
        return max(min(self.recorder.remaining - self.out_count, self.solve.stages.remaining), 0)

    @property
    def offered(self) -> bool:
        """Whether `ask` may have points."""
        if self.solve.is_finished:
            return False
        has_more = self.recorder.remaining > self.out_count and not self._is_stuck
        return has_more or any(key in self.out for key in self._batch)

    def _points(self, keys: list[bytes]) -> np.ndarray:
        return np.frombuffer(b"".join(keys)).reshape(-1, len(self._variables)).copy()

    def ask(self, count: int | None = None) -> np.ndarray:
        """The points of the current batch that are not told. A new batch has `count`, or is a round or an offer."""
        waiting = {key: len(self.out[key]) for key in self._batch if key in self.out}
        kept = []
        for key in self._batch if waiting else ():
            waiting[key] = waiting.get(key, 0) - 1
            kept += [key] * (waiting[key] >= 0)
        self._batch = kept or self._proposed(count or self.recorder.goal.batch_size or None)
        return self._points(self._batch)

    def tell(self, values: np.ndarray) -> None:
        if len(values):  # Otherwise it would forget that it is stuck.
            self.accept(self._points(self._batch[: len(values)]), values)

    def propose(self, count: int | None) -> np.ndarray:
        """New points; without a count, the rest of the searcher's offer. Fewer only where there are no more."""
        return self._points(self._proposed(count))

    def _proposed(self, count: int | None) -> list[bytes]:
        self._advance(count or 0)
        wanted = max(len(self._queue), 1) if count is None else count
        keys = self._of_this_stage(wanted)
        while len(keys) < wanted and self._may_leave_stage():
            self._advance(wanted - len(keys))
            keys += self._of_this_stage(wanted - len(keys))
        self._is_stuck = bool(wanted) and not keys
        return keys

    def _may_leave_stage(self) -> bool:
        """Once all its points are out, the next stage begins from the values so far, so that no worker waits."""
        has_more = self.solve.offered and self.recorder.remaining > self.out_count
        return has_more and not self.room and self.scores.evaluations > 0

    def _of_this_stage(self, count: int) -> list[bytes]:
        most, keys = min(count, self.room), list[bytes]()
        while self._queue and len(keys) < most:
            assert self._offer
            keys += self._handed_out(self._offer, self._queue.popleft())
        for attempt in range(_MOST_ATTEMPTS):
            if len(keys) == most:
                break
            extra = self._fillers(most - len(keys), attempt)
            keys += [key for row in extra.asked for key in self._handed_out(extra, row)]
        return keys

    def _handed_out(self, offer: Offer, row: int) -> list[bytes]:
        """Its key, unless it is a repeat."""
        key = offer.points[row].tobytes()
        if not self._is_noisy and (key in self.out or key in self.solve.tried):
            return []
        self.out.setdefault(key, []).append(_Out(offer, row, self._told))
        self.solve.stages.pending += 1
        return [key]

    def _is_awaited(self, offer: Offer, count: int) -> bool:
        """Someone who asks for far more points than are missing has moved on to the next round."""
        if self.out and not self.room:
            return not (count and self._may_leave_stage())
        keys = {*map(bytes, offer.points[offer.asked])} if self.out else ()
        missing = [each for key in keys for each in self.out.get(key, ())]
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
                if self._is_awaited(self._offer, count):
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
        elite = [*self._elite.positions()]
        good = elite or [each.offer.positions[each.row] for each, *_ in self.out.values()]
        draws = self._rng.random((count, SHARED_DRAWS + 2 * len(variables)))
        if not good or (attempt % 2 and (attempt > 20 or not feasibility)) or not (elite or feasibility):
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
        values, scores, violations = self.solve.judged(points, replies)
        self.generation, self._is_stuck, told_before = self.generation + 1, False, self._told
        arrivals: list[tuple[int, Offer, int, bool]] = []
        keys = set()
        for at, point in enumerate(points):
            if (key := point.tobytes()) in self.solve.tried or (key in keys and not self._is_noisy):
                continue
            keys.add(key)
            if out := self._taken_back(key):
                arrivals.append((at, out.offer, out.row, False))
                continue
            arrivals.append((at, offer := self._from_elsewhere(point), 0, True))
            values[at], scores[at] = (values[at], scores[at]) if len(offer.asked) else (np.inf, np.inf)
            self._known += [(scores[at], key)] * bool(scores[at] < np.inf)
        others = []
        for _, group in itertools.groupby(arrivals, lambda arrival: id(arrival[1])):
            places, (offer, *_), own_rows, (is_free, *_) = zip(*group, strict=True)
            these, rows = np.array(places), np.array(own_rows)
            if offer is not self._offer and (not is_free or scores[these[0]] < self.scores.best_value):
                others.append((offer.positions[rows], scores[these]))
            offer.scores[rows] = scores[these]
            offer.violations[rows] = np.fmax(offer.violations[rows], violations[these])
            self.solve.note(offer, rows, values[these], is_free)
            self._elite.add(offer.positions[rows], scores[these])
        if others and self.solve.searcher:
            self.solve.searcher.absorb(*map(np.concatenate, zip(*others, strict=True)))
        return self._told - told_before, len(points) - len(arrivals)

    def _taken_back(self, key: bytes) -> _Out | None:
        if key not in self.out:
            return None
        out = self.out[key].pop(0)
        self.solve.stages.pending -= 1
        if not self.out[key]:
            del self.out[key]
        self._delays.append(self._told - out.told_before)
        self._told += 1
        return out

    def _from_elsewhere(self, point: np.ndarray) -> Offer:
        violation = self.solve.feasibility.largest_violation(point) if self.solve.feasibility else 0.0
        rows = np.flatnonzero([violation <= TOLERANCE])
        return Offer(self._variables.encode(point[None]), point[None], np.zeros(1), rows, rows, np.array([violation]))

    def close(self) -> None:
        self.solve.close()

    def outcome(self) -> Outcome:
        return self.solve.outcome()
