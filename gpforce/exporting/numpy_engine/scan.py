"""Global line searches along the axes."""

from typing import Any

import numpy as np

from gpforce.support.steps import Steps
from pso_core.engine.step.scan import CAUTION, GRID, LEAST_GAIN, MARGIN, followed, grid_point, trials_at_once


def _next_trials(x: Any, values: Any) -> Any:
    """Where parabolas through two neighbours would beat the best, gentlest first, if the line may bend so sharply."""
    lowest, highest = values.min(), values[values < np.inf].max()
    if not 0 < highest - lowest < np.inf:
        return []
    heights, widths = (np.minimum(values, highest) - lowest) / (highest - lowest), x[1:] - x[:-1]
    gain, slopes = LEAST_GAIN * np.sort(heights)[len(x) // 4], (heights[1:] - heights[:-1]) / widths
    roots = np.sqrt(heights + gain)
    sums = roots[:-1] + roots[1:]
    trials = x[:-1] + widths * (roots[:-1] / sums).clip(MARGIN, 1 - MARGIN)
    bends = np.where((x[:-1] < trials) & (trials < x[1:]), (sums / widths) ** 2, np.inf)
    sharpest = (CAUTION * (slopes[1:] - slopes[:-1]) / (x[2:] - x[:-2])).max()
    return trials[np.argsort(bends, kind="stable")[: (bends < sharpest).sum() * (gain > 0)]]


class _Scans:
    """Each passes through the record, along the next axis, and changes nothing but the record."""

    def __init__(self, search: Any) -> None:
        self.search, self.credit, self.finished = search, 0.0, 0

    def spend(self) -> Steps:
        search = self.search
        while self.credit > 0 and len(search.axes) and search.best_value < np.inf:
            axis = search.axes[self.finished % len(search.axes)]
            has_won = yield from self.scan(search.best_x, search.best_value, axis)
            search.scan_won, self.finished = followed(search.scan_won, has_won, len(search.axes)), self.finished + 1

    def scan(self, point: Any, value: float, axis: int) -> Steps:
        """Returns whether it found a lower point beyond a ridge."""
        x, values = point[axis : axis + 1], np.array([value])
        trials = [grid_point(index, self.finished, self.search.bound) for index in range(GRID)]
        while len(trials):
            points, self.credit = np.tile(point, (len(trials), 1)), self.credit - len(trials)
            points[:, axis] = trials
            x, kept = np.unique(np.append(x, trials), return_index=True)
            values = np.append(values, (yield points))[kept]
            trials = _next_trials(x, values)[: trials_at_once(len(x), self.search.batch_size)]
        between = (x - point[axis]) * (x - x[values.argmin()]) < 0
        return bool(values.min() < value and (values[between] > value).any())
