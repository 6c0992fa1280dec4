"""The language's functions. What differs between particles has one row for each, and all else has at most one axis."""

from typing import Any

import numpy as np

from pso_core.language.symbols import DIVISION_GUARD, LEAST_LOGGED, MOST_EXPONENT, MOST_INDEX


def _divide(a: Any, b: Any) -> Any:
    """Protected division: `a` where `b` is near 0."""
    return a / np.where(np.abs(b) <= DIVISION_GUARD, 1.0, b)


def _less(a: Any, b: Any) -> Any:
    return np.where(a < b, 1.0, 0.0)


def _exp(a: Any) -> Any:
    return np.exp(np.fmin(np.fmax(a, -MOST_EXPONENT), MOST_EXPONENT))


def _log(a: Any) -> Any:
    return np.log(np.fmin(np.fmax(np.abs(a), LEAST_LOGGED), 1 / LEAST_LOGGED))


def _sqrt(a: Any) -> Any:
    return np.sqrt(np.abs(a))


def _abs(a: Any) -> Any:
    return np.abs(a)


def _min(a: Any, b: Any) -> Any:
    return np.where(a < b, a, b)


def _max(a: Any, b: Any) -> Any:
    return np.where(a > b, a, b)


def _ratio(a: Any, b: Any) -> Any:
    return np.where(b == 0, 0.0, a / np.where(b == 0, 1.0, b))


def _if(c: Any, a: Any, b: Any) -> Any:
    return np.where(c > 0, a, b)


def _sum(a: Any, x: Any) -> Any:
    return (a * np.ones(np.shape(x)[-1])).sum(axis=-1, keepdims=True)


def _norm(a: Any, x: Any) -> Any:
    return np.sqrt(_sum(a * a, x))


def _mean(a: Any) -> Any:
    return np.mean(a, axis=0) if np.ndim(a) > 1 else np.asarray(a)


def _best(a: Any, leader: int) -> Any:
    return a[leader] if np.ndim(a) > 1 else np.asarray(a)


def _of(a: Any, j: Any) -> Any:
    if np.ndim(a) < 2:
        return a + np.zeros(np.shape(j)[-1:])
    rows = np.floor(np.where(np.abs(j) < MOST_INDEX, j, 0)).astype(int) % len(a)
    return a[rows, np.arange(a.shape[1])]


def _mirrored(a: Any, x: Any) -> Any:
    rows = np.arange(len(np.atleast_2d(x)))[:, None]
    return (a * np.ones(rows.shape))[rows[:, 0] // 2 * 2] * (1 - 2 * (rows % 2))


def _archive(j: Any, points: Any) -> Any:
    return points[np.fmin(np.fmax(j, 0), len(points) - 1).astype(int), np.arange(points.shape[1])]


def _downhill(a: Any, model: Any) -> Any:
    return model(a)


def _finite_or(new: Any, old: Any) -> Any:
    """A memory takes no value that is not finite."""
    return np.where(np.isfinite(new), new, old)
