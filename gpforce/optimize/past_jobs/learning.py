"""Begin a search from past jobs, which it is compared with at the landmarks that they all share.

Where residuals are a model minus the data, those of two jobs differ by a constant vector. One landmark gives that
vector and a second checks it, and then every past evaluation tells of this job too. Otherwise the past solutions make
a learned start.
"""

import collections
import functools
from collections.abc import Generator
from dataclasses import replace
from typing import Any

import numpy as np

from gpforce.learned_start.fitting import fit_start
from gpforce.optimize.past_jobs.folder import Job, JobFolder
from gpforce.optimize.searchers.learned_start import StartedSearcher
from gpforce.optimize.searchers.searcher import Batch, Searcher
from gpforce.optimize.solve.ledger import Ledger, keys_of
from gpforce.optimize.solve.plan import Plan, Turns
from gpforce.optimize.solve.result import returned_point
from gpforce.optimize.solve.solve import Solve
from gpforce.problems.replies import has_residuals
from gpforce.problems.space import Space, at_shares, shares_of
from gpforce.support.steps import resumed

_MOST_LANDMARKS, _MOST_FEATURES, _PROPOSED_FOR_A_FIT = 30, 32, 2
_LANDMARK_SPACING = 0.1
_CONSTANT = 1e-5
"""The difference between two jobs may vary by this share of the residuals' own change."""
_SAMPLES_PER_VARIABLE, _MOST_STORED_NUMBERS, _STORED_SPACING = 25, 10**6, 0.004


def _replies_at(ledger: Ledger, points: np.ndarray) -> np.ndarray:
    """Residuals, or else values. They are NaN for a point that has no trial."""
    replies = ledger.replies([ledger.index().get(key, -1) for key in keys_of(points)])
    return replies.residuals if replies.residuals.size else replies.values[:, None]


def _tried(plan: Plan, points: np.ndarray) -> Generator[Searcher, None, np.ndarray]:
    if len(new := points[[key not in plan.ledger.index() for key in keys_of(points)]]):
        plan.exact_points = dict(zip(keys_of(positions := plan.space.encode(new)), new, strict=True))
        yield from plan.run(Batch(positions))
    return _replies_at(plan.ledger, points)


def _differs_by_a_constant(job: Job, replies: np.ndarray) -> bool:
    then, now = job.landmark_replies[1] - job.landmark_replies[0], replies[1] - replies[0]
    return len(job.points) > 0 and bool(abs(now - then).max() < _CONSTANT * abs(now).max())


class PastJobs:
    def __init__(self, path: Any, space: Space, began: int) -> None:
        self._folder, self._space = JobFolder(path, space, began), space
        jobs = [job for job in self._folder.jobs if self._is_inside(np.vstack([job.solution, job.landmarks])).all()]
        # Jobs that began at the same time in an empty folder have landmarks of their own.
        shared = collections.Counter(job.landmarks.tobytes() for job in jobs).most_common(1)
        self._jobs = [job for job in jobs if job.landmarks.tobytes() == shared[0][0]]

    def _is_inside(self, points: np.ndarray) -> np.ndarray:
        return (points == self._space.nearest(points)).all(axis=1)

    def _shares(self, points: np.ndarray) -> np.ndarray:
        space, free = self._space, self._space.free
        return shares_of(space.encode(points)[:, free], space.search_low[free], space.search_high[free])

    def opening(self, plan: Plan) -> Turns:
        """The turns before the optimizer's own. They leave in the plan what it is to begin with."""
        count, damaged = self._folder.count, self._folder.damaged
        plan.remark = "The search ended before it could learn from past jobs."
        used = (yield from self._learn(plan)) if self._jobs and self._space.free.any() else ""
        unused = f"None of the {count:,} past jobs was like this one." if count else "There were no past jobs yet."
        plan.remark = (used or unused) + f" {damaged:,} of the files could not be read." * bool(damaged)

    def _learn(self, plan: Plan) -> Generator[Searcher, None, str]:
        landmarks, first = self._jobs[0].landmarks, plan.task.first
        guess = first.points[:1] if first and first.is_guess else landmarks[:0]
        tried = np.array([*{bytes(point): point for point in (*guess, *landmarks[:2])}.values()])
        yield from _tried(plan, tried)
        is_fit = has_residuals(plan.ledger.form)
        landmarks = landmarks[:2] if is_fit or 4 * len(landmarks) > plan.goal.budget else landmarks
        replies = yield from _tried(plan, landmarks)
        jobs = [job for job in self._jobs if job.landmark_replies[: len(replies)].shape == replies.shape]
        if not (jobs and np.isfinite(replies).all()):
            return ""
        if is_fit and (alike := [job for job in jobs if _differs_by_a_constant(job, replies)]):
            points = np.vstack([job.points for job in alike])
            residuals = np.vstack([job.residuals - job.landmark_replies[0] + replies[0] for job in alike])
            plan.inferred = self._space.encode(points[is_inside := self._is_inside(points)]), residuals[is_inside]
            return f"Only the data differed from {len(alike):,} past jobs, so their evaluations steered the search."
        return (yield from self._start_from(plan, jobs, landmarks, replies))

    def _start_from(
        self, plan: Plan, jobs: list[Job], landmarks: np.ndarray, replies: np.ndarray
    ) -> Generator[Searcher, None, str]:
        """A fit is told apart from others by some of its residuals, and needs only the first points of the start."""
        space, every = self._space, -(-replies.size // _MOST_FEATURES)
        features, own = (
            np.array([job.landmark_replies[: len(replies)].ravel()[::every] for job in jobs]),
            replies.ravel(),
        )
        order = np.argsort(-abs(features - own[::every]).sum(axis=1))  # It tries the last solutions first.
        bounds = np.array([space.search_low, space.search_high])[:, space.free]
        solutions = self._shares(np.array([job.solution for job in jobs]))
        start = fit_start(solutions[order], self._shares(landmarks), features[order], bounds)
        start = replace(start, landmark_values=own[::every])
        if (shares := resumed(start.propose(bounds, plan.rng))) is None:
            return ""
        if replies.shape[1] > 1:
            is_new = abs(shares[:, None] - start.landmarks).max(axis=2).min(axis=1) > 1e-9
            positions = np.tile(space.search_low, (len(shares := shares[is_new][:_PROPOSED_FOR_A_FIT]), 1))
            positions[:, space.free] = at_shares(shares, bounds[0], bounds[1])
            yield from _tried(plan, space.nearest(space.decode(positions)))
        else:
            plan.optimizer = functools.partial(StartedSearcher, [start], plan.optimizer, plan.optimizer)
        return f"The solutions of {len(jobs):,} past jobs gave a learned start."

    def add(self, solve: Solve) -> None:
        """Unless the search found next to nothing. It passes the folder's landmarks on, if they served it."""
        rows, solution = np.sort((ledger := solve.ledger).arrived()), returned_point(solve)[0].x
        rows = rows[np.isfinite(ledger.values[rows]) & ~ledger.is_bare[rows] & (ledger.penalties[rows] == 0)]
        if len(rows) < 2 or ledger.best_value == np.inf:
            return
        # The first point may be every job's guess. The others are good ones, which tell most of where a solution lies.
        first, good = (
            rows[0],
            self._apart(ledger, rows[1:], _LANDMARK_SPACING)[: min(len(self._space) + 1, _MOST_LANDMARKS)],
        )
        for landmarks in (*(job.landmarks for job in self._jobs[:1]), ledger.points[[first, *good]]):
            replies = _replies_at(ledger, landmarks)
            if (told := int(np.isfinite(replies).all(axis=1).cumprod().sum())) >= 2:
                break
        half = max(min(_SAMPLES_PER_VARIABLE * len(self._space), _MOST_STORED_NUMBERS // replies.shape[1]) // 2, 2)
        rows = self._apart(ledger, rows, _STORED_SPACING) if has_residuals(ledger.form) else rows[:0]
        rows = np.concatenate([rows[:half], rows[half :: len(rows) // half + 1]])  # The best, and some of the others.
        residuals = ledger.replies(rows).residuals.reshape(len(rows), replies.shape[1])
        first_trial = b"".join(each.tobytes() for each in (ledger.points[first], ledger.replies([first]).table))
        self._folder.add(Job(solution, landmarks, replies[:told], ledger.points[rows], residuals), first_trial)

    def _apart(self, ledger: Ledger, rows: np.ndarray, spacing: float) -> np.ndarray:
        """The best trial in each cell of a grid, the best first."""
        rows = rows[np.argsort(ledger.values[rows], kind="stable")]
        cells = np.rint(self._shares(ledger.points[rows]) / spacing)
        return rows[np.sort(np.unique(cells, axis=0, return_index=True)[1])]
