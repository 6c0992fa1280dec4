"""Designs under equalities. `p` holds rows of an instance's parameters, each between 0.7 and 1.3."""

import numpy as np
from numba import njit

from gpforce.problems.evaluation import Evaluation


@njit(cache=True)
def hanging_chain(x: np.ndarray, p: np.ndarray) -> Evaluation:
    """The least energy of unequal links between two hooks and above a sloping floor, by their angles."""
    clearances, across, up, energy, total = np.empty(len(x)), 0.0, 0.0, 0.0, p[0].sum()
    for i in range(len(x)):
        angle, length = 3 * x[i] - 1.5, p[0, i] / total
        energy += p[1, i] * (up + length * np.sin(angle) / 2)
        across, up = across + length * np.cos(angle), up + length * np.sin(angle)
        clearances[i] = up + 0.3 * p[2, 0] - 0.15 * across
    return Evaluation(energy, clearances, np.array([across - 0.6 * p[3, 0], up - 0.1 * p[3, 1]]))


@njit(cache=True)
def reactor_cascade(x: np.ndarray, p: np.ndarray) -> Evaluation:
    """The cheapest volumes and temperatures of stirred tanks that give a set conversion with little by-product."""
    count = len(x) // 2
    feed, product, cost = 1.0, 0.0, 0.0
    for i in range(count):
        time, heat = (0.2 + 10 * x[2 * i]) / count, 4 * x[2 * i + 1] - 2
        forming, spoiling = time * p[0, i] * np.exp(heat), 0.03 * time * p[1, i] * np.exp(1.8 * heat)
        feed /= 1 + forming
        product = (product + forming * feed) / (1 + spoiling)
        cost += p[2, i] * time**0.6 + 0.05 * (heat + 2) ** 2 / count
    return Evaluation(cost, np.array([0.1 * p[3, 0] - (1 - feed - product)]), np.array([feed - 0.15 * p[3, 1]]))


@njit(cache=True)
def lossy_dispatch(x: np.ndarray, p: np.ndarray) -> Evaluation:
    """The fuel of generators whose valves ripple their cost. They cover demand and losses, under an emission cap."""
    cost = supply = emission = weighted = 0.0
    for i in range(len(x)):
        power = 40 + 260 * x[i]
        cost += 8 * p[0, i] * power + 0.004 * p[1, i] * power**2 + 120 * abs(np.sin(0.05 * p[2, i] * (power - 40)))
        supply, weighted = supply + power, weighted + p[3, i] * power
        emission += (power / 170) ** 2 / p[0, i]
    balance = supply - 2e-4 * weighted**2 / len(x) - 160 * len(x)
    return Evaluation(cost, np.array([1.25 * len(x) - emission]), np.array([balance]))
