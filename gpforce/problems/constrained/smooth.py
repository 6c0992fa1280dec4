"""Smooth designs under inequalities. `p` holds rows of an instance's parameters, each between 0.7 and 1.3."""

import numpy as np
from numba import njit

from gpforce.problems.evaluation import Evaluation


@njit(cache=True)
def stepped_cantilever(x: np.ndarray, p: np.ndarray) -> Evaluation:
    """The least volume of a beam with a load at its tip, by the width and height of each segment."""
    count = len(x) // 2
    limits, volume, sag, arm = np.empty(2 * count + 1), 0.0, 0.0, 0.0
    for i in range(count):
        width, height, length = 1 + 4 * x[2 * i], 10 + 70 * x[2 * i + 1], 500 * p[0, i] / count
        sag += 5e4 * ((arm + length) ** 3 - arm**3) * 4 / (2e7 * width * height**3)
        arm, volume = arm + length, volume + width * height * length
        limits[2 * i] = 14_000 * p[1, i] - 6 * 5e4 * arm / (width * height**2)
        limits[2 * i + 1] = 20 * p[2, i] - height / width
    limits[-1] = 2.7 * p[3, 0] - sag
    return Evaluation(volume, limits, x[:0])


@njit(cache=True)
def water_main(x: np.ndarray, p: np.ndarray) -> Evaluation:
    """The cheapest diameters of a main that keeps enough head at each outlet, by Hazen and Williams's formula."""
    limits, cost, head = np.empty(len(x)), 0.0, 100.0
    for i in range(len(x)):
        diameter, length, flow = 0.05 + 0.95 * x[i], 9e3 * p[0, i] / len(x), 0.5 * p[1, i:].sum() / len(x)
        head -= 10.67 * length * (flow / 130) ** 1.852 / diameter**4.87
        cost += length * p[2, i] * diameter**1.5
        limits[i] = head - (95 - 65 * (i + 1) / len(x)) * (0.8 + 0.15 * p[3, i])
    return Evaluation(cost, limits, x[:0])


@njit(cache=True)
def turning_passes(x: np.ndarray, p: np.ndarray) -> Evaluation:
    """The cost of time and tools on a lathe, by each pass's speed and feed, within power, finish and a deadline."""
    count = len(x) // 2
    limits, cost, time = np.empty(2 * count + 1), 0.0, 0.0
    for i in range(count):
        speed, feed, depth = 40 + 360 * x[2 * i], 0.05 + 0.85 * x[2 * i + 1], 2 * p[0, i]
        minutes, tool_life = 60 / (speed * feed), 6e11 * p[1, i] / (speed**5 * feed**1.75 * depth**0.75)
        cost, time = cost + minutes * (0.5 + 15 / tool_life), time + minutes
        limits[2 * i] = 5 - 0.018 * speed * feed**0.75 * depth**0.95
        limits[2 * i + 1] = 25 * p[2, i] - 104 * feed**2 * (1 + 40 / speed)
    limits[-1] = 0.9 * count * (0.6 + 0.4 * p[3, 0]) - time
    return Evaluation(cost, limits, x[:0])
