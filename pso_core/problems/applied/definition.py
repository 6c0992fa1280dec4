"""What a problem class consists of, and the random pieces that several classes draw."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

Kind = Literal[
    "smooth multimodal", "ill-conditioned", "non-smooth", "constrained design", "rugged", "loosely coupled", "tuning"
]


@dataclass(frozen=True, eq=False)
class Drawn:
    """One random problem, in its own units."""

    low: np.ndarray
    high: np.ndarray
    data: dict[str, Any]
    """A number or an array for each field of the class's struct."""
    floor: float = 0.0
    """No value is below this."""
    planted: np.ndarray | None = None
    """For a fit, the parameters that made its measurements."""
    levels: np.ndarray | None = None
    """For a tuning problem, how many whole values each variable can take; 0 if it can take any."""
    choices: np.ndarray | None = None
    """Which of those variables stand for options that have no order."""


@dataclass(frozen=True)
class AppliedClass:
    summary: str
    kind: Kind
    sizes: range
    """The numbers of variables that it can have."""
    objective: Callable[..., Any]
    """See `pso_core.engine.runtime.objectives`. The annotation of its `data` names its struct."""
    draw: Callable[[int, np.random.Generator], Drawn]

    def size_near(self, dimensions: int) -> int:
        """The nearest size that the class allows; of two, the smaller."""
        return min(self.sizes, key=lambda size: abs(size - dimensions))


def repeated(ranges: list[tuple[float, float]], n: int) -> tuple[np.ndarray, np.ndarray]:
    """The bounds of `n` variables that come in blocks, from the ranges of one block."""
    low, high = np.array(ranges * (n // len(ranges)), dtype=float).T
    return low, high


def lopsided(reach: float, n: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Bounds about `reach` either side of 0, moved so that 0 is not in their middle."""
    middle = rng.uniform(-0.4 * reach, 0.4 * reach, n)
    return middle - reach, middle + reach


def within(low: np.ndarray, high: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A random point that keeps a little away from the bounds."""
    return low + (high - low) * rng.uniform(0.05, 0.95, len(low))


def two_sizes(count: int, largest: float, rng: np.random.Generator) -> np.ndarray:
    """Each is 1 or one larger number. Swapping two things of one size gives an equivalent optimum."""
    return np.where(rng.random(count) < rng.uniform(0.2, 0.6), rng.uniform(1, largest), 1.0)


def errors(count: int, largest: float, rng: np.random.Generator) -> np.ndarray:
    """Errors of measurement, with a standard deviation of up to `largest`. One instance in four has none."""
    deviation = 0.0 if rng.random() < 0.25 else largest * 10 ** rng.uniform(-1, 0)
    return deviation * rng.standard_normal(count)


def sparse_pairs(count: int, for_each: float, rng: np.random.Generator) -> np.ndarray:
    """Distinct pairs among `count` things, about `for_each` times as many as there are things."""
    pairs = np.column_stack(np.triu_indices(count, 1))
    return pairs[rng.permutation(len(pairs))[: round(for_each * count)]]
