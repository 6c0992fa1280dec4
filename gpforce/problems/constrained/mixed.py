"""Designs whose every second variable is a count from 1 to 6. `p` holds rows of parameters between 0.7 and 1.3."""

import numpy as np
from numba import njit

from gpforce.problems.evaluation import Evaluation


@njit(cache=True)
def redundant_system(x: np.ndarray, p: np.ndarray) -> Evaluation:
    """The chance that stages in series fail, by the reliability and number of their parts, within cost and bulk."""
    count = len(x) // 2
    works, cost, weight, volume = 1.0, 0.0, 0.0, 0.0
    for i in range(count):
        reliability, parts = 0.5 + 0.49 * x[2 * i], x[2 * i + 1]
        works *= 1 - (1 - reliability) ** parts
        cost += p[0, i] * (-1 / np.log(reliability)) ** 1.5 * (parts + np.exp(parts / 4))
        weight, volume = weight + p[1, i] * parts * np.exp(parts / 4), volume + p[2, i] * parts**2
    return Evaluation(1 - works, np.array([60 * count - cost, 6.5 * count - weight, 10 * count - volume]), x[:0])


@njit(cache=True)
def batch_plant(x: np.ndarray, p: np.ndarray) -> Evaluation:
    """The cheapest size and number of vessels at each stage that make two products within a year."""
    count = len(x) // 2
    cost, hours = 0.0, np.empty(count * count)
    for i in range(count):
        cost += 250 * x[2 * i + 1] * (250 + 2750 * x[2 * i]) ** 0.6
        for j in range(count):  # The stage that limits the batch's size, and the one that limits its cycle.
            load = (p[0, i] * p[1, j] + p[2, i] * p[3, j]) / ((250 + 2750 * x[2 * i]) * x[2 * j + 1])
            hours[i * count + j] = 6000 - 9e6 * load
    return Evaluation(cost, hours, x[:0])


@njit(cache=True)
def reinforced_spans(x: np.ndarray, p: np.ndarray) -> Evaluation:
    """The cheapest depth and number of bars of concrete spans that carry their loads, with small steps between them."""
    count = len(x) // 2
    limits, cost = np.empty(3 * count), 0.0
    for i in range(count):
        depth, steel = 0.25 + 0.75 * x[2 * i], 8e-4 * x[2 * i + 1]
        cost += 40 * p[0, i] * depth + 9e3 * p[1, i] * steel
        limits[3 * i] = 4.35e8 * steel * (depth - 42 * steel) - 4e5 * p[2, i] ** 2 - 5e4 * depth
        limits[3 * i + 1] = 0.006 * depth - steel
        limits[3 * i + 2] = (0.08 * p[3, i]) ** 2 - (x[2 * i] - x[2 * ((i + 1) % count)]) ** 2
    return Evaluation(cost, limits, x[:0])
