"""A solve of a problem that is more than a box, by searchers that know only boxes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpforce.optimize.scheduling.feasibility import Feasibility, feasible_scores
from gpforce.optimize.scheduling.integers import IntegerSteps
from gpforce.optimize.scheduling.record import Record
from gpforce.optimize.scheduling.searchers import Batch, Begin, Searcher
from gpforce.optimize.scheduling.stages import FirstPoints, Stages
from gpforce.optimize.scheduling.zooming import needs_zoom, zoom
from gpforce.problems.variables import Variables
from gpforce.support.seeds import rng_for
from pso_core.solving.outcome import Goal, Outcome


class Offer(NamedTuple):
    """A row for each point that a searcher offers."""

    positions: np.ndarray
    points: np.ndarray
    scores: np.ndarray
    """As far as they are known without the objective."""
    charged: np.ndarray
    """The rows that count against the budget: all but the repeats."""
    asked: np.ndarray
    """Those of them that are feasible."""
    violations: np.ndarray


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
    ) -> None:
        self.recorder, self._arrival = Record(goal), goal.arrival
        """Of the user's points and values. An infeasible point's value is infinite."""
        self.variables, self.feasibility, self.first, self.generation = variables, feasibility, first, 0
        self.stages = Stages(begin, variables, [*earlier_budgets, goal.budget], seed, goal.batch_size)
        self.scores = self.stages.scores
        has_integers = bool((variables.whole & variables.free).any())
        self._steps = IntegerSteps(variables, rng_for(seed, "integers")) if has_integers else None
        self.tried: dict[bytes, float] = {}
        self.remembers = has_integers
        """Whether the scores of all points are kept in `tried`, so that none is evaluated twice."""
        self._count_of_points, self._best_x = variables.count_of_points, variables.low.copy()
        self._violation = np.nan
        self.begin_with(first)

    def begin_with(self, first: FirstPoints | None) -> None:
        self._given = {} if first is None else {bytes(self.variables.encode(point)): point for point in first.points}
        self._offer: Offer | None = None
        self._plan = self._planned(first)
        self.searcher = next(self._plan, None)

    def _planned(self, given: FirstPoints | None) -> Iterator[Searcher]:
        stages, first = self.stages, None if given is None else self.variables.encode(given.points)
        solve = stages.begin(first)
        self.scores.population_size = size = solve.recorder.population_size
        self.recorder.population_size = len(given.points) if given and given.is_complete else size
        takes_population = solve.first_movable == 0
        if (
            given
            and first is not None
            and given.is_complete
            and len(first) > (size if takes_population else solve.offered)
        ):
            yield from stages.run(Batch(first))
            solve = stages.from_best(size)
        if given and given.is_guess and self.variables.free.any():
            yield from stages.run(solve, lambda: self.scores.evaluations > 0)
            yield from stages.run(solve, needs_zoom(stages, solve))
            if solve.offered and stages.remaining and not stages.repeats:
                yield from zoom(stages, takes_population)
        else:
            yield from stages.run(solve)
        if not self.variables.free.any() or (not solve.offered and solve.recorder.remaining):  # No other point.
            return
        yield from stages.spend_the_rest()
        for budget in stages.budgets[1:]:
            stages.limit = budget
            yield from stages.run(stages.from_best(size))
            yield from stages.spend_the_rest()

    @property
    def offered(self) -> bool:
        return self.searcher is not None

    @property
    def threshold(self) -> float:
        if self.searcher is None or self.feasibility or self._steps:
            return self._arrival
        return max(self._arrival, self.searcher.threshold)

    def offer(self) -> Offer:
        assert self.searcher
        self._offer = self._offer or self._prepared(self.searcher)
        return self._offer

    def ask(self) -> np.ndarray:
        return self.offer().points[self.offer().asked] if self.searcher else np.empty((0, len(self.variables)))

    def _prepared(self, solve: Searcher) -> Offer:
        # An optimizer that updates after each point may discard the others, whose constraints can be costly.
        is_one_by_one = solve.threshold > -np.inf and (self.feasibility or self._steps)
        positions = solve.ask()[: 1 if is_one_by_one else None]
        points = self.variables.decode(positions)
        scores, is_fixed = np.full(len(points), np.nan), np.arange(len(points)) < solve.first_movable
        if self._given or self.stages.known:
            for row, key in enumerate(map(bytes, positions)):
                is_fixed[row] |= key in self._given
                scores[row] = self.stages.known.pop(key, np.nan)
                points[row] = self._given.pop(key, points[row])  # Exactly, not rounded by a logarithm.
            self._given = self._given if self.recorder.goal.batch_size and is_fixed.all() else {}
        fresh, unchanged = np.flatnonzero(np.isnan(scores)), points.copy()
        if self._steps and len(rows := fresh[~is_fixed[fresh]]):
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
            if len(rows := rows[rows >= solve.first_movable]):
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

    def scores_of(self, values: np.ndarray) -> np.ndarray:
        """What a searcher is told of feasible points."""
        values = np.where(np.isfinite(values), values, np.inf)
        return feasible_scores(values) if self.feasibility else values

    def note(self, offer: Offer, rows: np.ndarray, values: np.ndarray, is_free: bool = False) -> None:
        """Record these rows, whose scores are filled in by now."""
        if not len(rows):
            return
        points, scores = offer.points[rows], offer.scores[rows]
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
        if threshold > -np.inf and len(leaders := np.flatnonzero((-np.inf < values) & (values < threshold))):
            values = values[: leaders[0] + 1]
        if len(values) < len(offer.asked):
            last = offer.asked[len(values) - 1]
            offer = offer._replace(scores=offer.scores[: last + 1], charged=offer.charged[offer.charged <= last])
        truths, asked = np.full(len(offer.points), np.inf), offer.asked[: len(values)]
        truths[asked], offer.scores[asked] = values, self.scores_of(values)
        self.note(offer, offer.charged, truths[offer.charged])
        self.go_on(offer)

    def go_on(self, offer: Offer) -> None:
        """Tell the searcher the offer's scores. One that is still not known counts as worst."""
        assert self.searcher
        solve, scores, self._offer = self.searcher, offer.scores, None
        self.stages.repeats = 0 if len(offer.charged) else self.stages.repeats + len(offer.points)
        for row in np.flatnonzero(np.isnan(scores)):
            scores[row] = self.tried.get(bytes(offer.points[row]), np.inf)
        generation = solve.generation
        solve.tell(scores)
        self.generation += solve.generation > generation or not solve.offered
        self.searcher = None if self.is_finished else next(self._plan, None)

    @property
    def is_finished(self) -> bool:
        return not self.recorder.remaining or len(self.tried) >= self._count_of_points

    def violation_at(self, x: np.ndarray) -> float:
        """The largest. That of the best point was computed when it was tried, and constraints can be costly."""
        if self.feasibility is None:
            return 0.0
        return self._violation if np.array_equal(x, self._best_x) else self.feasibility.largest_violation(x)

    def idle(self, count: int) -> None:
        """Charge the budget for slots that stay empty."""
        for record in (self.recorder, self.scores):
            record.evaluations += min(count, record.remaining)

    def close(self) -> None:
        self.stages.close()

    def outcome(self) -> Outcome:
        """If no value is finite, the best point is the one that breaks the constraints least."""
        return self.recorder.outcome(self._best_x, self.generation, self.stages.is_faulty, self.stages.remark)
