"""Minimise a random sum of simple terms, each in a few variables.

A term takes a weighted sum of one to five variables, and is a bowl, a crease, a row of arches, a narrow well or a
staircase in that sum. The weights of the terms differ widely. A few more such sums have limits, with a steep penalty.
"""

import numpy as np

from pso_core.engine.runtime.maths import sin_pi
from pso_core.engine.runtime.simd import Pointer, Vector, filled, nearest
from pso_core.engine.runtime.structs import Doubles, Integers, Struct, struct
from pso_core.problems.applied.definition import AppliedClass, Drawn
from pso_core.problems.applied.vector_maths import excess, exp


@struct
class CoupledTermsData(Struct):
    terms: int
    shapes: Integers  # 0 to 4 in the order above, and 5 for a limit
    variables: Integers  # five for each term
    slopes: Doubles  # five for each term
    offsets: Doubles
    weights: Doubles


def objective(x: Pointer, n: int, data: CoupledTermsData) -> Vector:
    total = filled(0.0)
    for term in range(data.terms):
        t, shape = filled(data.offsets[term]), data.shapes[term]
        for at in range(5 * term, 5 * term + 5):
            t += data.slopes[at] * x[data.variables[at]]
        if shape == 0:
            value = t * t
        elif shape == 1:
            value = abs(t)
        elif shape == 2:
            value = 0.3 * abs(t) + 0.5 * abs(sin_pi(3.0 * t))
        elif shape == 3:
            value = 1.0 - exp(-20.0 * t * t)
        elif shape == 4:
            value = 0.25 * abs(nearest(4.0 * t))
        else:
            value = excess(t)
        total += data.weights[term] * value
    return total


def draw(n: int, rng: np.random.Generator) -> Drawn:
    limits, allowed = rng.integers(1, 2 + n // 3), rng.random(n)
    terms = 2 * n + limits
    shapes = np.append(rng.choice(5, 2 * n, p=rng.dirichlet([1, 1, 3, 2, 1])), np.full(limits, 5))
    variables = rng.integers(n, size=(terms, 5))
    variables[:n, 0] = np.arange(n)
    counts = np.append(np.ones(n), rng.integers(1, rng.integers(3, 7), terms - n))[:, None]
    slopes = rng.choice([-1, 1], (terms, 5)) * rng.uniform(0.7, 3, (terms, 5)) * (np.arange(5) < counts) / counts**0.5
    offsets = -(slopes * allowed[variables]).sum(axis=1)
    offsets += np.where(shapes == 5, -rng.uniform(0, 0.3, terms), rng.normal(0, rng.uniform(0.05, 0.6), terms))
    weights = 10 ** np.where(shapes == 5, rng.uniform(1, 4), rng.uniform(-1, 0, terms) * rng.uniform(0, 2))
    data = {"terms": terms, "shapes": shapes, "variables": variables, "slopes": slopes, "offsets": offsets}
    return Drawn(np.zeros(n), np.ones(n), data | {"weights": weights})


CLASS = AppliedClass(
    "Minimise a random sum of simple terms, each in a few variables", "loosely coupled", range(2, 51), objective, draw
)
