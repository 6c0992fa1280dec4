"""The shape of the first swarm: how far off a start usually is, and how the objective curves round its solutions."""

import numpy as np

MOST_CURVED_DIMENSIONS = 40
"""Beyond this, a Hessian has too many entries to fit."""

_LEAST_SPREAD = 2e-5
_LEAST_REACH, _MOST_REACH = 8.0, 40.0
_SCALING_ROUNDS = 4
_MOST_STRETCH = 0.1
"""In one round, a direction's curvature counts as at least this share of the mean."""


def typical_shape(errors: np.ndarray) -> np.ndarray:
    """A factor of their covariance, in which a few large errors count for little (a Student's t estimate)."""
    count, dimensions = errors.shape
    floor, weights = _LEAST_SPREAD**2 * np.eye(dimensions), np.ones(count)
    shrinkage = dimensions / (dimensions + 2 * count)
    for _ in range(10):
        covariance = (errors.T * weights) @ errors / weights.sum()
        variances = np.diag(covariance)
        covariance = (1 - shrinkage) * covariance + shrinkage * np.diag(variances + 0.01 * variances.mean()) + floor
        squares = (np.linalg.solve(covariance, errors.T) * errors.T).sum(axis=0)
        weights = 1 / (np.median(squares) + squares + 1e-12)
    return np.linalg.cholesky(covariance)


def reach_of(shape: np.ndarray, errors: np.ndarray) -> float:
    farthest = np.abs(np.linalg.solve(shape, errors.T)).max(axis=0)
    return float(np.clip(2 * np.quantile(farthest, 0.95), _LEAST_REACH, _MOST_REACH))


def flattening(directions: np.ndarray, bends: np.ndarray) -> np.ndarray:
    """A change of coordinates that makes the mean Hessian more like a sphere.

    `bends` are the second differences along `directions`, by [instance, direction]. Each instance counts equally.
    """
    dimensions = directions.shape[-1]
    rows, columns = np.triu_indices(dimensions)
    products = (directions[..., rows] * directions[..., columns]).reshape(-1, len(rows))
    inverse, fitted = np.linalg.pinv(products.T @ products, hermitian=True), np.ones_like(bends)
    for _ in range(_SCALING_ROUNDS):  # An instance's scale is known better once the Hessian is.
        scales = np.abs(bends).mean(axis=1, keepdims=True) / (np.abs(fitted).mean(axis=1, keepdims=True) + 1e-300)
        entries = inverse @ ((bends / np.where(scales > 0, scales, 1)).ravel() @ products)
        fitted = (products @ entries).reshape(bends.shape)
    hessian = np.zeros((dimensions, dimensions))
    hessian[rows, columns] = entries
    curvatures, axes = np.linalg.eigh(hessian + hessian.T)
    return axes / np.sqrt(np.maximum(curvatures / (np.abs(curvatures).mean() or 1.0), _MOST_STRETCH))


def curved(shape: np.ndarray, level_shape: np.ndarray, weight: float) -> np.ndarray:
    """`shape`, bent by `weight` from 0 to 1 towards `level_shape`, an inverse root of the Hessian, at equal cost."""
    axes, lengths, _ = np.linalg.svd(np.linalg.solve(shape, level_shape))
    cost = np.mean(lengths ** (2 * weight - 2)) / np.mean(lengths**-2.0)
    return shape @ axes * lengths**weight / np.sqrt(cost)
