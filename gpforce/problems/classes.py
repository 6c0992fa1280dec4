"""Every class of problem by name, whether it is to be trained on or benchmarked on."""

import numpy as np

from gpforce.problems.constrained import CONSTRAINED_CLASSES, CONSTRAINED_SPLIT, draw_constrained
from gpforce.problems.problem import Problem
from pso_core.problems.applied import APPLIED_CLASSES, SPLIT, TUNING_SPLIT, draw_applied
from pso_core.problems.conditioned import ConditionedInstance
from pso_core.problems.functions import FUNCTIONS
from pso_core.problems.instance import CompiledInstance
from pso_core.problems.synthetic import SYNTHETIC_CLASSES, draw_instance, draw_shifted

CLASS_SPLITS = SPLIT, CONSTRAINED_SPLIT, TUNING_SPLIT
CLASS_NAMES = *SYNTHETIC_CLASSES, *FUNCTIONS, *APPLIED_CLASSES, *CONSTRAINED_CLASSES
_MULTIMODAL = "grid", "wells", "funnel", "rippled", "deceptive", "basins"
HELD_OUT = tuple(name for split in CLASS_SPLITS for name in (*split["validation"], *split["test"]))


def kind_of(name: str) -> str:
    """Evolution lets no force give up one kind of problem for another. Most classes belong to a wider kind."""
    if name in SYNTHETIC_CLASSES:
        return "synthetic multimodal" if name in _MULTIMODAL else "synthetic unimodal"
    return APPLIED_CLASSES[name].kind if name in APPLIED_CLASSES else name


def draw_class(name: str, dimensions: int, rng: np.random.Generator) -> CompiledInstance | Problem:
    if name in SYNTHETIC_CLASSES:
        return draw_instance(name, dimensions, rng)
    if name in FUNCTIONS:
        return draw_shifted(name, dimensions, rng)
    if name in CONSTRAINED_CLASSES:
        return draw_constrained(name, dimensions, rng)
    instance = draw_applied(name, dimensions, rng, is_unlimited=True)
    if (levels := instance.drawn.levels) is None:
        return instance
    return ConditionedInstance(instance, levels.copy(), instance.half_width, choices=instance.drawn.choices)
