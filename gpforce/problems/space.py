"""A problem's variables: their bounds, which are whole numbers, and which are searched on a logarithmic scale."""

import contextlib
import math
import sys
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from pso_core.inputs.errors import InputError, shown
from pso_core.inputs.reals import real_array

_LOWS_AND_HIGHS = "If you meant (lows, highs), pass list(zip(lows, highs))."


def read_bounds(bounds: Any) -> tuple[np.ndarray, np.ndarray]:
    """The lower and upper limits in (low, high) pairs, a table of two columns, or a `scipy.optimize.Bounds`."""
    pairs, is_labelled = np.empty(0), hasattr(bounds, "lb") and hasattr(bounds, "ub")
    with contextlib.suppress(ValueError):
        if is_labelled:
            pairs = np.column_stack([real_array(edge, text=True, none=True) for edge in (bounds.lb, bounds.ub)])
        else:
            pairs = real_array(bounds, text=True, none=True)
    pairs = pairs[..., 0] if pairs.shape[1:] == (2, 1) else pairs
    is_transposable = not is_labelled and pairs.ndim == 2 and len(pairs) == 2 and np.all(pairs[0] < pairs[1])
    hint = f". {_LOWS_AND_HIGHS}" if is_transposable else ""
    if pairs.shape[1:] != (2,) or not len(pairs):
        raise InputError(f"bounds must be one (low, high) pair for each variable, not {shown(bounds)}{hint}")
    low, high = pairs[:, 0].copy(), pairs[:, 1].copy()
    for at in np.flatnonzero(~(np.isfinite(low) & np.isfinite(high) & (low <= high))):
        raise InputError(f"bounds[{at}] is ({low[at]}, {high[at]}); it must be finite, with low <= high{hint}")
    if is_transposable and _looks_like_lows_and_highs(bounds, low == high):
        read = f"{low[0]:g} <= x[0] <= {high[0]:g} and {low[1]:g} <= x[1] <= {high[1]:g}"
        _warn(f"bounds are read as one (low, high) pair for each variable: {read}{hint}")
    return low, high


def _looks_like_lows_and_highs(bounds: Any, fixed: np.ndarray) -> bool:
    """Two variables can be read either way. Pairs are usually tuples, and (lows, highs) a tuple of lists or arrays."""
    has_pairs = isinstance(bounds, list | tuple) and isinstance(bounds[0], tuple)
    return bool(fixed.all() or (not has_pairs and (fixed.any() or isinstance(bounds, tuple))))


def _warn(message: str) -> None:
    """At the user's own line."""
    frame, level, package = sys._getframe(), 1, __name__.partition(".")[0]
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == package:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def _read_flags(flags: Any, name: str, count: int) -> np.ndarray:
    if flags is None:
        return np.zeros(count, dtype=bool)
    with contextlib.suppress(ValueError):
        numbers = real_array(flags).ravel()
        if len(numbers) in (1, count) and np.isin(numbers, (0, 1)).all():
            return np.resize(numbers, count).astype(bool)
    raise InputError(f"{name} must have True or False for each of the {count} variables, not {shown(flags)}")


def at_shares(shares: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The positions that lie these shares of the way from `low` to `high`."""
    return (1 - shares) * low + shares * high


def shares_of(positions: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The way back. All are halved first, so that the widest bounds do not overflow."""
    return (positions / 2 - low / 2) / (high / 2 - low / 2)


class Space:
    """An optimizer searches the box from `search_low` to `search_high`, and `decode` gives the user's point."""

    def __init__(self, bounds: Any, integrality: Any = None, log_scale: Any = None) -> None:
        low, high = read_bounds(bounds)
        self.stated = integrality, log_scale
        """As they were given: None leaves the choice to a learned start."""
        self.whole = whole = _read_flags(integrality, "integrality", len(low))
        self.logarithmic = _read_flags(log_scale, "log_scale", len(low))
        self.low, self.high = np.where(whole, np.ceil(low) + 0.0, low), np.where(whole, np.floor(high), high)
        for at in np.flatnonzero(self.low > self.high):
            raise InputError(f"bounds[{at}] is ({low[at]}, {high[at]}), which has no whole number for its integrality")
        for at in np.flatnonzero(self.logarithmic & (self.low <= 0)):
            raise InputError(f"bounds[{at}] is ({low[at]}, {high[at]}), but log_scale needs bounds above 0")
        self.free, self.choices = self.low < self.high, np.zeros(len(low), dtype=bool)
        """The second flags the variables whose numbers stand for options, and have no order."""
        self.names = [f"x{at + 1}" for at in range(len(low))]
        self.numbering = str(len(low))
        """The same for two spaces whose points mean the same."""
        self.is_plain = not (whole.any() or self.logarithmic.any())
        margin = (whole & self.free) / 2  # The first and the last whole number get a full step too.
        self.search_low, self.search_high = self.encode(self.low - margin), self.encode(self.high + margin)

    def with_flags(self, integrality: Any, log_scale: Any) -> "Space":
        if integrality is self.stated[0] and log_scale is self.stated[1]:
            return self
        return Space(list(zip(self.low, self.high, strict=True)), integrality, log_scale)

    def __len__(self) -> int:
        return len(self.low)

    @property
    def count_of_points(self) -> float:
        """Infinite unless every free variable is whole."""
        if not self.whole[self.free].all():
            return math.inf
        return math.prod(int(high) - int(low) + 1 for low, high in zip(self.low, self.high, strict=True))

    def encode(self, points: np.ndarray) -> np.ndarray:
        return np.log(points, out=np.array(points, dtype=float), where=self.logarithmic)

    def decode(self, positions: np.ndarray) -> np.ndarray:
        if self.is_plain:
            return positions.copy()
        points = np.exp(positions, out=positions.copy(), where=self.logarithmic)
        points = np.where(positions <= self.search_low, self.low, points)  # exp(log(x)) may just miss a bound.
        return self.nearest(np.where(positions >= self.search_high, self.high, points))

    def nearest(self, points: np.ndarray) -> np.ndarray:
        """The nearest points that the objective may be given. Adding 0 turns -0.0 into 0.0."""
        return np.minimum(np.maximum(np.where(self.whole, np.rint(points) + 0.0, points), self.low), self.high)

    def rounded(self, positions: np.ndarray) -> np.ndarray:
        """Each whole variable is moved to the position of its whole number."""
        return np.where(self.whole, self.encode(self.decode(positions)), positions) if self.whole.any() else positions

    def scales(self, points: np.ndarray) -> np.ndarray:
        """How far each variable would move, at its rate at `points`, over the whole of its search range."""
        return (self.search_high - self.search_low) * np.where(self.logarithmic, points, 1.0)

    # The rest is the way between points and the user's own form of them.

    def presented(self, points: np.ndarray) -> Any:
        """The points as the user sees them."""
        return points

    def text_of(self, point: np.ndarray) -> str:
        return str(point.tolist())

    def columns(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """Each variable's values, by its name."""
        return dict(zip(self.names, points.T.copy(), strict=True))

    def cell_types(self) -> dict[str, Any]:
        """What each variable's cell holds in a saved table, by its name."""
        return dict.fromkeys(self.names, float)

    def adapted(self, fun: Callable[..., Any], vectorized: bool) -> Callable[..., Any]:
        """The user's function, as one of points."""
        return fun

    def linear(self, matrix: np.ndarray, name: str) -> tuple[np.ndarray, Any]:
        """A matrix that the user's values are multiplied by, as a matrix for points and what to add."""
        return matrix, 0.0

    def numbered(self, given: Any, reader: str, is_lenient: bool = False) -> Any:
        """The user's points as numbers, which may be misshapen. If it `is_lenient`, they may be of other bounds."""
        is_table = hasattr(given, "keys") and all(name in given for name in self.names)
        return real_array([given[name] for name in self.names], none=True).T if is_table else given

    def read_points(self, given: Any, reader: str, is_lenient: bool = False) -> np.ndarray:
        """From one point, rows of points, or a table with a column for each name."""
        wanted = f"{reader} needs points with {len(self)} numbers each, one to a row, not"
        try:
            points = real_array(self.numbered(given, reader, is_lenient))
        except InputError:
            raise
        except ValueError:
            raise InputError(f"{wanted} {shown(given)}") from None
        if points.size and (points.ndim not in (1, 2) or points.shape[-1] != len(self)):
            raise InputError(f"{wanted} an array of shape {points.shape}")
        points = points.reshape(-1, len(self))
        return np.where(self.whole, points + 0.0, points)

    def misfit(self, at: Any, number: float) -> str:
        """Why a variable cannot have that number. It follows the name of the point."""
        kind = "a whole number " * bool(self.whole[at])
        return f"[{at}] is {number}, not {kind}within ({self.low[at]}, {self.high[at]})"

    def stored(self, points: np.ndarray) -> Any:
        """For JSON, which has no NaN: a point without a place is text."""
        return spelled(points)

    def restored(self, stored: Any) -> np.ndarray:
        return np.array(stored, dtype=float).reshape(len(stored), len(self))

    def description(self) -> dict[str, Any]:
        """For JSON, by the names of the arguments."""
        bounds = np.column_stack([self.low, self.high]).tolist()
        return {"bounds": bounds, "integrality": self.whole.tolist(), "log_scale": self.logarithmic.tolist()}


def spelled(numbers: np.ndarray) -> Any:
    """JSON has no NaN or infinity, so those are text."""
    is_finite = np.isfinite(numbers)
    return (numbers if is_finite.all() else np.where(is_finite, numbers.astype(object), numbers.astype(str))).tolist()
