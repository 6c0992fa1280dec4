"""Set the flows of pumping stations that keep tanks filled.

Each station has a flow for each of a few periods, and feeds a tank of its own. Its pumps start in turn, and each that
runs takes its full power, at the period's tariff. A tank that overflows, runs dry or ends low is penalised heavily.
"""

import numpy as np

from pso_core.engine.runtime.simd import Pointer, Vector, filled, floor
from pso_core.engine.runtime.structs import Doubles, Struct, struct
from pso_core.problems.applied.definition import AppliedClass, Drawn
from pso_core.problems.applied.vector_maths import excess


@struct
class PumpScheduleData(Struct):
    periods: int
    tariffs: Doubles
    demands: Doubles
    units: Doubles  # the flow of one pump
    water_price: float  # that the flow earns, as a share of the tariff
    capacity: float  # of a tank, which begins half full
    penalty: float


def objective(x: Pointer, n: int, data: PumpScheduleData) -> Vector:
    cost, violation, level = filled(0.0), filled(0.0), filled(0.0)
    for j in range(n):
        running = -floor(-x[j] / data.units[j])
        cost += data.tariffs[j] * (running * data.units[j] - data.water_price * x[j])
        level += x[j] - data.demands[j]
        violation += excess(abs(level) - 0.5 * data.capacity)
        if (j + 1) % data.periods == 0 or j == n - 1:
            violation += excess(-level - 0.25 * data.capacity)
            level = filled(0.0)
    return cost + data.penalty * violation


def draw(n: int, rng: np.random.Generator) -> Drawn:
    periods = int(rng.integers(2, 6))
    station = np.arange(n) // periods
    data = {
        "periods": periods,
        "tariffs": rng.uniform(0.5, 2, periods)[np.arange(n) % periods] * 10 ** rng.uniform(-0.5, 0.5, n)[station],
        "demands": rng.uniform(0.25, 0.75, n),
        "units": rng.uniform(0.12, 0.35, n)[station],
        "water_price": rng.uniform(0.75, 1),
        "capacity": rng.uniform(1, 2),
        "penalty": 10 ** rng.uniform(1.3, 4),
    }
    return Drawn(np.zeros(n), np.ones(n), data)


CLASS = AppliedClass(
    "Set the flows of pumping stations that keep tanks filled", "loosely coupled", range(2, 51), objective, draw
)
