"""Solve training instances of one size, and build each form of start from their solutions.

The first few are solved afresh, and then again from one shared point, so that solutions which differ only by a
symmetry agree. Each later batch begins from the start learned so far, which is far cheaper and keeps that agreement.
"""

import contextlib
import copy
import dataclasses
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from gpforce.evolution.common.scheme import OutOfTimeError
from gpforce.evolution.general.evaluator import Evaluator
from gpforce.evolution.general.problem_sets import ProblemKey
from gpforce.evolution.starts import jobs
from gpforce.evolution.starts.screening import FACTORS, fit_screening, scattered
from gpforce.learned_start import fitting, shapes
from gpforce.learned_start.fitting import LEAST_FOR_REGRESSION, LEAST_INSTANCES, LEAST_SPREAD, Form
from gpforce.learned_start.landmarks import choose_landmarks, landmark_count
from gpforce.learned_start.proposing import UNUSABLE, usable
from gpforce.learned_start.regression import MOST_FEATURES
from gpforce.learned_start.text_form import LearnedStart, start_text
from gpforce.optimize.methods import Method
from gpforce.support.seeds import rng_for

SOLVING_SHARE, _BUILDING_SHARE = 0.45, 0.55
"""Of a time limit: when these stages must end."""
_FIRST_BATCH = 16
_ENOUGH_TO_JUDGE, _LITTLE_BETTER = 100, 0.7
_SOLVING, _SCREENING, _CURVATURE = 0.8, 0.12, 0.03
"""Shares of the evaluations. The landmarks get the rest."""
_AS_GOOD = 1e-3
"""A solution is as good as another if it is higher by less than this, as a share of the whole descent."""
_SAME_BASIN, _MOST_INEXACT = 0.05, 0.1
_SCREENED_INSTANCES, _CURVED_INSTANCES, _CURVATURE_ROUNDS = 120, 40, 4


def _are_as_good(new: np.ndarray, old: np.ndarray) -> np.ndarray:
    """A row has a solution's value, the value from which its search set out, and its point.

    Two solutions in one basin show how inexact the solves are. One in another basin may be worse by as much.
    """
    with np.errstate(all="ignore"):
        gaps = np.where(new[:, 0] <= old[:, 0], 0, (new[:, 0] - old[:, 0]) / np.maximum(old[:, 1] - old[:, 0], 0))
    is_near = abs(new[:, 2:] - old[:, 2:]).max(axis=1) < _SAME_BASIN
    inexactness = min(gaps[is_near].max(initial=_AS_GOOD), _MOST_INEXACT)
    return gaps <= np.where(is_near, _AS_GOOD, inexactness)


@dataclasses.dataclass
class Learner:
    evaluator: Evaluator
    bounds: dict[ProblemKey, np.ndarray]
    """Of each instance that it may solve: a row of lower and a row of upper bounds."""
    budget: int
    evaluations: float
    """The most that it may spend."""
    room: int
    """Bytes, for a start's arrays."""
    general: str
    seed: int

    def __post_init__(self) -> None:
        self.cases, first = [*self.bounds], next(iter(self.bounds.values()))
        self.dimensions = first.shape[1]
        self.shared_bounds = first if (np.array([*self.bounds.values()]) == first).all() else None
        self.forms: dict[str, Form] = {}
        self.level_shape: np.ndarray | None = None
        """An inverse root of the mean Hessian at the solutions."""
        self._solved: dict[ProblemKey, np.ndarray] = {}
        self._given = np.empty((0, self.dimensions))
        self._landmark_count = landmark_count(self.dimensions, self.budget)
        wanted = np.clip(50 * self.dimensions, self.budget, 3 * self.budget) * 3
        self._effort = int(np.clip(self.evaluations * _SOLVING / min(200, 6 * len(self.cases)), self.budget, wanted))
        """Evaluations for one instance. Many instances teach more than a few exact ones."""
        self._left = self.evaluations * _SOLVING

    @property
    def solutions(self) -> np.ndarray:
        return np.vstack([self._given, *(row[2:] for row in self._solved.values())])

    def learn(self, given: np.ndarray | None, is_worth_more: Callable[[str], bool], screens: bool = True) -> None:
        """`given` are the user's solutions, as shares. Whatever is learned when a limit is reached is kept.

        `is_worth_more` is shown the first start that can be tried.
        """
        with contextlib.suppress(OutOfTimeError):
            if given is None or not len(given):
                self._solve_first_batch()
            else:
                self._begin_with(given)
            if not is_worth_more(self._text()):
                return
            while not self._is_unpredictable() and self._solve_next_batch():
                self._fit()
            self._solve_outliers_again()
        for stage in (self._fit_screening, self._measure_curvature)[not screens :]:
            with contextlib.suppress(OutOfTimeError):
                if self.forms:
                    stage()

    def without(self, cases: list[ProblemKey]) -> Self:
        """As if it had never met them. Given solutions may be theirs, so those are left out too."""
        other = copy.copy(self)
        other.cases, other.forms = [case for case in self.cases if case not in cases], {}
        other._solved = {case: row for case, row in self._solved.items() if case not in cases}
        other._given = self._given[:0]
        other._fit()
        if other.forms and "screening" in self.forms:
            other._fit_screening()
        return other

    def _run(self, job: Method, cases: list[ProblemKey], until: float) -> np.ndarray:
        return self.evaluator.results([job], cases, until)[0]

    def _tabulated(self, points: np.ndarray, cases: list[ProblemKey]) -> np.ndarray:
        return usable(self._run(jobs.job(jobs.tabulate, len(points), len(points), points), cases, _BUILDING_SHARE))

    def _solve(self, cases: list[ProblemKey], work: Callable[..., Any], effort: int, first: str, *more: Any) -> None:
        """A later solution replaces an earlier one unless it is clearly worse."""
        self._left -= effort * len(cases)
        rows = self._run(jobs.job(work, effort, 2 + self.dimensions, first, effort, *more), cases, SOLVING_SHARE)
        olds = np.array([self._solved.get(case, row) for case, row in zip(cases, rows, strict=True)])
        for case, row, old, is_kept in zip(cases, rows, olds, _are_as_good(rows, olds), strict=True):
            if row[0] < UNUSABLE and is_kept:
                self._solved[case] = np.concatenate([row[:1], old[1:2], row[2:]])

    def _solve_first_batch(self) -> None:
        count = int(np.clip(self._left / self._effort / 15, LEAST_INSTANCES, _FIRST_BATCH))
        effort = int(min(3 * self._effort, self._left / count * 2 / 3))
        self._solve(self.cases[:count], jobs.solve_afresh, max(effort, 1), self.general)
        if len(self._solved) < 2:
            raise OutOfTimeError
        self._fit()
        solutions, cases = self.solutions, list(self._solved)
        anchor = solutions[self._tabulated(solutions, cases).argsort(axis=1).argsort(axis=1).mean(axis=0).argmin()]
        spread = np.clip(solutions.std(axis=0), 1e-4, LEAST_SPREAD)
        self._solve(cases, jobs.solve_near, max(1, min(self._effort, effort // 2)), self.general, anchor, spread)
        self._next = count
        self._fit()

    def _begin_with(self, given: np.ndarray) -> None:
        """Their start needs no evaluation. To tell strange instances, it needs the landmarks' values on a few."""
        self._given, self._next = given, 0
        landmarks = self._landmarks()
        self.forms["stored"] = self._stored(landmarks, None)
        if cases := self.cases[: min(2 * _FIRST_BATCH, int(self._left / 4 / len(landmarks)))]:
            self._left -= len(cases) * len(landmarks)
            self.forms["stored"] = self._stored(landmarks, self._tabulated(landmarks, cases))

    def _text(self) -> str:
        """The start from which the next training instances are solved."""
        start, _ = self.forms.get("regression") or self.forms["stored"]
        start = dataclasses.replace(start, candidates=max(start.candidates, 4))
        return start_text(LearnedStart(self.general, self.budget, 0, [start]))

    def _is_unpredictable(self) -> bool:
        """Whether many solutions have left the regression little better than their mean, so that more are wasted."""
        if len(self._solved) < _ENOUGH_TO_JUDGE or "regression" not in self.forms:
            return False
        errors, spreads = (np.median(np.abs(self.forms[form].errors), axis=0) for form in ("regression", "stored"))
        return bool(np.median((errors + 1e-12) / (spreads + 1e-9)) > _LITTLE_BETTER)

    def _solve_next_batch(self) -> bool:
        """Batches double. A quarter of a large allowance is kept for a second look."""
        kept = self.evaluations * _SOLVING / 4 * (self._effort > self.budget)
        affordable = int((self._left - kept) / (self._effort + 2 * self._landmark_count))
        cases = self.cases[self._next :][: max(0, min(max(self._next, _FIRST_BATCH), affordable))]
        if cases:
            self._next += len(cases)
            self._left -= 2 * self._landmark_count * len(cases)
            self._solve(cases, jobs.solve_from, self._effort, self._text())
        return bool(cases)

    def _solve_outliers_again(self) -> None:
        """Those that the others predict worst, from a start that has not seen them."""
        if "regression" not in self.forms or (count := min(len(self._solved) // 4, int(self._left / self._effort))) < 2:
            return
        sizes = np.linalg.norm(self.forms["regression"].errors, axis=1)
        cases = list(self._solved)[-len(sizes) :]
        worst, forms = [cases[at] for at in np.argsort(-sizes, kind="stable")[:count]], dict(self.forms)
        try:
            self._fit(without=worst)
            text = self._text()
        finally:
            self.forms = forms
        self._solve(worst, jobs.solve_from, self._effort, text)
        self._fit()

    def _landmarks(self) -> np.ndarray:
        return choose_landmarks(self.solutions, self._landmark_count, rng_for(self.seed, "probes", self.dimensions))

    def _stored(self, landmarks: np.ndarray, values: np.ndarray | None) -> Form:
        solutions = self.solutions
        order = rng_for(self.seed, "stored").permutation(len(solutions))[: self.room // (2 * self.dimensions)]
        return fitting.stored_form(solutions[order], landmarks, values, self.shared_bounds)

    def _fit(self, without: list[ProblemKey] | None = None) -> None:
        cases = [case for case in self._solved if case not in (without or ())]
        if len(cases) < 2:
            return
        landmarks = self.forms["stored"].start.landmarks if without else self._landmarks()
        values = self._tabulated(landmarks, list(self._solved))[[case in cases for case in self._solved]]
        self.forms["stored"] = stored = self._stored(landmarks, values)
        features = len(landmarks) + 2 * self.dimensions
        most = (self.room - 4 * MOST_FEATURES * features) // (6 * self.dimensions + 4 * min(MOST_FEATURES, features))
        if len(cases := cases[-max(most, 1) :]) < LEAST_FOR_REGRESSION:
            return
        solutions = np.array([self._solved[case][2:] for case in cases])
        bounds = np.array([self.bounds[case] for case in cases]) if self.shared_bounds is None else None
        self.forms["regression"] = fitting.regression_form(stored.start, solutions, values[-len(cases) :], bounds)

    def _fit_screening(self) -> None:
        stored, spendable = self.forms["stored"].start, self.evaluations * _SCREENING
        cases = self.cases[: min(_SCREENED_INSTANCES, int(np.sqrt(spendable / 10)))]
        count = min(self.room // (self.dimensions + FACTORS + 3), int(spendable / max(len(cases), 1)))
        candidates = min(3 * FACTORS, self.budget // 12, (count := count - len(stored.landmarks)) // 4)
        if len(cases) < 2 * LEAST_FOR_REGRESSION or candidates < 4 or len(self.solutions) < 2:
            return
        points = scattered(self.solutions, count, rng_for(self.seed, "scattered", self.dimensions))
        table = self._tabulated(np.vstack([stored.landmarks, points]), cases)
        model = fit_screening(table, len(stored.landmarks), stored.unit, candidates)
        # The best point of all is often the instance's own solution.
        seconds = points[np.argsort(table[:, len(stored.landmarks) :], axis=1)[:, 1]]
        gaps = [self._solved[case][2:] - at for case, at in zip(cases, seconds, strict=True) if case in self._solved]
        errors = np.array(gaps) if len(gaps) > self.dimensions else self.forms["stored"].errors / 2
        start = dataclasses.replace(stored, screening=model, points=points, candidates=candidates)
        self.forms["screening"] = Form(dataclasses.replace(start, shape=shapes.typical_shape(errors)), errors)

    def _measure_curvature(self) -> None:
        """Second differences round the solutions, in coordinates that each round makes rounder."""
        cases, dimensions = list(self._solved)[-_CURVED_INSTANCES:], self.dimensions
        entries = dimensions * (dimensions + 1) // 2
        pairs = min(self.evaluations * _CURVATURE / _CURVATURE_ROUNDS / 2 - len(cases), 30 * entries + 200)
        if not cases or not 1 < dimensions <= shapes.MOST_CURVED_DIMENSIONS or pairs < max(3 * entries, 3 * len(cases)):
            return
        level = (self.forms.get("regression") or self.forms["stored"]).start.shape
        centres, each = np.array([self._solved[case][2:] for case in cases]), int(pairs) // len(cases)
        for number in range(_CURVATURE_ROUNDS):
            directions = rng_for(self.seed, "bends", number).standard_normal((len(cases), each, dimensions))
            arguments = tuple(case[1] for case in cases), centres, directions @ level.T
            job = jobs.job(jobs.measure_bends, 2 * each + 1, 2 * each + 1, *arguments)
            values = usable(self._run(job, cases, _BUILDING_SHARE))
            bends = values[:, 1 : each + 1] + values[:, each + 1 :] - 2 * values[:, :1]
            self.level_shape = level = 0.8 * level @ shapes.flattening(directions, bends)
