"""Tune stochastic gradient descent on a noisy quadratic loss, for a fixed number of examples.

The main settings are the method, the logarithms of the learning rate, the batch size and the weight decay, and the
schedule. A method multiplies the rate and evens out the curvatures, and a schedule trades progress for less noise at
the end. The value is the logarithm of one plus the expected loss, which is capped where the descent diverges.
"""

import math

import numpy as np

from pso_core.engine.runtime.maths import log
from pso_core.engine.runtime.simd import Pointer, Vector, greater, lesser, nearest
from pso_core.engine.runtime.structs import Doubles, Struct, struct
from pso_core.problems.applied.classes._tuning import (
    Setting,
    choice,
    minor_cost,
    of_option,
    whole,
    with_minor_settings,
)
from pso_core.problems.applied.definition import AppliedClass, Drawn
from pso_core.problems.applied.vector_maths import excess, exp, square, tanh

DIRECTIONS, LOG_2 = 6, math.log(2)


@struct
class GradientTrainingData(Struct):
    methods: int
    gains: Doubles  # for each method, the logarithm of its factor on the rate
    evenness: Doubles  # for each method, the power to which it raises the curvatures
    schedules: int
    paces: Doubles  # for each schedule, the mean rate as a share of the first
    spread: float  # of the logarithms of neighbouring curvatures
    examples: float
    best_decay: float
    minor: Doubles


def objective(x: Pointer, n: int, data: GradientTrainingData) -> Vector:
    rate = exp(x[1] + of_option(data.gains, 0, data.methods, x[0]))
    evenness, pace = of_option(data.evenness, 0, data.methods, x[0]), of_option(data.paces, 0, data.schedules, x[4])
    batch, loss = (
        exp(LOG_2 * nearest(x[2])),
        0.05 * square(excess(x[3] - data.best_decay)) + 0.02 * tanh(excess(data.best_decay - x[3])),
    )
    for direction in range(DIRECTIONS):
        step = rate * exp(-data.spread * direction * evenness)
        left = exp(-2.0 * step * pace * data.examples / batch)
        loss += (left + 3.0 * step * pace * pace / (batch * greater(2.0 - step, 1e-6))) / (1.0 + direction)
    return log(1.0 + lesser(loss, 4.0)) + minor_cost(x, 5, n, data.minor)


def draw(n: int, rng: np.random.Generator) -> Drawn:
    methods, schedules = int(rng.integers(2, 6)), int(rng.integers(2, 5))
    data = {"methods": methods, "gains": rng.uniform(0.5, 6, methods), "evenness": rng.uniform(0.5, 1, methods)}
    data |= {"schedules": schedules, "paces": rng.uniform(0.3, 1, schedules), "spread": rng.uniform(0.7, 1.6)}
    data |= {"examples": 10 ** rng.uniform(2.3, 3.7), "best_decay": rng.uniform(-9, -3)}
    main = [choice(methods), Setting(-11, 0), whole(0, 9), Setting(-12, 0), choice(schedules)]
    return with_minor_settings(main, data, n, rng)


CLASS = AppliedClass("Tune stochastic gradient descent", "tuning", range(5, 31), objective, draw)
