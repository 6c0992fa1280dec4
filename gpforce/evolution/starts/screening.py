"""Fit a factor model to the values of many instances at many points, so that a few values predict the others.

It needs no instance's own solution, so it serves where solutions jump from one instance to the next.
"""

from typing import Any

import numpy as np

from gpforce.learned_start.proposing import Screening, on_scale
from gpforce.learned_start.text_form import SCALES, as_screened
from gpforce.support.steps import run_through

FACTORS = 16


def scattered(solutions: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """The solutions, and then draws from a kernel estimate of their density, mirrored at the bounds."""
    kept, dimensions = solutions[-count:], solutions.shape[1]
    offsets = (solutions - solutions.mean(axis=0)) / np.sqrt(len(solutions))
    axes = np.linalg.svd(offsets, full_matrices=False)
    width, extra = len(solutions) ** (-1 / (dimensions + 4)), count - len(kept)
    steps = rng.standard_normal((extra, len(axes[1]))) * axes[1] @ axes[2]
    drawn = rng.choice(solutions, extra) + width * steps
    return as_screened(np.vstack([kept, (1 - abs(1 - abs(drawn))).clip(0, 1)]))


def _factor_model(scale: str, read: np.ndarray) -> Screening:
    means, deviations = read.mean(axis=0), read.std(axis=0) + 1e-150
    factors = max(1, min(FACTORS, len(read) // 3))
    _, sizes, axes = np.linalg.svd((read - means) / deviations / np.sqrt(len(read)), full_matrices=False)
    loadings = axes[:factors].T * sizes[:factors]
    # What is left on the instances of the fit understates what will be left on new ones.
    left = (np.maximum(1 - (loadings**2).sum(axis=1), 0) + 1e-4) * (1 + 4 * factors / len(read))
    floor = 1e-3 * np.median(deviations)
    return Screening(scale, means, loadings * deviations[:, None], np.log(left * deviations**2 + floor**2))


def _missed(model: Screening, values: np.ndarray, landmarks: int, unit: float, count: int) -> float:
    """The logarithm of the rank of the best point that screening finds."""
    found = [values[:landmarks]]

    def values_at(rows: np.ndarray) -> np.ndarray:
        found.append(values[landmarks + rows])
        return found[-1]

    numbers: Any = np.arange(len(values) - landmarks)  # They stand for the points.
    run_through(model.screen(values[:landmarks], unit, numbers, count, np.random.default_rng(0)), values_at)
    return float(np.log1p(np.sum(values < np.concatenate(found).min())))


def fit_screening(table: np.ndarray, landmarks: int, unit: float, count: int) -> Screening:
    """`table` has a row for each instance, and a column for each landmark and then for each point."""
    held_out = max(1, len(table) // 5)
    reads = {scale: on_scale(scale, table, table[:, :landmarks], unit) for scale in SCALES}

    def loss(scale: str) -> float:
        model = _factor_model(scale, reads[scale][held_out:])
        return sum(_missed(model, values, landmarks, unit, count // 2) for values in table[:held_out])

    scale = min(SCALES, key=loss)
    return _factor_model(scale, reads[scale])
