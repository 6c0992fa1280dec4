"""Design an optical coating that reflects some colours and passes the rest.

Layers of high and low index alternate on glass, and each variable is a layer's optical thickness, in middle
wavelengths. The value is the mean squared gap between the reflectance and its target, at twelve wavelengths.
"""

import math

import numpy as np

from pso_core.engine.runtime.simd import Pointer, Vector, filled
from pso_core.engine.runtime.structs import Doubles, Struct, struct
from pso_core.problems.applied.definition import AppliedClass, Drawn
from pso_core.problems.applied.vector_maths import cos, sin, square


@struct
class CoatingDesignData(Struct):
    indices: Doubles  # of the even and the odd layers, counted from the glass
    glass: float
    wave_numbers: Doubles
    targets: Doubles


def objective(x: Pointer, n: int, data: CoatingDesignData) -> Vector:
    total = filled(0.0)
    for colour in range(12):
        # The electric and magnetic fields, each as a real and an imaginary part.
        e, e_i, h, h_i = filled(1.0), filled(0.0), filled(data.glass), filled(0.0)
        for j in range(n):
            phase, index = data.wave_numbers[colour] * x[j], data.indices[j % 2]
            c, s = cos(phase), sin(phase)
            e, e_i, h, h_i = (
                c * e - s * h_i / index,
                c * e_i + s * h / index,
                c * h - s * e_i * index,
                c * h_i + s * e * index,
            )
        reflectance = (square(e - h) + square(e_i - h_i)) / (square(e + h) + square(e_i + h_i))
        total += square(reflectance - data.targets[colour])
    return total / 12


def draw(n: int, rng: np.random.Generator) -> Drawn:
    width, edge = rng.uniform(0.15, 0.35), rng.integers(3, 10)
    data = {
        "indices": rng.uniform((1.9, 1.35), (2.4, 1.5)),
        "glass": rng.uniform(1.45, 1.8),
        "wave_numbers": 2 * math.pi * np.linspace(1 - width, 1 + width, 12),
        "targets": rng.uniform(0.4, 1) * ((np.arange(12) < edge) ^ (rng.random() < 0.5)),
    }
    return Drawn(np.zeros(n), rng.uniform(0.35, 0.6, n), data)


CLASS = AppliedClass(
    "Design an optical coating that reflects some colours and passes the rest",
    "smooth multimodal",
    range(2, 51),
    objective,
    draw,
)
