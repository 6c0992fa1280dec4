"""The search behind `minimize` and `AskTell`: it asks for values, replays those on record, and gives the result."""

import math
from typing import Any, Self

import numpy as np
from scipy.optimize import OptimizeResult

from gpforce.optimize.beginning import begin_adapted, begin_searcher
from gpforce.optimize.noise_watch import NoiseWatch
from gpforce.optimize.request import Request
from gpforce.optimize.resuming.checkpoint import Checkpoint
from gpforce.optimize.resuming.log import Log, ends_offer
from gpforce.optimize.scheduling.adapted import AdaptedSolve, adapted_instead, forms_of
from gpforce.optimize.stopping import Stall
from gpforce.problems.evaluation import feasible_values, one_form, stacked
from pso_core.solving.outcome import convergence_grid


class Search:
    def __init__(self, request: Request, stall: Stall, log: Log | None = None, earlier: tuple[int, ...] = ()) -> None:
        """Replays `log`, and then adds to it. `earlier` are the budgets that this search has finished before."""
        self.request, self.stall, self.log, self.earlier = request, stall.anew(), log, earlier
        self.checkpoint: Checkpoint | None = None
        self.calls = self.generations = 0
        self.ending = ""
        """Why the search stopped before its budget was spent."""
        self._run = run = self._begin()
        self.recorder, self._generation = run.recorder, run.generation
        self._scores, self._failures = getattr(run, "scores", run.recorder), list[np.ndarray]()
        self._watch, self._is_blind = NoiseWatch(not request.goal.is_noisy), True
        """Whether all replies so far were failures, so that the next may be the first `Evaluation`."""
        self._known: list[Any] = []
        """The values of the first points on offer."""
        if log:
            log.rewind()
            while log.objective.is_replaying and not self.is_over:
                self._replay_offer(log)

    def _begin(self) -> Any:
        request, variables = self.request, self.request.variables
        if variables.is_plain and not (request.constraints or request.first or self.earlier or request.goal.is_noisy):
            return begin_searcher(
                request.method.algorithms[0], variables.low, variables.high, request.goal, request.seed
            )
        return self._adapted()

    def _adapted(self) -> AdaptedSolve:
        request, through = self.request, self.log.constraints.through if self.log else None
        settings, if_constrained = request.method.algorithms
        problem = settings, request.variables, request.constraints
        return begin_adapted(*problem, request.goal, request.seed, request.first, self.earlier, through, if_constrained)

    def rebuilt(self) -> Self:
        """The same search, replayed from its log."""
        search = type(self)(self.request, self.stall, self.log, self.earlier)
        search.checkpoint, search.calls = self.checkpoint, self.calls
        return search

    def _replay_offer(self, log: Log) -> None:
        points, threshold = self._run.ask(), self._run.threshold
        # An offer that reaches the target is the last, and may have been evaluated beyond it.
        known = log.objective.replay(points, threshold if threshold > self.request.goal.arrival else -math.inf)
        if len(known) == len(points) or any(ends_offer(value, threshold) for value in known):
            self._advance(stacked(known))
        else:
            self._known = known

    @property
    def is_over(self) -> bool:
        return bool(self.ending) or not self._run.offered

    @property
    def threshold(self) -> float:
        """No value is needed after the first finite one below this."""
        return self._run.threshold

    def ask(self) -> np.ndarray:
        """The points that need values next, one to a row. There may be none, if all on offer are infeasible."""
        return self._run.ask()[len(self._known) :] if self._known else self._run.ask()

    def tell(self, values: np.ndarray) -> bool:
        """Returns whether a generation has ended."""
        if self.log:
            one_form(forms_of(self._run), values)  # A reply that is refused must not reach the log.
        if self._watch.is_due():
            self._watch.note(self.ask(), values)
        if not self.log:
            return self._advance(values)
        points, known, self._known = self.ask(), self._known, []
        self.log.objective.record(points, values)
        try:
            if self.checkpoint:
                self.checkpoint.save(points, values)
        finally:  # The values count even if they cannot be saved.
            has_ended = self._advance(stacked([*known, *values.tolist()]) if known else values)
        return has_ended

    def _advance(self, values: np.ndarray) -> bool:
        self.calls += len(values)
        if values.ndim == 2 and not isinstance(self._run, AdaptedSolve):
            self._run = run = adapted_instead(self._run, self._adapted(), self._failures, values)
            self.recorder, self._scores = run.recorder, run.scores
        elif self._is_blind:
            self._is_blind = not np.isfinite(values).any()
            self._failures.append(values)
        self._run.tell(values)
        return self._ends_generation()

    def _ends_generation(self) -> bool:
        run = self._run
        if run.generation == self._generation and run.offered:
            return False
        self._generation, self.generations = run.generation, self.generations + 1
        if self.stall.has_set_in(self._scores):
            self.ending = self.stall.message
        return True

    def break_off(self, finished: list[float | None]) -> None:
        """End in the middle of an offer. `finished` has the values of its first points, and None for any gaps."""
        if not (finished or self._known):
            return
        points, values = self._run.ask(), [*self._known, *finished]
        rows = [row for row, value in enumerate(values) if value is not None]
        if rows:
            self.recorder.observe(points[rows], feasible_values(stacked([values[row] for row in rows])))
            self.calls, self.generations = self.calls + len(rows), self.generations + 1
        if self.log and self.checkpoint:
            rest, in_order = self.ask(), stacked(finished[: [*finished, None].index(None)])
            self.log.objective.record(rest, in_order)
            self.checkpoint.save(rest, in_order)
        self._known = []

    def close(self) -> None:
        """End an external optimizer's thread now. The result stays."""
        self._run.close()

    def progress(self) -> OptimizeResult:
        """Where the search stands."""
        outcome, counts = self._run.outcome(), convergence_grid(self.request.goal.budget)
        passed = counts < outcome.evaluations
        history = np.column_stack(
            [np.append(counts[passed], outcome.evaluations), np.append(outcome.curve[passed], outcome.best_value)]
        )
        x = outcome.best_x if outcome.best_x.size else self.request.variables.low.copy()
        result = OptimizeResult(x=x, fun=outcome.best_value, nfev=self.calls, nit=self.generations)
        population, energies = self.recorder.population()
        method, has_switched = (
            self.request.method,
            getattr(getattr(self._run, "solve", self._run), "has_switched", False),
        )
        result.update(
            method=(method.if_constrained if has_switched and method.if_constrained else method).label, history=history
        )
        result.update(population=population.reshape(-1, len(x)), population_energies=energies)
        if outcome.violation is not None:
            result.maxcv = outcome.violation
        if self.request.goal.is_noisy:
            result.fun_error = np.nan if outcome.value_error is None else outcome.value_error
        return result

    def result(self, interrupted: str = "") -> OptimizeResult:
        """`interrupted` is a message, if the search is left unfinished."""
        result, outcome, goal = self.progress(), self._run.outcome(), self.request.goal
        is_spent = outcome.evaluations == goal.budget
        if result.fun == np.inf:
            wanted = (
                "no point that meets the constraints"
                if 0 < result.get("maxcv", 0) < np.inf or not self.calls
                else "no finite value"
            )
            success, message = False, f"Found {wanted} in {outcome.evaluations:,} evaluations."
        elif outcome.evaluations_to_target:
            success, message = True, "The target was reached."
        elif interrupted and not is_spent:
            success, message = False, interrupted
        else:
            ending = "The budget of evaluations is spent." if is_spent else self.ending
            if not ending and (out := getattr(self._run, "out_count", 0)):
                ending = f"No point is left to ask for, and {out:,} of those asked for were not told."
            ending, success = ending or "There is no other point to try.", not goal.stop_at_target
            message = ending if success else f"{ending} The target was not reached."
        message += f" {remark}" if (remark := outcome.remark or self.request.remark) else ""
        if outcome.faulty:
            message += " The force was not always finite; there it counted as 0."
        return OptimizeResult(result, success=success, message=message)
