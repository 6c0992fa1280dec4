"""Set the speeds of pumps that keep tanks filled.

Each pump has a speed for each of a few periods, and feeds a tank of its own. Power goes with the cube of the speed, at
the period's tariff, and a pump that is too slow to lift water is off. Each has two bands of speed at which it shakes.
Those, and a tank that overflows, runs dry or ends low, are penalised heavily.
"""

import numpy as np

from pso_core.engine.runtime.simd import Pointer, Vector, filled, lesser, where
from pso_core.engine.runtime.structs import Doubles, Struct, struct
from pso_core.problems.applied.definition import AppliedClass, Drawn
from pso_core.problems.applied.vector_maths import excess


@struct
class PumpScheduleData(Struct):
    periods: int
    tariffs: Doubles
    demands: Doubles
    bands: Doubles  # the middles of two, for each variable
    band_width: float
    capacity: float  # of a tank, which begins half full
    penalty: float


def objective(x: Pointer, n: int, data: PumpScheduleData) -> Vector:
    cost, violation, level = filled(0.0), filled(0.0), filled(0.0)
    for j in range(n):
        speed = where(x[j] > 0.2, x[j], 0.0)
        cost += data.tariffs[j] * (speed * speed * speed + where(x[j] > 0.2, 0.15, 0.0))
        level += speed - data.demands[j]
        violation += excess(abs(level) - 0.5 * data.capacity)
        violation += excess(
            data.band_width - lesser(abs(speed - data.bands[2 * j]), abs(speed - data.bands[2 * j + 1]))
        )
        if (j + 1) % data.periods == 0 or j == n - 1:
            violation += excess(-level)
            level = filled(0.0)
    return cost + data.penalty * violation


def draw(n: int, rng: np.random.Generator) -> Drawn:
    periods = int(rng.integers(2, 6))
    pump = np.arange(n) // periods
    data = {
        "periods": periods,
        "tariffs": rng.uniform(0.5, 2, periods)[np.arange(n) % periods] * 10 ** rng.uniform(-0.5, 0.5, n)[pump],
        "demands": rng.uniform(0.2, 0.7, n),
        "bands": rng.uniform((0.3, 0.6), (0.55, 0.9), (n, 2))[pump],
        "band_width": rng.uniform(0.02, 0.07),
        "capacity": rng.uniform(0.6, 1.5),
        "penalty": 10 ** rng.uniform(1.3, 4),
    }
    return Drawn(np.zeros(n), np.ones(n), data)


CLASS = AppliedClass("Set the speeds of pumps that keep tanks filled", "loosely coupled", range(2, 51), objective, draw)
