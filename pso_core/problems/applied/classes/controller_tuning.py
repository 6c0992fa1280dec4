"""Tune a PID controller, so that a plant of two lags follows a step closely.

The main settings are the actuator, the sensor, and the logarithms of the three gains. An actuator has its own gain,
limit and price, and a sensor its own lag and price. The value is the logarithm of one plus the summed error and effort,
plus the prices.
"""

import numpy as np

from pso_core.engine.runtime.maths import log
from pso_core.engine.runtime.simd import Pointer, Vector, filled
from pso_core.engine.runtime.structs import Doubles, Struct, struct
from pso_core.problems.applied.classes._tuning import (
    Setting,
    choice,
    minor_cost,
    of_option,
    with_minor_settings,
)
from pso_core.problems.applied.definition import AppliedClass, Drawn
from pso_core.problems.applied.vector_maths import exp, tanh

STEPS = 60


@struct
class ControllerTuningData(Struct):
    actuators: int
    drives: Doubles  # the gain of each, then the limit of each, then the price of each
    sensors: int
    senses: Doubles  # the share of its error that each makes up in a step, then the price of each
    first_lag: float
    second_lag: float
    minor: Doubles


def objective(x: Pointer, n: int, data: ControllerTuningData) -> Vector:
    count = data.actuators
    gain, limit = of_option(data.drives, 0, count, x[0]), of_option(data.drives, count, count, x[0])
    speed, p, i, d = of_option(data.senses, 0, data.sensors, x[1]), exp(x[2]), exp(x[3]), exp(x[4])
    inner = output = seen = integral = total = filled(0.0)
    for _ in range(STEPS):
        change = speed * (output - seen)
        seen += change
        integral += 1.0 - seen
        drive = limit * tanh(gain * (p * (1.0 - seen) + i * integral - d * change) / limit)
        inner += (drive - inner) / data.first_lag
        output += (inner - output) / data.second_lag
        total += abs(1.0 - output) + 0.05 * abs(drive - 1.0)
    prices = of_option(data.drives, 2 * count, count, x[0]) + of_option(data.senses, data.sensors, data.sensors, x[1])
    return log(1.0 + total) + prices + minor_cost(x, 5, n, data.minor)


def draw(n: int, rng: np.random.Generator) -> Drawn:
    actuators, sensors = int(rng.integers(2, 6)), int(rng.integers(2, 5))
    drives = np.array(
        [10 ** rng.uniform(-1, 1, actuators), rng.uniform(1.5, 4, actuators), rng.uniform(0, 0.3, actuators)]
    )
    data = {"actuators": actuators, "drives": drives, "sensors": sensors, "first_lag": rng.uniform(2, 6)}
    data |= {"senses": rng.uniform((0.2, 0), (0.9, 0.2), (sensors, 2)).T, "second_lag": rng.uniform(5, 15)}
    main = [choice(actuators), choice(sensors), Setting(-3, 4), Setting(-7, 1), Setting(-3, 5)]
    return with_minor_settings(main, data, n, rng)


CLASS = AppliedClass("Tune a PID controller", "tuning", range(5, 31), objective, draw)
