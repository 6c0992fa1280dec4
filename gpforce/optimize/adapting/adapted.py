"""A solve of a problem that is more than a box, by an optimizer that knows only boxes."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpforce.external.base import External
from gpforce.optimize.adapting.components import Through
from gpforce.optimize.adapting.feasibility import Feasibility, feasible_scores
from gpforce.optimize.adapting.integers import IntegerSteps
from gpforce.optimize.adapting.offers import Batch, Offers, deferred
from gpforce.optimize.adapting.stages import Stages, Start
from gpforce.optimize.adapting.zooming import needs_zoom, zoom
from gpforce.problems.constraints import Constraint
from gpforce.problems.variables import Variables
from gpforce.support.seeds import rng_for
from pso_core.optimizers.parts import Optimizer
from pso_core.solving.outcome import Goal, Outcome
from pso_core.solving.recorder import Recorder


class _Offer(NamedTuple):
    """A row for each point that the optimizer offers."""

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
        settings: Optimizer | External,
        variables: Variables,
        constraints: tuple[Constraint, ...],
        goal: Goal,
        seed: int,
        start: Start | None = None,
        earlier_budgets: tuple[int, ...] = (),
        through: Through | None = None,
    ) -> None:
        self.recorder, self._arrival = Recorder(goal), goal.arrival
        """Of the user's points and values. An infeasible point's value is infinite."""
        self.generation = 0
        in_batches = settings == deferred(settings)
        self.feasibility = Feasibility(constraints, variables, through, in_batches) if constraints else None
        if self.feasibility and self.feasibility.has_equalities:  # Points are repaired far faster together.
            settings = deferred(settings)
        self._variables, self._stages = variables, Stages(settings, variables, [*earlier_budgets, goal.budget], seed)
        self.scores = self._stages.scores
        has_integers = (variables.whole & variables.free).any()
        self._steps = IntegerSteps(variables, rng_for(seed, "integers")) if has_integers else None
        self._tried: dict[bytes, float] = {}
        self._count_of_points = variables.count_of_points
        self._given = {} if start is None else {bytes(variables.encode(point)): point for point in start.points}
        self._offer: _Offer | None = None
        self._best_x = variables.low.copy()
        self.violation = np.nan
        """The largest at the best point, as it was when that point was tried."""
        self._plan = self._planned(start)
        self._solve = next(self._plan, None)

    def _planned(self, start: Start | None) -> Iterator[Offers]:
        stages, first = self._stages, None if start is None else self._variables.encode(start.points)
        solve = stages.begin(first)
        size = solve.recorder.population_size
        self.recorder.population_size = len(start.points) if start and start.is_complete else size
        self.scores.population_size = size
        self.recorder.prepare(self._best_x)
        if start and first is not None and start.is_complete and len(first) > solve.offered:
            yield from stages.run(Batch(first))
            solve = stages.from_best(size)
        if start and start.is_guess and self._variables.free.any():
            yield from stages.run(solve, lambda: self.scores.evaluations > 0)
            yield from stages.run(solve, needs_zoom(stages, solve))
            if solve.offered and stages.remaining and not stages.repeats:
                yield from zoom(stages)
        else:
            yield from stages.run(solve)
        if not self._variables.free.any() or (not solve.offered and solve.recorder.remaining):  # No other point.
            return
        yield from stages.spend_the_rest()
        for budget in stages.budgets[1:]:
            stages.limit = budget
            yield from stages.run(stages.from_best(size))
            yield from stages.spend_the_rest()

    @property
    def offered(self) -> bool:
        return self._solve is not None

    @property
    def threshold(self) -> float:
        if self._solve is None or self.feasibility or self._steps:
            return self._arrival
        return max(self._arrival, self._solve.threshold)

    def ask(self) -> np.ndarray:
        if self._solve is None:
            return np.empty((0, len(self._variables)))
        self._offer = offer = self._offer or self._prepared(self._solve)
        return offer.points[offer.asked]

    def _prepared(self, solve: Offers) -> _Offer:
        # An optimizer that updates after each point may discard the others, whose constraints can be costly.
        positions = solve.ask()[: 1 if solve.threshold > -np.inf and (self.feasibility or self._steps) else None]
        points = self._variables.decode(positions)
        scores, is_given = np.full(len(points), np.nan), np.zeros(len(points), dtype=bool)
        if self._given or self._stages.known:
            for row, key in enumerate(map(bytes, positions)):
                is_given[row], scores[row] = key in self._given, self._stages.known.pop(key, np.nan)
                points[row] = self._given.pop(key, points[row])  # Exactly, not rounded by a logarithm.
            self._given = {}
        fresh, unchanged = np.flatnonzero(np.isnan(scores)), points.copy()
        if self._steps and solve.is_replaceable and len(rows := fresh[~is_given[fresh]]):
            self._steps.vary(varied := points[rows], self._best_x, self._tried)
            points[rows] = varied
        penalties, violations = np.zeros((2, len(points)))
        if self.feasibility and len(rows := self._untried(points, fresh)[: self._stages.remaining]):
            copies, originals = self._copies(points, fresh, rows)
            penalties[rows], violations[rows] = self.feasibility.judge(repaired := points[rows])
            points[rows] = repaired
            for table in (points, penalties, violations):
                table[copies] = table[originals]
            fresh = fresh if len(rows) < self._stages.remaining else fresh[fresh <= rows[-1]]
        if (moved := points != unchanged).any():
            positions = np.where(moved, self._variables.encode(points), positions)
            if solve.is_replaceable:
                solve.replace(rows := np.flatnonzero(moved.any(axis=1)), positions[rows])
        charged = self._untried(points, fresh)[: self._stages.remaining]
        scores[charged] = penalties[charged]
        return _Offer(positions, points, scores, charged, charged[penalties[charged] == 0], violations)

    def _copies(self, points: np.ndarray, among: np.ndarray, rows: np.ndarray) -> tuple[list[int], list[int]]:
        """The rows `among` that hold the point of one of `rows`, and that row for each."""
        row_of = {bytes(points[row]): row for row in rows} if self._steps else {}
        copies = [row for row in among if bytes(points[row]) in row_of] if row_of else []
        return copies, [row_of[bytes(points[row])] for row in copies]

    def _untried(self, points: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Only a problem with integer variables remembers its points."""
        if not self._steps:
            return rows
        first_rows = {bytes(points[row]): row for row in rows[::-1]}
        return np.array(sorted(row for key, row in first_rows.items() if key not in self._tried), dtype=int)

    def tell(self, values: np.ndarray) -> None:
        """The values of the points of `ask`, or of those up to the first below `threshold`."""
        assert self._offer and self._solve
        (positions, points, scores, charged, asked, violations), solve, stages = self._offer, self._solve, self._stages
        self._offer = None
        values = np.where(np.isfinite(values), values, np.inf)
        if solve.threshold > -np.inf and len(leaders := np.flatnonzero(values < solve.threshold)):
            values = values[: leaders[0] + 1]
        if len(values) < len(asked):
            asked = asked[: len(values)]
            charged, scores = charged[charged <= asked[-1]], scores[: asked[-1] + 1]
        truths = np.full(len(points), np.inf)
        truths[asked] = values
        scores[asked] = feasible_scores(values) if self.feasibility else values
        if len(charged):
            best = charged[scores[charged].argmin()]
            if scores[best] < self.scores.best_value or not self.scores.evaluations:
                self._best_x, self.violation = points[best], float(violations[best])
            self.recorder.observe(points[charged], truths[charged])
            self.scores.observe(positions[charged], scores[charged])
        stages.repeats = 0 if len(charged) else stages.repeats + len(points)
        if self._steps:
            self._tried.update(zip(map(bytes, points[charged]), scores[charged].tolist(), strict=True))
            for row in np.flatnonzero(np.isnan(scores)):
                scores[row] = self._tried.get(bytes(points[row]), np.inf)
        generation = solve.generation
        solve.tell(np.where(np.isnan(scores), np.inf, scores))
        self.generation += solve.generation > generation or not solve.offered
        is_over = not self.recorder.remaining or len(self._tried) >= self._count_of_points
        self._solve = None if is_over else next(self._plan, None)

    def close(self) -> None:
        self._stages.close()

    def outcome(self) -> Outcome:
        """If no value is finite, the best point is the one that breaks the constraints least."""
        best_x = self.recorder.best_x if self.recorder.best_value < np.inf else self._best_x
        outcome = self.recorder.outcome(best_x, self.generation, self._stages.is_faulty)
        return replace(outcome, remark=self._stages.remark)
