"""Tune a made-up system, in which choices move the best values of the other settings.

One to three choices come first, and each option has a cost. Every other main setting belongs to one of the choices,
whose option sets its best value. Its cost rises from there, more steeply on one side, and levels off. The weights of
the settings fall quickly, and a fine ripple stands for the scatter of a measurement that is made with a fixed seed.
"""

import numpy as np

from pso_core.engine.runtime.simd import Pointer, Vector, filled, nearest, where
from pso_core.engine.runtime.structs import Doubles, Integers, Struct, struct
from pso_core.problems.applied.classes._tuning import (
    Setting,
    any_setting,
    choice,
    minor_cost,
    of_option,
    with_minor_settings,
)
from pso_core.problems.applied.definition import AppliedClass, Drawn
from pso_core.problems.applied.vector_maths import sin, square

OPTIONS = 8


@struct
class ShiftedSettingsData(Struct):
    choices: int
    main: int  # settings, with the choices
    owners: Integers  # for each setting, its choice
    tables: Doubles  # for each, a cost or a best value for each option
    shapes: Doubles  # for each: whether it is whole, its weight, and its steepness below and above the best value
    ripple: float
    minor: Doubles


def objective(x: Pointer, n: int, data: ShiftedSettingsData) -> Vector:
    cost, phase = minor_cost(x, data.main, n, data.minor), filled(0.0)
    for j in range(data.main):
        entry = of_option(data.tables, OPTIONS * j, OPTIONS, x[data.owners[j]])
        value = nearest(x[j]) if data.shapes[4 * j] else x[j]
        phase += (400.0 + 37.0 * j) * value
        if j < data.choices:
            cost += entry
        else:
            miss = square((value - entry) * where(value < entry, data.shapes[4 * j + 2], data.shapes[4 * j + 3]))
            cost += data.shapes[4 * j + 1] * miss / (1.0 + 0.3 * miss)
    return cost + data.ripple * (1.0 + sin(phase))


def draw(n: int, rng: np.random.Generator) -> Drawn:
    count, main = min(int(rng.integers(1, 4)), n // 2), [choice(int(rng.integers(2, 7))) for _ in range(3)]
    numbers = [each for each in (any_setting(rng) for _ in range(60)) if not each.is_choice]
    main = [*main[:count], Setting(0, 1), *numbers][: min(n, count + int(rng.integers(2, 8)))]
    size, spans = len(main), np.array([[each.high] for each in main])
    shifts = rng.uniform(0.05, 0.35) * rng.standard_normal((size, OPTIONS)) * (rng.random((size, 1)) < 0.7)
    tables = spans * np.clip(rng.uniform(0.1, 0.9, (size, 1)) + shifts, 0, 1)
    tables[:count] = 10 ** rng.uniform(-1.5, 0.2, (count, 1)) * rng.random((count, OPTIONS))
    weights = rng.uniform(0.25, 0.8) ** np.maximum(np.arange(size) - count, 0)
    shapes = np.column_stack(
        [[bool(each.levels) for each in main], weights, 10 ** rng.uniform(0.1, 0.9, (size, 2)) / spans]
    )
    data = {
        "choices": count,
        "main": size,
        "owners": np.append(np.arange(count), rng.integers(count, size=size - count)),
    }
    data |= {"tables": tables, "shapes": shapes, "ripple": 10 ** rng.uniform(-3.5, -1.5) * (rng.random() < 0.6)}
    return with_minor_settings(main, data, n, rng)


CLASS = AppliedClass("Tune settings whose best values depend on choices", "tuning", range(3, 31), objective, draw)
