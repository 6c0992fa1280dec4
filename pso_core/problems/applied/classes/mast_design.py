"""Design the lightest tubular mast that stands in the wind.

Each section, from the top down, has a diameter in metres and a wall in whole millimetres. The value is the mass in
tonnes. A penalty jumps in if a section's stress is too high, its wall is under a 150th of its diameter, or it is
narrower than the one above.
"""

import math

import numpy as np

from pso_core.engine.runtime.simd import Pointer, Vector, filled, nearest
from pso_core.engine.runtime.structs import Struct, struct
from pso_core.problems.applied.definition import AppliedClass, Drawn, repeated
from pso_core.problems.applied.vector_maths import cliff, excess


@struct
class MastDesignData(Struct):
    height: float
    thrust: float  # at the top, in kilonewtons
    pressure: float  # of the wind, in kilopascals
    most_stress: float  # megapascals


def objective(x: Pointer, n: int, data: MastDesignData) -> Vector:
    mass, moment, violation, above = filled(0.0), filled(0.0), filled(0.0), filled(0.0)
    shear, section = filled(data.thrust), data.height / (n // 2)
    for j in range(0, n, 2):
        diameter, wall = x[j], 0.001 * nearest(x[j + 1])
        wind, area = data.pressure * diameter * section, math.pi * diameter * wall
        moment += (shear + 0.5 * wind) * section
        shear += wind
        mass += 7.85 * area * section
        stress = 0.001 * (4.0 * moment / diameter + 9.81 * mass) / area
        violation += excess(stress / data.most_stress - 1.0) + excess(diameter / (150.0 * wall) - 1.0)
        violation += excess(above - diameter)
        above = diameter
    return mass + 100.0 * cliff(violation)


def draw(n: int, rng: np.random.Generator) -> Drawn:
    data = {
        "height": rng.uniform(25, 60),
        "thrust": rng.uniform(20, 120),
        "pressure": rng.uniform(0.5, 1.5),
        "most_stress": rng.uniform(140, 240),
    }
    return Drawn(*repeated([(0.3, 3), (3.6, 30.4)], n), data)


CLASS = AppliedClass(
    "Design the lightest tubular mast that stands in the wind", "constrained design", range(2, 51, 2), objective, draw
)
