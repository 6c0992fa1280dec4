"""Choose the points that every solve evaluates first, and learn what their values usually look like."""

import numpy as np

from gpforce.learned_start.proposing import Familiarity

MOST_LANDMARKS = 40

_AXES = 12
_LEAST_VARIANCE = 0.01
"""Of a standardised feature. Real problems are never quite like those of training, and small changes must pass."""
_MARGIN = 2.0
_FOLDS = 5


def landmark_count(dimensions: int, budget: int) -> int:
    return max(2, min(2 * dimensions + 4, MOST_LANDMARKS, budget // 6))


def choose_landmarks(solutions: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Two thirds are solutions, spread out as k-means++ would. The rest are uniform, and see the rest of the box."""
    spread = solutions.std(axis=0) + 1e-9
    chosen = [solutions[np.abs((solutions - np.median(solutions, axis=0)) / spread).sum(axis=1).argmin()]]
    gaps = np.full(len(solutions), np.inf)
    while len(chosen) < count - max(1, count // 3):
        gaps = np.minimum(gaps, np.linalg.norm((solutions - chosen[-1]) / spread, axis=1))
        if gaps.any():
            chosen.append(rng.choice(solutions, p=gaps / gaps.sum()))
        else:
            chosen.append((rng.choice(solutions) + (spread + 0.02) * rng.standard_normal(len(spread))).clip(0, 1))
    return np.vstack([chosen, rng.random((count - len(chosen), len(spread)))]).astype(np.float32).astype(float)


def small_value(landmark_values: np.ndarray) -> float:
    sizes = np.abs(landmark_values[landmark_values != 0])
    return max(float(np.quantile(sizes, 0.02)), 1e-40 * sizes.max()) if sizes.size else 1.0


def _fitted(features: np.ndarray, spread: np.ndarray, limit: float) -> Familiarity:
    mean = features.mean(axis=0)
    _, sizes, axes = np.linalg.svd((features - mean) / spread / np.sqrt(len(features)), full_matrices=False)
    count = min(_AXES, len(features) // 2, features.shape[1] - 1)
    rest = (sizes[count:] ** 2).sum() / (features.shape[1] - count)
    return Familiarity(mean, spread, axes[:count].T, np.append(sizes[:count] ** 2, rest) + _LEAST_VARIANCE, limit)


def fit_familiarity(landmark_values: np.ndarray, unit: float) -> Familiarity:
    """The limit lies well beyond the distances of nearly all training instances, each measured without itself."""
    features = Familiarity.features(landmark_values, unit)
    spread, folds = features.std(axis=0) + 1e-3, np.arange(len(features)) % _FOLDS
    distances = [_fitted(features[folds != fold], spread, 0).distance(features[folds == fold]) for fold in set(folds)]
    margin = _MARGIN * (1 + 8 / len(features))
    return _fitted(features, spread, margin * max(float(np.quantile(np.concatenate(distances), 0.98)), 1.0))
