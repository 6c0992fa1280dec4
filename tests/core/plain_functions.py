"""The test functions in their textbook forms, at their usual optima. Points are rows."""

import numpy as np
from numpy import cos, pi, sin


def index(x):
    return np.arange(1, x.shape[-1] + 1)


def penalty(x, free):
    return (100 * np.maximum(abs(x) - free, 0) ** 4).sum(-1)


def penalized_1(x):
    y = 1 + (x + 1) / 4
    middle = ((y[..., :-1] - 1) ** 2 * (1 + 10 * sin(pi * y[..., 1:]) ** 2)).sum(-1)
    return pi / x.shape[-1] * (10 * sin(pi * y[..., 0]) ** 2 + middle + (y[..., -1] - 1) ** 2) + penalty(x, 10)


def penalized_2(x):
    middle = ((x[..., :-1] - 1) ** 2 * (1 + sin(3 * pi * x[..., 1:]) ** 2)).sum(-1)
    last = (x[..., -1] - 1) ** 2 * (1 + sin(2 * pi * x[..., -1]) ** 2)
    return 0.1 * (sin(3 * pi * x[..., 0]) ** 2 + middle + last) + penalty(x, 5)


def schwefel_2_26(x):
    """Continued beyond [-500, 500] by a parabola."""
    inside = np.clip(x, -500, 500)
    return (-inside * sin(np.sqrt(abs(inside))) + 0.01 * (x - inside) ** 2).sum(-1)


def salomon(x):
    radius = np.linalg.norm(x, axis=-1)
    return 1 - cos(2 * pi * radius) + 0.1 * radius


PLAIN = {
    "sphere": lambda x: (x**2).sum(-1),
    "city_block": lambda x: abs(x).sum(-1),
    "rastrigin": lambda x: (x**2 - 10 * cos(2 * pi * x) + 10).sum(-1),
    "ackley": lambda x: 20 + np.e - 20 * np.exp(-0.2 * np.sqrt((x**2).mean(-1))) - np.exp(cos(2 * pi * x).mean(-1)),
    "griewank": lambda x: 1 + (x**2).sum(-1) / 4000 - cos(x / np.sqrt(index(x))).prod(-1),
    "rosenbrock": lambda x: (100 * (x[..., 1:] - x[..., :-1] ** 2) ** 2 + (x[..., :-1] - 1) ** 2).sum(-1),
    "weighted_sphere": lambda x: (index(x) * x**2).sum(-1),
    "step": lambda x: (np.floor(x + 0.5) ** 2).sum(-1),
    "quartic_noise": lambda x: (index(x) * x**4).sum(-1),  # Without its noise.
    "schwefel_1_2": lambda x: (x.cumsum(-1) ** 2).sum(-1),
    "schwefel_2_21": lambda x: abs(x).max(-1),
    "schwefel_2_22": lambda x: abs(x).sum(-1) + abs(x).prod(-1),
    "schwefel_2_26": schwefel_2_26,
    "penalized_1": penalized_1,
    "penalized_2": penalized_2,
    "ridge": lambda x: x[..., 0] ** 2 + 30 * np.linalg.norm(x[..., 1:], axis=-1),
    "powers": lambda x: (abs(x) ** (2 + (index(x) - 1) % 3)).sum(-1),
    "salomon": salomon,
}
OPTIMUM_AT = {"rosenbrock": 1, "penalized_1": -1, "penalized_2": 1, "schwefel_2_26": 420.968746359982}


def from_optimum(name, offsets):
    return PLAIN[name](offsets + OPTIMUM_AT.get(name, 0))
