"""The record of a solve. A result is read from it alone, so it can only be a point that was evaluated."""

import bisect
import math

import numpy as np

from pso_core.solving.outcome import Goal, Outcome, convergence_grid


class Record:
    def __init__(self, goal: Goal, population_size: int = 0) -> None:
        """The best `population_size` points are kept."""
        self.goal, self.population_size = goal, population_size
        self.evaluations, self.best_value, self.best_x = 0, math.inf, np.empty(0)
        self._gains: list[tuple[int, float]] = [(1, math.inf)]
        """Each new best value, after the number of the evaluation that found it."""
        self._values: list[float] = []
        self._points: list[np.ndarray] = []

    @property
    def remaining(self) -> int:
        """Evaluations that may still be made."""
        return 0 if self.best_value < self.goal.arrival else max(self.goal.budget - self.evaluations, 0)

    def observe(self, points: np.ndarray, values: np.ndarray, is_free: bool = False) -> None:
        """One point to a row. Results from elsewhere are free: they do not count against the budget."""
        before, is_full = self.evaluations, len(self._values) >= self.population_size
        worst_kept = max([self.best_value, *self._values[-1:]]) if is_full else math.inf
        self.evaluations += len(values) * (not is_free)
        for row, value in enumerate(values.tolist()):
            if not -math.inf < value < worst_kept:
                continue
            if value < self.best_value:
                self.best_value, self.best_x = value, points[row].copy()
                self._gains.append((max(before + (row + 1) * (not is_free), 1), value))
            if (place := bisect.bisect(self._values, value)) < self.population_size:
                self._values.insert(place, value)
                self._points.insert(place, points[row].copy())
                del self._values[self.population_size :], self._points[self.population_size :]

    def population(self) -> tuple[np.ndarray, np.ndarray]:
        """The best points and their values, best first."""
        return np.array(self._points).reshape(len(self._points), len(self.best_x)), np.array(self._values)

    def outcome(self, best_x: np.ndarray, generations: int, faulty: bool, remark: str) -> Outcome:
        """As if the solve ended now. `best_x` stands in if no value was finite."""
        goal, (counts, values) = self.goal, map(np.array, zip(*self._gains, strict=True))
        least, most = goal.clip
        levels = np.log(most / np.clip(values - goal.optimum, least, most)) / np.log(most / least)
        arrivals = counts[values <= goal.target]
        return Outcome(
            self.best_value,
            np.array(self.best_x if self.best_value < math.inf else best_x),
            self.evaluations,
            aocc=float(levels @ np.diff(counts, append=goal.budget + 1)) / goal.budget,
            evaluations_to_target=int(arrivals[0]) if len(arrivals) else None,
            curve=values[np.searchsorted(counts, convergence_grid(goal.budget), "right") - 1],
            generations=generations,
            faulty=faulty,
            remark=remark,
        )
