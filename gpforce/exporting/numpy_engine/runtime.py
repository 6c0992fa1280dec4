"""What the constrained descent needs of the compiled runtime, so that exports can run its source as it is."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from pso_core.solving.constrained.sqp import advance_descent

Pointer = np.ndarray
Sqp = SimpleNamespace


def kernel(function: Any) -> Any:
    return function


inline = kernel


def padded(count: int) -> int:
    return count


whole_vectors = padded


def ahead(array: Pointer, count: int) -> Pointer:
    return array[count:]


def dot(left: Pointer, right: Pointer, count: int) -> Any:
    return left[:count] @ right[:count]


def norm(vector: Pointer, count: int) -> Any:
    return np.hypot.reduce(vector[:count], initial=0)


def copy(target: Pointer, source: Pointer, count: int) -> None:
    target[:count] = source[:count]


def scale(target: Pointer, factor: float, count: int) -> None:
    target[:count] *= factor


def add_scaled(target: Pointer, source: Pointer, factor: float, count: int) -> None:
    target[:count] += factor * source[:count]


def multiply(matrix: Pointer, vector: Pointer, product: Pointer, rows: int, size: int) -> None:
    product[:rows] = matrix[: rows * size].reshape(rows, size) @ vector[:size]


def cholesky(matrix: Pointer, factor: Pointer, size: int) -> bool:
    """It leaves the factor's inverse, with which the two functions below are quick."""
    try:
        factor[: size**2] = np.linalg.inv(np.linalg.cholesky(matrix[: size**2].reshape(size, size))).ravel()
    except np.linalg.LinAlgError:
        return False
    return bool(np.isfinite(factor[: size**2]).all())


def solve_lower(factor: Pointer, vector: Pointer, size: int) -> None:
    multiply(factor, vector, vector, size, size)


def solve_upper(factor: Pointer, vector: Pointer, size: int, width: int) -> None:
    vector[:size] = vector[:size] @ factor[: size**2].reshape(size, size)


def laid_out(state: Any, lengths: dict[str, int]) -> tuple[np.ndarray, Callable[[], int]]:
    vars(state).update({name: np.zeros(length, int if name == "free" else float) for name, length in lengths.items()})
    return state.asked, lambda: advance_descent(state)
