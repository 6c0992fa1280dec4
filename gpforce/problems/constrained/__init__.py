"""Classes of engineering designs whose objective returns an `Evaluation`. Each has instances of any even size."""

import numpy as np

from gpforce.problems.constrained import balanced, mixed, rugged, smooth
from gpforce.problems.problem import Problem

KINDS = {
    "smooth": (smooth.stepped_cantilever, smooth.water_main, smooth.turning_passes),
    "balanced": (balanced.hanging_chain, balanced.reactor_cascade, balanced.lossy_dispatch),
    "mixed": (mixed.redundant_system, mixed.batch_plant, mixed.reinforced_spans),
    "rugged": (rugged.plant_layout, rugged.detuned_mounts, rugged.reaching_arm),
}
CONSTRAINED_CLASSES = {fun.py_func.__name__: fun for kind in KINDS.values() for fun in kind}

CONSTRAINED_SPLIT: dict[str, tuple[str, ...]] = {
    "training": ("turning_passes", "lossy_dispatch", "redundant_system", "plant_layout"),
    "validation": ("water_main", "reactor_cascade", "reinforced_spans", "reaching_arm"),
    "test": ("stepped_cantilever", "hanging_chain", "batch_plant", "detuned_mounts"),
}
"""By the rule of `pso_core.problems.applied.split`, before any optimizer had met a class. It must never change."""


def constrained_size(dimensions: int) -> int:
    return max(dimensions + dimensions % 2, 4)


def draw_constrained(name: str, dimensions: int, rng: np.random.Generator) -> Problem:
    fun, size = CONSTRAINED_CLASSES[name], constrained_size(dimensions)
    whole = (np.arange(size) % 2 == 1) & (fun in KINDS["mixed"])
    bounds = [(1, 6) if is_whole else (0, 1) for is_whole in whole]
    return Problem(fun, bounds, args=(rng.uniform(0.7, 1.3, (4, size)),), integrality=whole)
