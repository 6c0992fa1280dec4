"""Fit a start to solved instances. Nothing here evaluates an objective. Points are rows of shares of each range."""

import dataclasses
from typing import NamedTuple

import numpy as np

from gpforce.learned_start import shapes
from gpforce.learned_start.landmarks import fit_familiarity, small_value
from gpforce.learned_start.proposing import Start, usable
from gpforce.learned_start.regression import fit_regression

LEAST_INSTANCES, LEAST_FOR_REGRESSION = 3, 8
LEAST_SPREAD = 0.03
"""That is assumed where solutions show none."""
_MOST_FITTED, _TRIED = 200, 6
_UNSEEN_VARIANCE = 0.5
"""Added in every direction, over the cube of the number of solutions."""


class Form(NamedTuple):
    start: Start
    errors: np.ndarray
    """From the points that it proposed to the solutions, for training instances."""


def stored_form(
    solutions: np.ndarray, landmarks: np.ndarray, values: np.ndarray | None, bounds: np.ndarray | None
) -> Form:
    """It tries the first few solutions. `values` at the landmarks, of any instances, let it tell a strange one."""
    unit = 1.0 if values is None else small_value(values)
    familiarity = None if values is None or len(values) < LEAST_INSTANCES else fit_familiarity(values, unit)
    has_spread = np.ptp(solutions, axis=0).any()
    errors = solutions - solutions.mean(axis=0) if has_spread else LEAST_SPREAD * np.eye(solutions.shape[1])
    shape, count = shapes.typical_shape(errors) / 2, min(len(landmarks) // 2, max(len(solutions) - len(landmarks), 0))
    reach = shapes.reach_of(shape, errors)
    return Form(Start(bounds, landmarks, unit, solutions, count, shape, "near", reach, 1, familiarity), errors)


def regression_form(stored: Start, solutions: np.ndarray, values: np.ndarray, each_bounds: np.ndarray | None) -> Form:
    """It predicts the solution from the values at the landmarks, and from an instance's bounds if those differ."""
    model, errors = fit_regression(values, each_bounds, stored.unit, solutions)
    shape = shapes.typical_shape(errors)
    reach = shapes.reach_of(shape, errors)
    start = dataclasses.replace(stored, regression=model, points=solutions, candidates=3, shape=shape, reach=reach)
    return Form(start, errors)


def cautious(form: Form) -> Start:
    """For a start that no validation has tuned. Few solutions understate how far off a new one may be."""
    count, dimensions = form.start.points.shape
    shape = shapes.typical_shape(form.errors)
    doubt = min(1.0, dimensions / count)
    floor = 0.1 * doubt * (shape**2).sum() / dimensions + _UNSEEN_VARIANCE / count**3
    shape = (0.5 + doubt / 2) * np.linalg.cholesky(shape @ shape.T + floor * np.eye(dimensions))
    return dataclasses.replace(form.start, shape=shape, reach=shapes.reach_of(shape, form.errors), search="near")


def fit_start(solutions: np.ndarray, landmarks: np.ndarray, values: np.ndarray, bounds: np.ndarray) -> Start:
    """From past jobs, oldest first: a row of `solutions` for each, and a row of its `values` at the `landmarks`.

    `bounds` is a row of lower and a row of upper bounds. One job is enough, and only the last 200 count.
    """
    solutions, values = solutions[-_MOST_FITTED:], usable(values[-_MOST_FITTED:])
    stored, errors = stored_form(solutions[::-1], landmarks, values, bounds)
    if len(solutions) >= LEAST_FOR_REGRESSION:
        return cautious(regression_form(stored, solutions, values, None))
    return cautious(Form(dataclasses.replace(stored, candidates=min(len(solutions), _TRIED)), errors))
