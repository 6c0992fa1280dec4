"""A descent on a model of a fit's residuals. It needs no finite differences, and keeps every sample for later ones.

Each iteration evaluates the model's best step within a trust region. After a poor step it samples the direction that
nearby points cover least, and shrinks the region, as in DFO-LS (Cartis et al., 2019).
"""

from typing import Any

import numpy as np

from gpforce.optimize.searchers.constrained_descent import ConstrainedDescent
from gpforce.optimize.searchers.residual_model import ResidualModel, damped_step
from gpforce.optimize.searchers.searcher import Setup
from gpforce.problems.replies import Replies
from gpforce.problems.space import at_shares, shares_of
from gpforce.support.steps import Steps
from pso_core.optimizers.penalties import INFEASIBLE

_FIRST_SPACING, _FIRST_RADIUS, _LEAST_RADIUS = 0.02, 0.2, 1e-13
"""As shares of each range. The first is of the samples round a start."""
_NEIGHBOURS, _MOST_SAMPLES, _MOST_NUMBERS = 3, 2000, 10**7
"""The model has the first for each variable. Older samples than the others allow are forgotten."""
_INFERRED_NEIGHBOURS = 130
"""Past jobs leave many samples, in clusters."""
_COVERED = 0.05**2
_POOR, _GOOD = 0.05, 0.6
"""Shares of the promised gain."""
_ROUGHLY, _FULLY = 1e-4, 1e-13
"""A descent ends when it promises less than such a share of the value. Only the best fit is ever finished fully."""
_MOST_BLOCKED, _INFERRED_STARTS, _APART = 3, 12, 0.12


class FitDescent:
    """Samples are rows: shares of the free variables' ranges, a vector of residuals, and a score."""

    def __init__(self, setup: Setup, constrained: ConstrainedDescent) -> None:
        self._setup, self._constrained, self._free = setup, constrained, setup.low < setup.high
        self._low, self._high = setup.low[self._free], setup.high[self._free]
        self._is_real = np.isin(np.flatnonzero(self._free), constrained.axes)
        self._shares, self._scores, self._residuals = np.empty((0, len(self._low))), np.empty(0), list[np.ndarray]()
        self._has_equalities = bool(setup.feasibility and setup.feasibility.has_equalities)
        self.record, self._record_at, self._spent, self._is_polished = np.inf, 0, 0, False
        self._inferred, self.inferred_starts, self.is_settled = 0, list[int](), False
        if setup.inferred:
            self._add(*setup.inferred, (setup.inferred[1] ** 2).sum(axis=1))
            self._inferred, left = len(self._scores), np.argsort(self._scores)
            while len(left) and len(self.inferred_starts) < _INFERRED_STARTS:
                self.inferred_starts.append(left[0])
                left = left[abs(self._shares[left] - self._shares[left[0]]).max(axis=1) > _APART]

    def _to_shares(self, positions: np.ndarray) -> np.ndarray:
        return shares_of(positions[:, self._free], self._low, self._high)

    def _positions(self, shares: np.ndarray) -> np.ndarray:
        positions = np.tile(self._setup.low, (len(shares), 1))
        positions[:, self._free] = np.clip(at_shares(shares, self._low, self._high), self._low, self._high)
        return self._setup.rounded(positions)

    def _add(self, positions: np.ndarray, residuals: np.ndarray, scores: np.ndarray) -> None:
        self._shares = np.vstack([self._shares, self._to_shares(self._setup.rounded(positions))])
        self._scores = np.append(self._scores, scores)
        self._residuals.extend(residuals)

    def note(self, positions: np.ndarray, scores: np.ndarray, replies: Replies) -> None:
        """Every trial of the search, whoever offered it. One without usable residuals gets no sample."""
        is_usable = abs(replies.residuals).max(axis=1) < 1e100
        self._add(positions[is_usable], replies.residuals[is_usable], scores[is_usable])
        self._spent, self._has_equalities = self._spent + len(scores), self._has_equalities or bool(replies.eq.size)
        if (least := scores[is_usable].min(initial=np.inf)) < self.record * (1 - _ROUGHLY):
            self._record_at, self._is_polished, self.is_settled = self._spent, False, False
        self.record = min(self.record, least)

    def _forget(self) -> None:
        most = max(min(_MOST_SAMPLES, _MOST_NUMBERS // len(self._residuals[0])), 20 * len(self._low))
        if len(own := np.arange(self._inferred, len(self._scores))) > most:
            best = own[np.argsort(self._scores[own])[: most // 4]]
            self._keep(np.unique(np.r_[: self._inferred, best, own[-most // 4 :]]))

    def _keep(self, rows: np.ndarray) -> None:
        self._shares, self._scores = self._shares[rows], self._scores[rows]
        self._residuals = [self._residuals[row] for row in rows]

    def best_position(self) -> np.ndarray | None:
        """Under noise: the least-squares point of a plane through the samples nearest to the best one."""
        shares, scores = self._shares[self._inferred :], self._scores[self._inferred :]
        if not len(scores):
            return None
        near = np.argsort(((shares - (x := shares[scores.argmin()])) ** 2).sum(axis=1))[: len(scores) // 5 + 2 * len(x)]
        design = np.column_stack([np.ones(len(near)), shares[near] - x])
        plane = np.linalg.lstsq(design, np.array([self._residuals[self._inferred + row] for row in near]))[0]
        step = damped_step(plane[0], plane[1:], np.linalg.norm(design[:, 1:], axis=1).mean() + 1e-300)
        return self._positions((x + step).clip(0, 1)[None])[0]

    @property
    def is_due(self) -> bool:
        """Whether it has a start of its own: an inferred sample, or a best fit that has stood long enough to finish."""
        has_stood = self._spent > min(3 * self._record_at, 0.8 * self._setup.goal.budget)
        is_unfinished = has_stood and self.record < INFEASIBLE and not self._is_polished
        return bool(self.inferred_starts or is_unfinished) and not self._has_equalities

    def own_steps(self, patience: float) -> Steps:
        if self.inferred_starts:
            yield from self._descend(self.inferred_starts.pop(0), patience, _ROUGHLY)
        else:  # By its own samples alone, in case the others are wrong.
            self._keep(np.arange(self._inferred, len(self._scores)))
            self._inferred = 0
            yield from self._descend(int(self._scores.argmin()), np.inf, _FULLY)
            self._is_polished = True

    def steps(self, position: np.ndarray, reply: Replies | None, patience: float) -> Steps:
        """It yields positions, whose trials it must have been given by `note` before it goes on."""
        shares = self._to_shares(self._setup.rounded(position[None])).clip(0, 1)
        if len(self._scores):
            self._forget()
        found = np.flatnonzero((self._shares[self._inferred :] == shares).all(axis=1)) + self._inferred
        centre = found[-1] if len(found) else (yield from self._best_of(shares, -1))
        if centre >= 0 and self._scores[centre] < INFEASIBLE and not self._has_equalities:
            yield from self._descend(centre, patience, _ROUGHLY)
        elif centre >= 0 or reply is not None:
            yield from self._constrained.steps(position, reply)
            self.is_settled = True

    def _best_of(self, shares: np.ndarray, centre: int) -> Steps:
        """Evaluate these. Returns the row of the best of them and the centre."""
        first, positions, stated = len(self._scores), self._positions(shares.clip(0, 1)), self._setup.feasibility
        repaired = stated.repaired(positions, 1e-9) if stated else positions
        yield repaired
        new = self._scores[first:]
        self._was_blocked = (repaired[0] != positions[0]).any() or (len(new) and new[0] >= INFEASIBLE)
        is_better = len(new) and (centre < 0 or new.min() < self._scores[centre])
        return first + new.argmin() if is_better else centre

    def _coverage(self, offsets: np.ndarray, reach: float) -> Any:
        """How well the offsets within reach cover each of a set of directions, the least first; and those."""
        lengths = np.sqrt((offsets**2).sum(axis=1))
        near = offsets[lengths < reach] / np.maximum(lengths[lengths < reach], 1)[:, None]
        return np.linalg.eigh(near.T @ near)

    def _first_samples(self, centre: int) -> np.ndarray:
        """One along each axis that earlier samples leave open. Near 0, a variable may matter on a far smaller scale."""
        x, position = self._shares[centre], self._positions(self._shares[[centre]])[0, self._free]
        spacings = np.clip(0.1 * abs(position) / (self._high / 2 - self._low / 2), _FIRST_SPACING / 100, _FIRST_SPACING)
        spacings *= (1 + 2 * self._setup.goal.is_noisy) * np.where(x > 0.5, -1, 1)
        while (is_lost := (self._positions(x[None] + spacings)[0, self._free] == position) & (abs(spacings) < 1)).any():
            spacings[is_lost] *= 2  # Until a whole number takes a step.
        covers, directions = self._coverage((self._shares - x) / spacings, 20 if centre < self._inferred else 5)
        open_space, axes = directions[:, covers < _COVERED] @ directions[:, covers < _COVERED].T, []
        for _ in range((covers < _COVERED).sum()):
            axes.append(axis := open_space.diagonal().argmax())
            open_space -= np.outer(open_space[axis], open_space[axis]) / open_space[axis, axis]
        return (x + np.diag(spacings))[axes]

    def _model(self, centre: int, weights: np.ndarray) -> ResidualModel:
        offsets = (self._shares - self._shares[centre]) * weights
        distances = (offsets**2).sum(axis=1)
        distances[centre], count = -1, max(_NEIGHBOURS * len(weights), _INFERRED_NEIGHBOURS * bool(self._inferred))
        near = np.argpartition(distances, min(count, len(distances) - 1))[: count + 1]
        near = near[np.argsort(distances[near])]
        return ResidualModel(offsets[near], np.array([self._residuals[row] for row in near]))

    def _step(
        self, model: ResidualModel, x: np.ndarray, weights: np.ndarray, radius: float
    ) -> tuple[np.ndarray, float]:
        """And the value that it promises. Whole numbers are rounded, and the others then adapt to them."""
        low, high = -x * weights, (1 - x) * weights
        step, value = model.best_step(low, high, radius)
        if self._is_real.all():
            return step, value
        fixed = (self._to_shares(self._positions(x[None] + step / weights))[0] - x) * weights
        return model.best_step(np.where(self._is_real, low, fixed), np.where(self._is_real, high, fixed), radius)

    def _round(self, model: ResidualModel, x: np.ndarray, weights: np.ndarray, step: np.ndarray) -> np.ndarray:
        """The step. With room in a round, also a shorter and a longer one, and samples for the next model."""
        steps, length, room = [step], float(np.linalg.norm(step)), self._setup.goal.batch_size
        steps += [self._step(model, x, weights, factor * length)[0] for factor in (0.3, 3.0)[: max(room - 1, 0)]]
        steps += [*step + np.roll(np.diag(np.where(x > 0.5, -0.2, 0.2) * length), self._spent, 0)[: max(room - 3, 0)]]
        return x + np.array(steps) / weights

    def _least_covered(self, centre: int, weights: np.ndarray, scale: float) -> np.ndarray | None:
        """A sample in the direction that nearby ones cover least, unless all are covered."""
        x, offset = self._shares[centre], np.zeros(len(weights))
        covers, directions = self._coverage(((self._shares - x) * weights / scale)[:, self._is_real], 3)
        offset[self._is_real] = directions[:, 0] * scale / 2
        sides = np.clip([x + offset / weights, x - offset / weights], 0, 1)
        reaches = abs((sides - x) @ offset) * (1, 1.1 - self._spent % 2 / 5)  # In turn, since one side may fail.
        return None if covers[0] > _COVERED else sides[[reaches.argmax()]]

    def _descend(self, centre: int, patience: float, tolerance: float) -> Steps:
        """It is given up once it would not reach the record in `patience` steps at its present pace."""
        radius, weights, pace, blocked, idle = _FIRST_RADIUS, np.ones(len(self._low)), self._scores[centre], 0, 0
        if len(first := self._first_samples(centre)):
            centre = yield from self._best_of(first, centre)
        weights = self._model(centre, weights).sensitivities(weights)
        while radius > _LEAST_RADIUS and blocked < _MOST_BLOCKED and idle < 2 * len(weights) + 20:
            x, value, model = self._shares[centre], self._scores[centre], self._model(centre, weights)
            step, promised = self._step(model, x, weights, radius)
            length, is_promising = float(np.linalg.norm(step)), value - promised > tolerance * value
            if is_promising and length > _LEAST_RADIUS:
                centre = yield from self._best_of(self._round(model, x, weights, step), centre)
                blocked += self._was_blocked
            gain = value - self._scores[centre]
            pace, idle = max(gain, 0.6 * pace), 0 if gain > tolerance * value else idle + 1
            if self._scores[centre] - self.record > patience * pace:
                return
            if gain > _GOOD * (value - promised) > 0:
                radius = min(max(radius, 2 * length), 1.0)
            elif not gain > _POOR * (value - promised) > 0:
                scale = max(min(radius, 2 * length), radius / 10) if is_promising else min(radius, tolerance**0.5)
                if (sample := self._least_covered(centre, weights, scale)) is not None:
                    centre = yield from self._best_of(sample, centre)
                elif not is_promising:
                    break
                if is_promising:
                    radius = max(min(radius, length) * (0.5 if sample is None else 0.8), radius / 10)
            weights = np.sqrt(weights * model.sensitivities(weights))
        if centre < self._inferred:
            yield self._positions(self._shares[[centre]])
        if blocked == _MOST_BLOCKED:  # The optimum lies on a constraint.
            yield from self._constrained.steps(self._positions(self._shares[[centre]])[0], None)
        self.is_settled = True
