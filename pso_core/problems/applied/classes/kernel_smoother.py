"""Tune a kernel smoother by its leave-one-out error on a small data set.

The main settings are the kernel, the norm, and the logarithms of the inverse bandwidth, of the second feature's weight
and of a pull towards zero. The kernels have other shapes and widths, so each wants its own bandwidth.
"""

import numpy as np

from pso_core.engine.runtime.simd import Pointer, Vector, filled, greater, sqrt, where
from pso_core.engine.runtime.structs import Doubles, Struct, struct
from pso_core.problems.applied.classes._tuning import (
    Setting,
    choice,
    minor_cost,
    of_option,
    with_minor_settings,
)
from pso_core.problems.applied.definition import AppliedClass, Drawn
from pso_core.problems.applied.vector_maths import excess, exp, square

ROWS = 24


@struct
class KernelSmootherData(Struct):
    rows: Doubles  # for each, two features and the response
    kernels: Doubles  # for each of four options, its shape
    widths: Doubles  # for each, the logarithm of its width
    minor: Doubles


def objective(x: Pointer, n: int, data: KernelSmootherData) -> Vector:
    shape, scale = of_option(data.kernels, 0, 4, x[0]), exp(x[2] - of_option(data.widths, 0, 4, x[0]))
    second, pull, error = exp(x[3]), exp(x[4]), filled(0.0)
    for row in range(0, 3 * ROWS, 3):
        total, weights = filled(0.0), pull
        for other in range(0, 3 * ROWS, 3):
            if other != row:
                a = scale * abs(data.rows[row] - data.rows[other])
                b = scale * second * abs(data.rows[row + 1] - data.rows[other + 1])
                r = where(x[1] < 0.5, a + b, where(x[1] < 1.5, greater(a, b), sqrt(a * a + b * b)))
                tailed = exp(-where(shape < 0.5, r * r, r))
                weight = where(shape < 1.5, tailed, where(shape < 2.5, 1.0 / (1.0 + r * r), excess(1.0 - r)))
                total += weight * data.rows[other + 2]
                weights += weight
        error += square(total / weights - data.rows[row + 2])
    return error / ROWS + minor_cost(x, 5, n, data.minor)


def draw(n: int, rng: np.random.Generator) -> Drawn:
    features = rng.random((ROWS, 2))
    response = np.sin(features @ (rng.uniform(3, 7), rng.uniform(-3, 3)) + rng.uniform(0, 6))
    response += rng.normal(0, rng.uniform(0.05, 0.4), ROWS)
    rows = np.column_stack([features, (response - response.mean()) / response.std()])
    data = {"rows": rows, "kernels": rng.permutation(4).astype(float), "widths": rng.uniform(-1, 1, 4)}
    return with_minor_settings([choice(4), choice(3), Setting(-1, 6), Setting(-4, 2), Setting(-10, 1)], data, n, rng)


CLASS = AppliedClass("Tune a kernel smoother", "tuning", range(5, 31), objective, draw)
