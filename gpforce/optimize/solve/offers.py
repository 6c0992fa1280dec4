"""Turn a searcher's positions into points that the objective may be given and has not seen, and those into trials."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpforce.optimize.solve.integers import IntegerSteps
from gpforce.optimize.solve.ledger import SKIPPED, Ledger, keys_of
from gpforce.optimize.solve.plan import Plan
from gpforce.problems.replies import Replies
from gpforce.support.seeds import rng_for


class Offer:
    """Its arrays have a row for each position."""

    __slots__ = ("is_new", "points", "positions", "queue", "rows", "violations")

    def __init__(self, positions: np.ndarray, points: np.ndarray, queue: Sequence[int]) -> None:
        self.positions, self.points = positions, points
        self.queue = queue
        """The places of the points that are still to be handed out."""
        self.rows: Any = None
        """The ledger's row for each point, or -1; None until one has a trial."""
        self.violations: Any = None
        self.is_new = False
        """Whether it has led to a new trial."""

    def note(self, places: Any, rows: Any) -> None:
        if self.rows is None:
            self.rows = np.full(len(self.points), -1)
        self.rows[places] = rows


class Offers:
    def __init__(self, ledger: Ledger, plan: Plan, seed: int) -> None:
        self._ledger, self._plan, self._space, self._feasibility = ledger, plan, ledger.space, plan.feasibility
        has_integers = bool((self._space.whole & self._space.free).any())
        self._steps = IntegerSteps(self._space, rng_for(seed, "integers")) if has_integers else None
        self.skips_repeats = has_integers and not plan.goal.is_noisy
        """Whether a point that has a trial gets no other."""

    @property
    def may_alter(self) -> bool:
        """Whether the next offer may be changed or cut on its way to the objective."""
        return bool(
            self._feasibility or self._steps or self.skips_repeats or self._plan.exact_points or self._plan.free_rows
        )

    def next(self) -> Offer:
        """Its infeasible points are entered in the ledger at once, so its queue may be empty."""
        plan, searcher = self._plan, self._plan.searcher
        positions, is_adapted = searcher.ask(), self._feasibility or self._steps
        # An optimizer that updates after each point may discard the others, whose constraints can be costly.
        if searcher.threshold > -np.inf and (is_adapted or self.skips_repeats or self._ledger.form):
            positions = positions[:1]
        points = positions if self._space.is_plain else self._space.decode(positions)
        offer = Offer(positions, points, range(min(len(points), plan.remaining)))
        if is_adapted or plan.exact_points or plan.free_rows:
            self._adapt(offer)
        return offer

    def _adapt(self, offer: Offer) -> None:
        plan, searcher, points = self._plan, self._plan.searcher, offer.points.copy()
        movable, places = searcher.movable, range(len(points))
        fresh, variable = [*places], [place for place in places if place in movable]
        if plan.exact_points or plan.free_rows:
            keys = keys_of(offer.positions)
            is_given = [key in plan.exact_points for key in keys]
            points[is_given] = [plan.exact_points[key] for key in keys if key in plan.exact_points] or 0
            offer.note(places, [plan.free_rows.pop(key, -1) for key in keys])
            fresh = [place for place in places if offer.rows[place] < 0]
            variable = [place for place in variable if offer.rows[place] < 0 and not is_given[place]]
            left = {key: point for key, point in plan.exact_points.items() if key not in keys}
            plan.exact_points = left if plan.goal.batch_size and not variable else {}  # They may fill several rounds.
        unchanged, offer.points = points.copy(), points
        if self._steps and variable and movable.stop >= len(points):
            best = self._ledger.points[self._ledger.best] if self._ledger.best >= 0 else self._space.low
            self._steps.vary(varied := points[variable], best, self._ledger.index() if self.skips_repeats else ())
            points[variable] = varied
        penalties = np.zeros(len(points))
        if self._feasibility and (new := self._untried(points, fresh)[: plan.remaining]):
            fresh = fresh if len(new) < plan.remaining else [place for place in fresh if place <= new[-1]]
            penalties = self._judge(offer, fresh, new)
        if (moved := points != unchanged).any():
            offer.positions = np.where(moved, self._space.encode(points), offer.positions)
            if rows := [place for place in np.flatnonzero(moved.any(axis=1)).tolist() if place in movable]:
                searcher.replace(np.array(rows), offer.positions[rows])
        charged = self._untried(points, fresh)[: plan.remaining]
        offer.queue = [place for place in charged if not penalties[place]]
        if broken := [place for place in charged if penalties[place]]:
            skipped = self._open(offer, broken, penalties[broken])
            self._ledger.record(skipped, Replies(np.full(len(skipped), np.nan)), SKIPPED)

    def _judge(self, offer: Offer, fresh: list[int], new: list[int]) -> np.ndarray:
        """Repair the `new` points, and their copies among the `fresh` ones. Returns the penalty of each."""
        assert self._feasibility
        keys = keys_of(offer.points) if self.skips_repeats else range(len(offer.points))
        number_of = {keys[place]: number for number, place in enumerate(new)}
        places = [place for place in fresh if keys[place] in number_of]
        numbers, (penalties, offer.violations) = [number_of[keys[place]] for place in places], np.zeros((2, len(keys)))
        judged = self._feasibility.judge(repaired := offer.points[new])
        for column, values in zip((offer.points, penalties, offer.violations), (repaired, *judged), strict=True):
            column[places] = values[numbers]
        return penalties

    def _untried(self, points: np.ndarray, places: Sequence[int]) -> list[int]:
        if not self.skips_repeats:
            return [*places]
        keys, index, firsts = keys_of(points), self._ledger.index(), dict[bytes, int]()
        for place in places:
            if keys[place] not in index:
                firsts.setdefault(keys[place], place)
        return [*firsts.values()]

    def _open(self, offer: Offer, places: Sequence[int], penalties: Any = 0.0) -> np.ndarray:
        judged, offer.is_new = None if offer.violations is None else (penalties, offer.violations[places]), True
        if len(places) == len(offer.points):
            offer.rows = self._ledger.open(offer.points, offer.positions, judged)
            return offer.rows
        offer.note(places, rows := self._ledger.open(offer.points[places], offer.positions[places], judged))
        return rows

    def hand_out(self, offer: Offer, count: int) -> np.ndarray:
        """The rows of up to `count` new trials from its queue."""
        queue = self._untried(offer.points, offer.queue) if self.skips_repeats else offer.queue
        offer.queue = queue[count:]
        return self._open(offer, queue[:count]) if queue and count else np.empty(0, int)

    def rows_of(self, offer: Offer) -> np.ndarray:
        """With those of earlier trials for its repeats."""
        if offer.rows is None or (self.skips_repeats and offer.rows.min() < 0):
            index = self._ledger.index() if self.skips_repeats else {}
            earlier = np.array([index.get(key, -1) for key in keys_of(offer.points)])
            offer.rows = earlier if offer.rows is None else np.where(offer.rows < 0, earlier, offer.rows)
        return offer.rows
