"""Each applied class as a family in about 12 dimensions: `classes.py:valve_dispatch`, for example."""

import functools

from numpy.random import Generator

from pso_core.problems.applied import APPLIED_CLASSES, SPLIT, draw_applied
from pso_core.problems.instance import CompiledInstance


def make(name: str, rng: Generator) -> CompiledInstance:
    return draw_applied(name, APPLIED_CLASSES[name].size_near(12), rng)


globals().update({name: functools.partial(make, name) for name in (*SPLIT["training"], *SPLIT["validation"])})
