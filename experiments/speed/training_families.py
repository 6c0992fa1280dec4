"""Two families in 15 variables for which a start can be learned: one cheap and compiled, one in plain NumPy."""

import numba
import numpy as np

import gpforce

SIZE = 15
BOUNDS = [(-5, 5)] * SIZE
_MIXING = np.random.default_rng(0).normal(size=(3, SIZE))
_TIMES = np.linspace(0, 1, 40)


def _centre(rng: np.random.Generator) -> np.ndarray:
    return 2 * np.tanh(rng.normal(size=3) @ _MIXING / 2) + rng.normal(0, 0.1, SIZE)


@numba.njit
def rippled(x: np.ndarray, centre: np.ndarray) -> float:
    total = 0.0
    for at in range(SIZE):
        gap = x[at] - centre[at] + 0.5 * (x[at - 1] - centre[at - 1])
        total += (at + 1) * np.log1p(gap * gap) + 1 - np.cos(3 * gap) + np.sin(gap) ** 2 * np.exp(-gap * gap)
    return total


def waves(x: np.ndarray, centre: np.ndarray) -> float:
    gaps = x - centre + 0.5 * np.roll(x - centre, 1)
    return float(np.mean(np.sin(np.outer(gaps, _TIMES)) ** 2) + np.log1p(gaps**2) @ np.arange(1, SIZE + 1))


def compiled(rng: np.random.Generator) -> gpforce.Problem:
    return gpforce.Problem(rippled, BOUNDS, args=(_centre(rng),))


def plain(rng: np.random.Generator) -> gpforce.Problem:
    return gpforce.Problem(waves, BOUNDS, args=(_centre(rng),))
