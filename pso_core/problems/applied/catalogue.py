"""Every applied class by name."""

import importlib

import numpy as np

from pso_core.inputs.errors import match_name
from pso_core.problems.applied.definition import AppliedClass
from pso_core.problems.applied.instance import AppliedInstance
from pso_core.problems.applied.split import SPLIT, TUNING_SPLIT

APPLIED_CLASSES: dict[str, AppliedClass] = {
    name: importlib.import_module(f"pso_core.problems.applied.classes.{name}").CLASS
    for names in (*SPLIT.values(), *TUNING_SPLIT.values())
    for name in names
}

_LIMITED = {"exponential_fit", "gearbox_design", "heat_sink", "ladder_fit", "ode_fit"}
"""With more variables, these would overflow or mean nothing."""


def draw_applied(name: str, dimensions: int, rng: np.random.Generator, is_unlimited: bool = False) -> AppliedInstance:
    """A random instance of a class, with as near to `dimensions` variables as the class allows.

    Its sizes end near 50, unless `is_unlimited` and it can be of any size.
    """
    if name not in APPLIED_CLASSES:
        name = match_name(name, APPLIED_CLASSES, "applied class")
    problem_class = APPLIED_CLASSES[name]
    size, sizes = problem_class.size_near(dimensions), problem_class.sizes
    if is_unlimited and dimensions > sizes[-1] and name not in _LIMITED:
        size += (dimensions - size) // sizes.step * sizes.step
    drawn = problem_class.draw(size, rng)
    return AppliedInstance(name, problem_class, drawn, np.where(rng.random(size) < 0.5, -1.0, 1.0))
