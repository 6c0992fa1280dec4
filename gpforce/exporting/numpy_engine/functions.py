"""The language's functions. What differs between particles has one row for each, and all else has at most one axis."""

from typing import Any

import numpy as np

from pso_core.engine.functions.downhill import _downhill  # noqa: F401
from pso_core.engine.functions.elementary import (  # noqa: F401
    _exp,
    _if,
    _log,
    _max,
    _min,
    _ratio,
    _sqrt,
)
from pso_core.engine.functions.lookups import _archive, _mirrored, _of  # noqa: F401
from pso_core.engine.functions.reductions import _best, _mean, _norm, _sum  # noqa: F401
from pso_core.language.symbols import DIVISION_GUARD


def _divide(a: Any, b: Any) -> Any:
    """Protected division: `a` where `b` is near 0."""
    return a / np.where(np.abs(b) <= DIVISION_GUARD, 1.0, b)


def _less(a: Any, b: Any) -> Any:
    return np.where(a < b, 1.0, 0.0)


def _finite_or(new: Any, old: Any) -> Any:
    """A memory takes no value that is not finite."""
    return np.where(np.isfinite(new), new, old)
