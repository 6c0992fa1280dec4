"""Fit a regression from an instance's values at the landmarks to its solution.

It is kernel ridge regression with a metric that is learned from the fit's own gradients, as in the recursive feature
machine of Radhakrishnan and others (2024). Every choice is made by the errors of leaving one instance out.
"""

import itertools
from typing import NamedTuple

import numpy as np
import scipy  # It loads its parts when they are first used.

from gpforce.learned_start.proposing import Regression, matern
from gpforce.learned_start.text_form import SCALES

MOST_FEATURES = 20
"""After the projection."""

_SAMPLE = 150
"""Instances on which the scale is chosen. A fit's cost grows with the cube of their number."""
_LENGTHS = (0.7, 6.0)
"""Of the kernel, in median distances."""
_RIDGES = 10.0 ** np.arange(-7, 1)
_OUTLIER = 6.0
"""In median errors. Such an instance was most likely solved badly, or its solution is a mirror image of the others."""


class _Fit(NamedTuple):
    loss: float
    projection: np.ndarray
    weights: np.ndarray
    errors: np.ndarray


def _loss(errors: np.ndarray) -> float:
    """Logarithms, since a search pays about the same for each halving of an error."""
    return float(np.log(errors**2 + 1e-5).mean() + np.log((errors**2).sum(axis=1) + 1e-5).mean())


def _ridge(features: np.ndarray, projection: np.ndarray, targets: np.ndarray) -> _Fit:
    distances = scipy.spatial.distance.cdist(features @ projection, features @ projection)
    typical, fits = np.median(distances) or 1.0, []
    for length in _LENGTHS:
        variances, axes = np.linalg.eigh(matern(distances / (typical * length)))
        for ridge in _RIDGES:
            inverse = 1 / (np.abs(variances) + ridge)
            weights = axes @ (inverse[:, None] * (axes.T @ targets))
            errors = weights / (axes**2 @ inverse)[:, None]
            fits.append(_Fit(_loss(errors), projection / (typical * length), weights, errors))
    return min(fits, key=lambda fit: fit.loss)


def _refocused(features: np.ndarray, fit: _Fit) -> np.ndarray:
    """A projection that stretches the directions along which the fit changes most."""
    places = features @ fit.projection
    slopes = np.exp(-scipy.spatial.distance.cdist(places, places))
    products = np.zeros((places.shape[1], places.shape[1]))
    for weights in fit.weights.T:
        gradients = (slopes @ weights)[:, None] * places - slopes @ (weights[:, None] * places)
        products += gradients.T @ gradients / ((gradients**2).sum() or 1.0)
    variances, axes = np.linalg.eigh(products)
    return _narrowed(features, fit.projection @ axes * (np.abs(variances) + 1e-12) ** 0.25)


def _narrowed(features: np.ndarray, projection: np.ndarray) -> np.ndarray:
    return projection @ np.linalg.svd(features @ projection, full_matrices=False)[2][:MOST_FEATURES].T


def _refined(features: np.ndarray, targets: np.ndarray, whitens: bool, rounds: int) -> _Fit:
    variances, axes = np.linalg.eigh(features.T @ features / len(features))
    first = _narrowed(features, axes)
    if whitens:
        first = (axes / np.sqrt(np.abs(variances) + 1e-4))[:, -MOST_FEATURES:]
    fits = [_ridge(features, first, targets)]
    # With few instances a learned metric would fit their noise, and the errors would not show it.
    for _ in range(rounds if len(features) > 3 * first.shape[1] else 0):
        fits.append(_ridge(features, _refocused(features, fits[-1]), targets))
    return min(fits, key=lambda fit: fit.loss)


def fit_regression(
    landmark_values: np.ndarray, bounds: np.ndarray | None, unit: float, solutions: np.ndarray
) -> tuple[Regression, np.ndarray]:
    """Also each solution's error when it is predicted from the others. `bounds` are given if they differ."""
    centre, spread = solutions.mean(axis=0), solutions.std(axis=0) + 1e-3 * solutions.std(axis=0).max() + 1e-12
    targets, trials = (solutions - centre) / spread, []
    for scale, used, whitens in itertools.product(SCALES, [None] if bounds is None else [None, bounds], (False, True)):
        raw = Regression.features(landmark_values, used, scale, unit)
        mean, deviation = raw.mean(axis=0), raw.std(axis=0)
        deviation = np.where(deviation > 1e-9 * np.abs(mean), deviation, np.inf)
        features = (raw - mean) / deviation
        loss = _refined(features[-_SAMPLE:], targets[-_SAMPLE:], whitens, 1).loss
        trials.append((loss, scale, used is not None, whitens, mean, deviation, features))
    _, scale, uses_bounds, whitens, mean, deviation, features = min(trials, key=lambda trial: trial[0])
    fit = _refined(features, targets, whitens, 2)
    sizes = np.linalg.norm(fit.errors, axis=1)
    kept = sizes <= max(_OUTLIER * np.median(sizes), np.quantile(sizes, 0.85))
    weights, errors = np.zeros_like(targets), fit.errors.copy()
    fit = _ridge(features[kept], fit.projection, targets[kept])
    weights[kept], errors[kept], places = fit.weights, fit.errors, features @ fit.projection
    projection = fit.projection / deviation[:, None]
    return Regression(scale, uses_bounds, mean, projection, places, weights * spread, centre), errors * spread
