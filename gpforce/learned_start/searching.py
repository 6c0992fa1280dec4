"""A search that begins with a learned start, and leaves it where it does not apply.

Whenever the start is given up, at least half of the budget is left for a general search of the whole box.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpforce.learned_start.proposing import Floats, Start
from gpforce.support.steps import Steps, relayed

RunSwarm = Callable[[int, Floats | None, Floats | None], Steps]
"""Spends a budget in the unit cube. It may be given its first points, and its first covariance."""
Frame = tuple[Floats, Floats]
"""A corner and a row for each edge: a box in the unit cube, which a swarm takes for the whole."""

SHARE_FOR_TRIES = 0.4
SHARE_OF_STALL = 0.2
"""Of the budget: a search that has gained nothing for so long has converged."""
LEAST_SHARE_INSIDE = 0.1
"""Of a start's points. Bounds that hold fewer make it useless."""
FIRST_POINTS = 128
CONTROL_POINTS = 8
"""A start without landmarks is trusted if most of its solutions beat all of this many random points."""


class _GivenUpError(Exception):
    """The text says why."""


def _has_bounds(start: Start, bounds: Floats) -> bool:
    if start.bounds is None or start.bounds.tobytes() == bounds.tobytes():
        return True
    return bool((abs(start.bounds - bounds) <= 1e-9 * abs(bounds).max(axis=0)).all())


def _moved(points: Floats, old: Floats, new: Floats) -> Floats:
    """The same places, as shares of other bounds."""
    old, new = old / 2, new / 2
    return (old[0] - new[0] + points * (old[1] - old[0])) / (new[1] - new[0])


def _is_inside(points: Floats) -> NDArray[np.bool_]:
    return abs(points - 0.5).max(axis=1) <= 0.5 + 1e-9


def _only_points(start: Start, points: Floats, most: int) -> Start:
    """With nothing but stored points, for bounds or a budget that leave no room for the landmarks."""
    first = points[: max(1, min(len(start.landmarks) + start.candidates, most))]
    return Start(None, first, start.unit, points, 0, start.shape, "among", start.reach, 1)


def family_flags(known: Sequence[Any], low: Floats, integrality: Any, log_scale: Any) -> tuple[Any, Any, str]:
    """The caller's flags, with the family's in place of None; and why the start cannot be used, if it cannot."""
    own = next((each for each in known if len(each["log_scale"]) == len(low)), None)
    if own is None:
        return integrality, log_scale, ""
    if log_scale is None and (low[own["log_scale"]] > 0).all():
        log_scale = own["log_scale"]
    flags = np.ravel(False if log_scale is None else log_scale)
    if len(flags) in (1, len(low)) and (flags != own["log_scale"]).any():
        return integrality, log_scale, f"The learned start was not used: it is for log_scale={own['log_scale']}."
    return own["integrality"] if integrality is None else integrality, log_scale, ""


def fitted_start(starts: Sequence[Start], bounds: Floats, budget: int) -> tuple[Start | None, str]:
    """The start for these bounds and this budget, and a sentence on what was done to make it fit."""
    start = next((each for each in starts if each.dimensions == bounds.shape[1]), None)
    if start is None:
        sizes = ", ".join(str(each.dimensions) for each in starts)
        return None, f"The learned start was not used: it is for {sizes} free variables, not {bounds.shape[1]}."
    remark, cost = "The learned start was used.", len(start.landmarks) + start.candidates
    if start.bounds is not None and not _has_bounds(start, bounds):
        old = start.bounds
        landmarks, points = _moved(start.landmarks, old, bounds), _moved(start.points, old, bounds)
        if _is_inside(points).mean() < LEAST_SHARE_INSIDE:
            return None, "The learned start was not used: its solutions lie outside these bounds."
        if not _is_inside(landmarks).all():
            remark = "The bounds differ from those of the learned start, so only its solutions within them were used."
            return _only_points(start, points[_is_inside(points)].clip(0, 1), budget // 4), remark
        remark = "The learned start was used, with its points kept in place within these wider bounds."
        stretch, offset = np.diff(old / 2, axis=0)[0] / np.diff(bounds / 2, axis=0)[0], _moved(np.zeros(1), old, bounds)
        model = start.regression
        model = model and replace(model, weights=model.weights * stretch, centre=offset + model.centre * stretch)
        shape = start.shape * stretch[:, None]
        start = replace(start, landmarks=landmarks.clip(0, 1), points=points.clip(0, 1), shape=shape, regression=model)
    if cost >= budget // 2:
        remark = "The budget is too small for the learned start's landmarks, so only its solutions were used."
        return _only_points(start, start.points, budget // 4), remark
    return start, remark


@dataclass
class StartedSearch:
    bounds: Floats
    """A row of lower and a row of upper bounds, of the free variables."""
    budget: int
    rng: np.random.Generator
    swarm: RunSwarm
    """That of the force which was evolved for the start."""
    general_swarm: RunSwarm
    report: Callable[[str], object]
    """Is told, in a sentence, what became of the start."""

    def __post_init__(self) -> None:
        self._spent, self._last_gain, self._best_value = 0, 0, np.inf
        self._best_point = np.full(self.bounds.shape[1], 0.5)
        self._halfway_check: Callable[[], None] | None = None

    def run(self, starts: Sequence[Start], guesses: Floats | None = None) -> Steps:
        """`guesses` are the user's own. They are evaluated first, and compete with the start's points."""
        start, remark = fitted_start(starts, self.bounds, self.budget)
        self.report(remark)
        if start:
            try:
                yield from self._follow(start, guesses)
                return
            except _GivenUpError as reason:
                self.report(f"{reason}, so a general search got the last {self.budget - self._spent:,} evaluations.")
        if self._spent < self.budget:
            yield from self.searched(self.general_swarm, self.budget - self._spent, None if start else guesses)

    def searched(
        self, swarm: RunSwarm, budget: int, first: Any = None, shape: Any = None, frame: Frame | None = None
    ) -> Steps:
        def evaluated(shares: Floats) -> Steps:
            return self._evaluated(np.minimum(np.maximum(frame[0] + shares @ frame[1], 0.0), 1.0) if frame else shares)

        return relayed(swarm(budget, first, shape), evaluated)

    def _check_halfway(self) -> None:
        check, self._halfway_check = self._halfway_check, None
        if check:
            check()

    def _evaluated(self, points: Floats) -> Steps:
        if self._spent + len(points) > self.budget // 2:
            self._check_halfway()
        values = yield points
        self._spent += len(points)
        if values[best := values.argmin()] < self._best_value:
            if not values[best] > self._best_value - 1e-12 * abs(values[best]):
                self._last_gain = self._spent
            self._best_point, self._best_value = points[best].copy(), values[best]
        return values

    def _opening(self, start: Start, guesses: Floats | None) -> Steps:
        """What precedes any swarm. Returns its points from the best on, and whether the start is trusted."""
        tried: list[tuple[Floats, Floats]] = []

        def noted(points: Floats) -> Steps:
            tried.append((points, (yield from self._evaluated(points))))
            return tried[-1][1]

        if guesses is not None:
            yield from noted(guesses)
        if not (yield from relayed(start.propose(self.bounds, self.rng), noted)):
            raise _GivenUpError("This problem is unlike those from which the start was learned")
        is_trusted, own = start.familiarity is not None, tried[-1][1]
        if not is_trusted and self._spent + CONTROL_POINTS <= self.budget // 2:
            controls = yield from noted(self.rng.random((CONTROL_POINTS, start.dimensions)))
            is_trusted = bool(np.mean(own < controls.min()) > 0.5)
        points, values = (np.concatenate(parts) for parts in zip(*tried, strict=True))
        return points[np.argsort(values, kind="stable")], is_trusted

    def _follow(self, start: Start, guesses: Floats | None) -> Steps:
        ranked, is_trusted = yield from self._opening(start, guesses)
        each_try = int(min(SHARE_FOR_TRIES * self.budget, self.budget // 2 - self._spent)) // start.tries
        if start.tries > 1 and each_try > start.dimensions:
            for centre in ranked[: start.tries]:
                yield from self.searched(self.swarm, each_try, *self._near(start, centre))
        centre, self._last_gain = self._best_point, self._spent
        self._halfway_check = lambda: self._require_progress(start, centre, is_trusted)
        if self._spent >= self.budget:
            return
        if start.search == "among":
            swarm = self.swarm if start.familiarity else self.general_swarm
            yield from self.searched(swarm, self.budget - self._spent, ranked)
        else:
            yield from self.searched(self.swarm, self.budget - self._spent, *self._near(start, centre))

    def _near(self, start: Start, centre: Floats) -> tuple[Floats, Floats, Frame | None]:
        """A swarm's first points, its covariance and its frame."""
        steps = self.rng.standard_normal((FIRST_POINTS, start.dimensions))
        steps[0] = 0
        if start.search != "aligned":
            return (centre + steps @ start.shape.T).clip(0, 1), start.shape @ start.shape.T, None
        edges = 2 * start.reach * start.shape.T
        first, sphere = 0.5 + steps / (2 * start.reach), np.eye(start.dimensions) / (2 * start.reach) ** 2
        return first.clip(0, 1), sphere, (centre - edges.sum(axis=0) / 2, edges)

    def _require_progress(self, start: Start, centre: Floats, is_trusted: bool) -> None:
        if not is_trusted:
            raise _GivenUpError("Only the learned start's solutions could be used, and nothing shows that they fit")
        if self._spent - self._last_gain >= SHARE_OF_STALL * self.budget:
            raise _GivenUpError("The search from the learned start converged early")
        if start.search != "among" and abs(start.inverse_shape @ (self._best_point - centre)).max() > 0.9 * start.reach:
            raise _GivenUpError("The search led far away from the learned start")
