"""Designs with several feasible regions or many minima. `p` holds rows of parameters between 0.7 and 1.3."""

import numpy as np
from numba import njit

from gpforce.problems.evaluation import Evaluation


@njit(cache=True)
def plant_layout(x: np.ndarray, p: np.ndarray) -> Evaluation:
    """The least piping between units and to an inlet, by their places, which must keep safety distances."""
    count = len(x) // 2
    gaps, pair, cost = np.empty(count * (count - 1) // 2), 0, 0.0
    for i in range(count):
        cost += p[0, i] ** 4 * np.hypot(x[2 * i] + 0.1, x[2 * i + 1] - 0.4 * p[3, 0])
        for j in range(i):
            distance = np.hypot(x[2 * i] - x[2 * j], x[2 * i + 1] - x[2 * j + 1])
            cost += distance * (p[1, i] * p[1, (i + j) % len(x)]) ** 4
            gaps[pair], pair = distance - 0.3 * (p[2, i] + p[2, j]) / count**0.5, pair + 1
    return Evaluation(cost, gaps, x[:0])


@njit(cache=True)
def detuned_mounts(x: np.ndarray, p: np.ndarray) -> Evaluation:
    """The softest mounts of coupled machines that sag little, with each frequency clear of the motor's harmonics."""
    limits, force, sag = np.empty(len(x) + 1), 0.0, 0.0
    for i in range(len(x)):
        stiffness = 1 + 24 * x[i] + 3 * x[i - 1]
        frequency = np.sqrt(stiffness / p[0, i])
        limits[i] = np.sin(np.pi * frequency * p[3, 0]) ** 2 - 0.55 * p[1, i]
        force, sag = force + p[2, i] * stiffness, sag + p[0, i] / stiffness
    limits[-1] = 0.13 * len(x) - sag
    return Evaluation(force, limits, x[:0])


@njit(cache=True)
def reaching_arm(x: np.ndarray, p: np.ndarray) -> Evaluation:
    """The least holding torque of an arm whose tip is at a target, by its joints' angles, clear of two pillars."""
    clearances, places, heading, across, up = np.empty(2 * len(x)), np.zeros(len(x) + 1), 0.0, 0.0, 0.0
    for i in range(len(x)):
        heading, length = heading + 5 * x[i] - 2.5, p[0, i] / p[0].sum()
        across, up = across + length * np.cos(heading), up + length * np.sin(heading)
        places[i + 1] = across
        clearances[2 * i] = np.hypot(across - 0.2 * p[2, 0], up - 0.1 * p[2, 1]) - 0.12
        clearances[2 * i + 1] = np.hypot(across + 0.1 * p[2, 2], up - 0.3 * p[2, 3]) - 0.15
    effort = 0.0
    for i in range(len(x)):
        effort += p[1, i] * (places[i + 1 :] - places[i]).sum() ** 2 + 0.05 * (5 * x[i] - 2.5) ** 2
    return Evaluation(effort, clearances, np.array([across - 0.45 * p[3, 0], up - 0.3 * p[3, 1]]))
