"""Quasi-Newton descents."""

from typing import Any

import numpy as np

from gpforce.support.steps import Steps
from pso_core.engine.step.descent import (
    CLOSE_ENOUGH,
    FIRST_LENGTH,
    HOPE,
    MOST_LADDERS,
    MOST_REFINEMENTS,
    MOST_SPACING,
    MOST_TRIALS,
    NEGLIGIBLE,
    OPTIMISM,
    SHORT_STEP,
    SMOOTHING,
    SPACING,
    WIDENING,
    ladder_length,
    ladder_steps,
)


class _Descents:
    """BFGS within the box, with gradients by finite differences. It changes nothing but the record."""

    def __init__(self, search: Any) -> None:
        self.search, self.bound, self.polished, self.is_idle = search, search.bound, np.inf, True
        self.axes = search.axes

    def evaluate(self, points: Any) -> Steps:
        values = yield points
        self.search.descent_credit -= len(points)
        return values

    def spend(self) -> Steps:
        """A record that no descent has seen goes before any other start."""
        search = self.search
        while search.descent_credit > 0 and len(self.axes) and not search.defers_descents:
            if not self.is_idle:
                yield from self.iterate()
            elif search.best_value < self.polished:
                self.polished = search.best_value
                self.begin(search.best_x, search.best_value)
            elif search.may_start:
                x, search.may_start = search.inside(search.next_start), False
                self.begin(x, (yield from self.evaluate(x[None]))[0])
            else:
                search.descent_credit = 0.0

    def begin(self, x: Any, value: float) -> None:
        self.x, self.value, self.is_idle, self.is_central = x, value, value == np.inf, False
        self.pace, self.decrease, self.spacing = 0.0, 0.0, SPACING
        self.gradient, self.step, self.bias = np.zeros((3, len(x)))
        self.inverse_hessian: Any = None

    def measure_gradient(self) -> Steps:
        axes, x, gradient = self.axes, self.x[self.axes], np.zeros(len(self.x))
        has_room, self.is_central = np.abs(x) + self.spacing <= self.bound, self.is_central or self.spacing > SPACING
        near = np.where(has_room, self.spacing, -np.copysign(self.spacing, x))
        offsets = np.array([near, far := np.where(has_room, -near, 2 * near)])[: 1 + self.is_central]
        points = np.tile(self.x, (offsets.size, 1))
        points[np.arange(offsets.size), np.resize(axes, offsets.size)] += offsets.ravel()
        slopes = ((yield from self.evaluate(points)).reshape(offsets.shape) - self.value) / offsets
        if self.is_central:
            bias = (slopes[0] - slopes[1]) / (near - far)
            self.bias[axes] = np.where(np.isfinite(bias), bias, 0.0)
        gradient[axes] = slopes[0] - self.bias[axes] * near
        return np.where(np.isfinite(gradient), gradient, 0.0)

    def note_smoothness(self, error: float) -> None:
        self.search.smooth += SMOOTHING * ((1 - error if error < 1 else 0.0) - self.search.smooth)

    def update_inverse_hessian(self, change: Any) -> None:
        step, curvature = self.step, self.step @ change
        if 1e-10 * np.hypot.reduce(step, initial=0) * np.hypot.reduce(change, initial=0) < curvature < np.inf:
            if self.inverse_hessian is None:
                self.inverse_hessian = OPTIMISM * (step @ step) / curvature * np.eye(len(step))
            product = self.inverse_hessian @ change / curvature
            weight = (1 + change @ product) / curvature
            self.inverse_hessian += (weight * step - product)[:, None] * step - step[:, None] * product

    def iterate(self) -> Steps:
        gradient, on_bound = (yield from self.measure_gradient()), np.abs(self.x) >= self.bound
        if self.decrease:
            self.note_smoothness(abs(-(self.gradient + gradient) @ self.step / 2 / self.decrease - 1))
            self.update_inverse_hessian(np.where(on_bound & (self.step == 0), 0.0, gradient - self.gradient))
        self.gradient, is_held = gradient, on_bound & (self.x * gradient < 0)
        free = np.where(is_held, 0.0, gradient)
        steepest = self.inverse_hessian is None
        direction = (
            -FIRST_LENGTH / np.hypot.reduce(free, initial=0) * free if steepest else -self.inverse_hessian @ free
        )
        direction[is_held] = 0.0
        search_line = self.try_ladders if ladder_steps(self.search.batch_size) else self.search_line
        if not -np.inf < (slope := direction @ free) < 0:
            self.try_better_gradient()
        elif -slope < NEGLIGIBLE * abs(self.value):
            self.is_idle, self.search.descent_won = True, 0.0
        elif found := (yield from search_line(direction)):
            self.accept(*found)
        else:
            self.note_smoothness(1.0)
            self.try_better_gradient()

    def try_ladders(self, direction: Any) -> Steps:
        """In a batch, many steps are tried at once, and the lowest is taken."""
        reach, steps = np.sqrt(direction @ direction), ladder_steps(self.search.batch_size)
        length = min(1.0, 2 * self.bound / reach)
        for _ in range(MOST_LADDERS):
            lengths = np.array([ladder_length(length, index, steps) for index in range(steps)])
            trials = (self.x + lengths[:, None] * direction).clip(-self.bound, self.bound)
            values = yield from self.evaluate(trials)
            if values.min() < self.value:
                return trials[values.argmin()], values.min()
            if (length := ladder_length(length, -2, steps)) * reach < 0.1 * self.spacing:
                break
        return None

    def search_line(self, direction: Any) -> Steps:
        """Each trial is at the minimum of a parabola, within a bracket. A step that is too short is a last resort."""
        reach, best, refinements, trial = np.sqrt(direction @ direction), None, 0, self.x
        shortest, length, longest = 0.0, min(1.0, 2 * self.bound / reach), np.inf
        for _ in range(MOST_TRIALS):
            earlier, trial = trial, (self.x + length * direction).clip(-self.bound, self.bound)
            if best and (trial == earlier).all():
                break
            value, fall = (yield from self.evaluate(trial[None]))[0], -self.gradient @ (trial - self.x)
            gain, lowest = self.value - value, best[1] if best else self.value
            bend, is_short = fall - gain, gain > max(SHORT_STEP * fall, 0.0)
            factor = min(max(fall / (2 * bend), 0.03), 10.0) if 0 < bend < np.inf else 4.0 if bend <= 0 < fall else 0.2
            if refinements and (is_short or value >= lowest):
                break
            if gain > 0 and (value < lowest or not is_short):
                best, refinements = (trial, value), refinements + (not is_short)
            if refinements and (abs(factor - 1) < CLOSE_ENOUGH or refinements > MOST_REFINEMENTS):
                break
            if not best and (0 <= fall < NEGLIGIBLE * abs(self.value) or length * reach < 0.1 * self.spacing):
                break
            shortest, longest = (length, longest) if gain > 0 and factor > 1 else (shortest, length)
            length *= factor if gain > 0 else min(factor, 0.5)
            if not shortest < length < longest or (best and gain <= 0):
                length = (shortest + longest) / 2
        return best

    def accept(self, x: Any, value: float) -> None:
        self.step, self.decrease, self.x, self.value = x - self.x, self.value - value, x, value
        self.pace, gap = max(self.decrease, 0.6 * self.pace), value - self.search.best_value
        self.is_central = bool(self.step @ self.step < (10 * SPACING) ** 2)
        self.is_idle = gap > HOPE * self.pace or self.pace < 10 * NEGLIGIBLE * abs(value)
        self.search.descent_won = float(gap <= self.pace and not self.is_idle)

    def try_better_gradient(self) -> None:
        """After an iteration that gained nothing. Only the record is worth the wider differences."""
        self.search.descent_won, self.decrease = 0.0, 0.0
        self.is_idle = self.value > self.search.best_value + self.pace or self.spacing * WIDENING > MOST_SPACING
        if self.is_central:
            self.spacing, self.inverse_hessian = self.spacing * WIDENING, None
        self.is_central = True
