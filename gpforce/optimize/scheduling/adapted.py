"""A solve of a problem that is more than a box, by searchers that know only boxes."""

from dataclasses import replace
from typing import Any

import numpy as np

from gpforce.optimize.scheduling.feasibility import Feasibility, feasible_scores, scores_in
from gpforce.optimize.scheduling.integers import IntegerSteps
from gpforce.optimize.scheduling.planning import Plan
from gpforce.optimize.scheduling.record import Record
from gpforce.optimize.scheduling.searchers import Begin, Offer, Searcher
from gpforce.optimize.scheduling.stages import FirstPoints, Stages
from gpforce.optimize.scheduling.steering import Steered, steered
from gpforce.problems.evaluation import Form, one_form
from gpforce.problems.variables import Variables
from gpforce.support.seeds import rng_for
from pso_core.optimizers.penalties import INFEASIBLE
from pso_core.solving.outcome import Goal, Outcome


class AdaptedSolve:
    """It offers only points that the objective may be given and has not seen, so an offer can be empty."""

    def __init__(
        self,
        begin: Begin,
        variables: Variables,
        feasibility: Feasibility | None,
        goal: Goal,
        seed: int,
        first: FirstPoints | None = None,
        earlier_budgets: tuple[int, ...] = (),
        if_constrained: Begin | None = None,
    ) -> None:
        """`if_constrained` takes over from the first points, if their replies hold constraints."""
        self._begin, self._if_constrained, self.has_switched = begin, if_constrained, False

        def steered_begin(low: np.ndarray, high: np.ndarray, *rest: Any, whole: np.ndarray) -> Searcher:
            searcher = steered(self._begin(low, high, *rest, whole=whole), low, high, whole, goal.is_noisy)
            if feasibility and isinstance(searcher, Steered) and searcher.role("forgive") is not None:
                feasibility.repair_all()  # The objective has no value outside, so the nearest point inside stands in.
            return searcher

        self.recorder, self._arrival = Record(goal), goal.arrival
        """Of the user's points and values. An infeasible point's value is infinite."""
        self.variables, self.feasibility, self.first, self.generation = variables, feasibility, first, 0
        self.stages = Stages(steered_begin, variables, [*earlier_budgets, goal.budget], seed, goal.batch_size)
        self.scores = self.stages.scores
        has_integers = bool((variables.whole & variables.free).any())
        self._steps = IntegerSteps(variables, rng_for(seed, "integers")) if has_integers else None
        self.tried: dict[bytes, float] = {}
        self.remembers = has_integers and not goal.is_noisy
        """Whether the scores of all points are kept in `tried`, so that none is evaluated twice."""
        self._count_of_points, self._best_x = (
            np.inf if goal.is_noisy else variables.count_of_points,
            variables.low.copy(),
        )
        self._violation = np.nan
        self.rows: dict[bytes, np.ndarray] = {}
        """The objective's `Evaluation`s: of the latest offer, or of all points if they are remembered."""
        self.forms: set[Form] = set()
        """Of its replies so far: there may be only one."""
        self.width = 0
        """Of those rows, once there is one."""
        self._plan = Plan(self.stages, self.recorder)
        self.begin_with(first)

    def begin_with(self, first: FirstPoints | None, is_from_best: bool = False) -> None:
        self._given = {} if first is None else {bytes(self.variables.encode(point)): point for point in first.points}
        self._offer: Offer | None = None
        self._searchers = self._plan.searchers(first, is_from_best)
        self.searcher = next(self._searchers, None)

    @property
    def offered(self) -> bool:
        return self.searcher is not None

    @property
    def threshold(self) -> float:
        if self.width > 0:
            return -np.inf
        if self.searcher is None or self.feasibility or self._steps:
            return self._arrival
        return max(self._arrival, self.searcher.threshold)

    def offer(self) -> Offer:
        assert self.searcher
        self._offer = self._plan.latest = self._offer or self._prepared(self.searcher)
        return self._offer

    def ask(self) -> np.ndarray:
        return self.offer().points[self.offer().asked] if self.searcher else np.empty((0, len(self.variables)))

    def _prepared(self, solve: Searcher) -> Offer:
        # An optimizer that updates after each point may discard the others, whose constraints can be costly.
        is_one_by_one = solve.threshold > -np.inf and (self.feasibility or self._steps or self.width > 0)
        positions = solve.ask()[: 1 if is_one_by_one else None]
        points = self.variables.decode(positions)
        scores, is_fixed = np.full(len(points), np.nan), np.arange(len(points)) < solve.first_movable
        last_movable = getattr(solve, "last_movable", len(points))
        is_fixed[last_movable:] = True
        if self._given or self.stages.known:
            for row, key in enumerate(map(bytes, positions)):
                is_fixed[row] |= key in self._given
                scores[row] = self.stages.known.pop(key, np.nan)
                points[row] = self._given.pop(key, points[row])  # Exactly, not rounded by a logarithm.
            self._given = self._given if self.recorder.goal.batch_size and is_fixed.all() else {}
        fresh, unchanged = np.flatnonzero(np.isnan(scores)), points.copy()
        if self._steps and last_movable >= len(points) and len(rows := fresh[~is_fixed[fresh]]):
            self._steps.vary(varied := points[rows], self._best_x, self.tried)
            points[rows] = varied
        penalties, violations = np.zeros((2, len(points)))
        if self.feasibility and len(rows := self._untried(points, fresh)[: self.stages.remaining]):
            copies, originals = self._copies(points, fresh, rows)
            penalties[rows], violations[rows] = self.feasibility.judge(repaired := points[rows])
            points[rows] = repaired
            for table in (points, penalties, violations):
                table[copies] = table[originals]
            fresh = fresh if len(rows) < self.stages.remaining else fresh[fresh <= rows[-1]]
        if (moved := points != unchanged).any():
            positions, rows = (
                np.where(moved, self.variables.encode(points), positions),
                np.flatnonzero(moved.any(axis=1)),
            )
            if len(rows := rows[(rows >= solve.first_movable) & (rows < last_movable)]):
                solve.replace(rows, positions[rows])
        charged = self._untried(points, fresh)[: self.stages.remaining]
        scores[charged] = penalties[charged]
        return Offer(positions, points, scores, charged, charged[penalties[charged] == 0], violations)

    def _copies(self, points: np.ndarray, among: np.ndarray, rows: np.ndarray) -> tuple[list[int], list[int]]:
        """The rows `among` that hold the point of one of `rows`, and that row for each."""
        row_of = {bytes(points[row]): row for row in rows} if self.remembers else {}
        copies = [row for row in among if bytes(points[row]) in row_of] if row_of else []
        return copies, [row_of[bytes(points[row])] for row in copies]

    def _untried(self, points: np.ndarray, rows: np.ndarray) -> np.ndarray:
        if not self.remembers:
            return rows
        first_rows = {bytes(points[row]): row for row in rows[::-1]}
        return np.array(sorted(row for key, row in first_rows.items() if key not in self.tried), dtype=int)

    def judged(self, points: np.ndarray, replies: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The objective's replies as values for the record, scores for a searcher, and largest violations."""
        self.forms = one_form(self.forms, replies)
        if replies.ndim == 1:
            values = np.where(np.isfinite(replies), replies, np.inf)
            return values, feasible_scores(values) if self.feasibility else values, np.zeros(len(values))
        self.width = replies.shape[1]
        self.rows.update(zip(map(bytes, points), replies, strict=True))
        scores, violations = scores_in(replies)
        return np.where(scores < INFEASIBLE, replies[:, 0], np.inf), scores, violations

    def note(self, offer: Offer, rows: np.ndarray, values: np.ndarray, is_free: bool = False) -> None:
        """Record these rows, whose scores are filled in by now."""
        if not len(rows):
            return
        points, scores = offer.points[rows], offer.scores[rows]
        if self.recorder.goal.is_noisy:
            self._plan.seen.append((offer.positions[rows], scores))
        if scores[best := scores.argmin()] < self.scores.best_value or np.isnan(self._violation):
            self._best_x, self._violation = points[best], float(offer.violations[rows[best]])
        self.recorder.observe(points, values, is_free)
        self.scores.observe(offer.positions[rows], scores, is_free)
        if self.remembers:
            self.tried.update(zip(map(bytes, points), scores.tolist(), strict=True))

    def tell(self, values: np.ndarray) -> None:
        """The values of the points of `ask`, or of those up to the first below `threshold`."""
        assert self.searcher
        offer, threshold = self.offer(), self.searcher.threshold
        if (
            threshold > -np.inf
            and values.ndim == 1
            and len(leaders := np.flatnonzero((-np.inf < values) & (values < threshold)))
        ):
            values = values[: leaders[0] + 1]
        if len(values) < len(offer.asked):
            last = offer.asked[len(values) - 1]
            offer = offer._replace(scores=offer.scores[: last + 1], charged=offer.charged[offer.charged <= last])
        truths, asked = np.full(len(offer.points), np.inf), offer.asked[: len(values)]
        truths[asked], offer.scores[asked], violations = self.judged(offer.points[asked], values)
        offer.violations[asked] = np.maximum(offer.violations[asked], violations)
        self.note(offer, offer.charged, truths[offer.charged])
        self.go_on(offer)

    def go_on(self, offer: Offer) -> None:
        """Tell the searcher the offer's scores. One that is still not known counts as worst."""
        assert self.searcher
        solve, scores, self._offer = self.searcher, offer.scores.copy(), None  # Late values still reach the offer.
        self.stages.repeats = 0 if len(offer.charged) else self.stages.repeats + len(offer.points)
        for row in np.flatnonzero(np.isnan(scores)):
            scores[row] = self.tried.get(bytes(offer.points[row]), np.inf)
        owed = len(self.first.points) if self.first and self.first.is_complete else 0
        may_switch = self.width > 0 and owed <= self.stages.spent < self.stages.limit and not self.is_finished
        if may_switch and self._if_constrained:
            self._begin, self._if_constrained, self.has_switched = self._if_constrained, None, True
            self.generation += 1
            self.begin_with(None, is_from_best=True)
            return
        if self.width > 0:
            failed = np.full(self.width, np.nan)
            solve.table = np.array([self.rows.get(bytes(point), failed) for point in offer.points[: len(scores)]])  # type: ignore[attr-defined]
            if not self.remembers:  # A later stage may begin from the best point.
                self.rows = {key: self.rows[key] for key in {bytes(self._best_x)} & self.rows.keys()}
        generation = solve.generation
        solve.tell(scores)
        self.generation += solve.generation > generation or not solve.offered
        self.searcher = None if self.is_finished and not self.recorder.goal.is_noisy else next(self._searchers, None)

    @property
    def is_finished(self) -> bool:
        return not self.recorder.remaining or len(self.tried) >= self._count_of_points

    def violation_at(self, x: np.ndarray) -> float:
        """The largest. That of the best point was computed when it was tried, and constraints can be costly."""
        if np.array_equal(x, self._best_x):
            return self._violation
        return self.feasibility.largest_violation(x) if self.feasibility else 0.0

    def idle(self, count: int) -> None:
        """Charge the budget for slots that stay empty."""
        for record in (self.recorder, self.scores):
            record.evaluations += min(count, record.remaining)

    def close(self) -> None:
        self.stages.close()

    def outcome(self) -> Outcome:
        """If no value is finite, the best point is the one that breaks the constraints least."""
        outcome = self.recorder.outcome(self._best_x, self.generation, self.stages.is_faulty, self.stages.remark)
        if self.feasibility or self.width > 0:
            outcome = replace(outcome, violation=self.violation_at(outcome.best_x))
        return self._plan.with_estimate(outcome)


def forms_of(solve: Any) -> set[Form]:
    """Of the replies that a solve, or a plain searcher, has been told."""
    return solve.forms if isinstance(solve, AdaptedSolve) else {None} if solve.recorder.best_value < np.inf else set()


def adapted_instead(
    plain: Searcher, adapted: AdaptedSolve, failures: list[np.ndarray], table: np.ndarray
) -> AdaptedSolve:
    """An objective shows only by its first reply that it has constraints. The same solve is then begun again."""
    one_form(forms_of(plain), table)
    plain.close()
    for values in failures:
        adapted.tell(values)
    return adapted
