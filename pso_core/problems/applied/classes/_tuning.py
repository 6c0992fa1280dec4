"""What the tuning classes share: choices, and further settings that matter little."""

from typing import Any, NamedTuple

import numpy as np

from pso_core.engine.runtime.compiling import inline
from pso_core.engine.runtime.simd import Pointer, Vector, filled, nearest, where
from pso_core.problems.applied.definition import Drawn
from pso_core.problems.applied.vector_maths import sin


class Setting(NamedTuple):
    low: float
    high: float
    levels: int = 0
    is_choice: bool = False


def whole(low: int, high: int) -> Setting:
    return Setting(low, high, high - low + 1)


def choice(options: int) -> Setting:
    return Setting(0, options - 1, options, True)


def any_setting(rng: np.random.Generator) -> Setting:
    kinds = Setting(0, 1), whole(0, int(rng.choice([3, 7, 15, 50]))), choice(int(rng.integers(2, 6)))
    return kinds[rng.choice(3, p=[0.5, 0.3, 0.2])]


@inline
def of_option(table: Pointer, first: int, options: int, option: Vector) -> Vector:
    """`table[first + option]`."""
    value = filled(table[first])
    for each in range(1, options):
        value = where(option > each - 0.5, table[first + each], value)
    return value


@inline
def minor_cost(x: Pointer, first: int, n: int, minor: Pointer) -> Vector:
    """Of the variables from `first` on. For each, `minor` says if it is whole, and its weight, frequency and phase."""
    cost = filled(0.0)
    for j in range(first, n):
        at = 4 * (j - first)
        value = nearest(x[j]) if minor[at] else x[j]
        cost += minor[at + 1] * (1.0 + sin(minor[at + 2] * value + minor[at + 3]))
    return cost


def with_minor_settings(main: list[Setting], data: dict[str, Any], n: int, rng: np.random.Generator) -> Drawn:
    """Further settings make up `n`. Each adds part of a wave, or for a choice an amount for each option."""
    others, largest = [any_setting(rng) for _ in range(n - len(main))], 10 ** rng.uniform(-2.3, -1.3)
    minor = [
        (
            bool(each.levels),
            largest * 10 ** rng.uniform(-1.5, 0),
            rng.uniform(1.5, 4.8) if each.is_choice else rng.uniform(2, 5) / each.high,
            rng.uniform(0, 2 * np.pi),
        )
        for each in others
    ]
    low, high, levels, choices = np.array([*main, *others], dtype=float).T
    return Drawn(low, high, data | {"minor": np.array(minor, dtype=float)}, levels=levels, choices=choices > 0)
