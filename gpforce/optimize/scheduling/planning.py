"""Which searcher has the next offer: from the first points to the last budget, and under noise to an estimate."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpforce.optimize.scheduling.estimating import (
    estimates,
    kept_back,
    mean_and_error,
    measured_count,
    picked,
    picking_end,
)
from gpforce.optimize.scheduling.record import Record
from gpforce.optimize.scheduling.searchers import Batch, Offer, Searcher
from gpforce.optimize.scheduling.stages import FirstPoints, Stages
from gpforce.optimize.scheduling.zooming import needs_zoom, zoom
from pso_core.solving.outcome import Outcome

_UNMEASURED = "It ended before x was evaluated afresh, so fun is only a rough figure."


class Plan:
    def __init__(self, stages: Stages, recorder: Record) -> None:
        self._stages, self._recorder, self._variables, self._scores = stages, recorder, stages.variables, stages.scores
        self._budgets, self._is_measuring = stages.budgets, False
        self.seen: list[tuple[np.ndarray, np.ndarray]] = []
        """With noise, all positions and their scores."""
        self.latest: Offer | None = None
        """Its scores are NaN until their values come."""

    def searchers(self, given: FirstPoints | None, is_from_best: bool) -> Iterator[Searcher]:
        return (self._under_noise if self._recorder.goal.is_noisy else self._searching)(given, is_from_best)

    def _under_noise(self, given: FirstPoints | None, is_from_best: bool) -> Iterator[Searcher]:
        stages, batch_size = self._stages, self._recorder.goal.batch_size
        for budget in (each for each in self._budgets if each > stages.spent):
            stages.budgets, self._is_measuring = [budget], False
            stages.limit = max(budget - kept_back(budget), min(max(stages.spent + 1, batch_size), budget))
            searcher = None
            for searcher in self._searching(given, is_from_best):
                yield searcher
            stages.repeats, stages.known, candidates = 0, {}, self._estimates()
            if (own := getattr(searcher, "recommended", None)) is not None:
                candidates = np.vstack([own, candidates[1:]])
            given, is_from_best = FirstPoints(self._variables.decode(candidates[:1])), False
            yield from self._picking_and_measuring(candidates, budget)

    def _picking_and_measuring(self, candidates: np.ndarray, budget: int) -> Iterator[Searcher]:
        stages, count = self._stages, len(candidates)
        stages.limit, self.latest = picking_end(stages.spent, budget, count, self._recorder.goal.batch_size), None
        if stages.remaining:
            yield Batch(candidates[np.arange(stages.remaining) % count])
        chosen = candidates[picked(self.latest.scores if self.latest else np.empty(0), count)]
        stages.limit, self.latest, self._is_measuring = budget, None, True
        if stages.remaining:
            yield Batch(np.tile(chosen, (stages.remaining, 1)))

    def _estimates(self) -> np.ndarray:
        means = estimates(*map(np.concatenate, zip(*self.seen, strict=True)))
        return means.clip(self._variables.search_low, self._variables.search_high)  # Rounding may cross a bound.

    def _searching(self, given: FirstPoints | None, is_from_best: bool) -> Iterator[Searcher]:
        stages, first = self._stages, None if given is None else self._variables.encode(given.points)
        solve = stages.from_best(self._scores.population_size) if is_from_best else stages.begin(first)
        self._scores.population_size = size = solve.recorder.population_size
        self._recorder.population_size = len(given.points) if given and given.is_complete else size
        takes_population = solve.first_movable == 0
        if (
            given
            and first is not None
            and given.is_complete
            and len(first) > (size if takes_population else solve.offered)
        ):
            yield from stages.run(Batch(first))
            solve = stages.from_best(size)
        if given and given.is_guess and self._variables.free.any():
            yield from stages.run(solve, lambda: self._scores.evaluations > 0)
            yield from stages.run(solve, needs_zoom(stages, solve))
            if solve.offered and stages.remaining and not stages.repeats:
                yield from zoom(stages, takes_population)
        else:
            yield from stages.run(solve)
        if not self._variables.free.any() or (not solve.offered and solve.recorder.remaining > 0):  # No other point.
            return
        yield from stages.spend_the_rest()
        for budget in stages.budgets[1:]:
            stages.limit = budget
            yield from stages.run(stages.from_best(size))
            yield from stages.spend_the_rest()

    def with_estimate(self, outcome: Outcome) -> Outcome:
        """Under noise, that takes the place of the lowest value."""
        if self._is_measuring and (last := self.latest) and len(told := np.flatnonzero(~np.isnan(last.scores))):
            (value, error), x = mean_and_error(last.scores), last.points[told[-1]].copy()
            violation = None if outcome.violation is None else float(last.violations[told].max())
            return replace(outcome, best_x=x, best_value=value, value_error=error, violation=violation)
        if not self.seen or outcome.best_value == np.inf:
            return outcome
        # Nothing was measured, so recent values stand in. An untried mean might break a constraint.
        recent = np.concatenate([scores for _, scores in self.seen])[-measured_count(outcome.evaluations) :]
        if outcome.violation is None and (value := float(np.median(recent))) < np.inf:
            outcome = replace(outcome, best_x=self._variables.decode(self._estimates()[:1])[0], best_value=value)
        return replace(outcome, value_error=np.nan, remark=f"{outcome.remark} {_UNMEASURED}".strip())
