"""The language's operators and its rule for memories. Its functions stand beside their kernels."""

from typing import Any

import numpy as np

from pso_core.language.symbols import DIVISION_GUARD


def _divide(a: Any, b: Any) -> Any:
    """Protected division: `a` where `b` is near 0."""
    return a / np.where(np.abs(b) <= DIVISION_GUARD, 1.0, b)


def _less(a: Any, b: Any) -> Any:
    return np.where(a < b, 1.0, 0.0)


def _finite_or(new: Any, old: Any) -> Any:
    """A memory takes no value that is not finite."""
    return np.where(np.isfinite(new), new, old)
