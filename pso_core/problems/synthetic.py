"""Classes of random instances to train on: placed anywhere in the box, rotated, stretched and roughened."""

from dataclasses import dataclass

import numpy as np

from pso_core.force import FORCE_HALF_WIDTH
from pso_core.problems.functions import FUNCTIONS
from pso_core.problems.instance import Instance, random_rotation


@dataclass(frozen=True)
class SyntheticClass:
    """Each range is of a power of ten."""

    functions: tuple[str, ...]
    stretch: tuple[float, float] = (0, 0.5)
    """The longest axis over the shortest."""
    zoom: tuple[float, float] = (0, 0)
    """Units of the function in one unit of the box."""
    height: tuple[float, float] = (-0.5, 0.5)
    rotated: float = 1.0
    """The chance of a rotation."""
    bend: float = 0.0
    skew: float = 0.0
    decoys: int = 0
    bounds: float = 0.0
    """The chance that a coordinate of the optimum lies on a bound of the box."""


SYNTHETIC_CLASSES = {
    "bowl": SyntheticClass(("sphere",), stretch=(0, 1.5), rotated=0.5, height=(-1, 1)),
    "scaled": SyntheticClass(("sphere", "city_block"), stretch=(1.5, 3.5), rotated=0),
    "narrow": SyntheticClass(("sphere",), stretch=(1.5, 2.5)),
    "needle": SyntheticClass(("sphere",), stretch=(2.5, 3.5)),
    "lopsided": SyntheticClass(("sphere", "city_block"), stretch=(0, 1), skew=30),
    "cornered": SyntheticClass(("city_block", "sphere"), stretch=(0, 1.5), rotated=0.3, bounds=0.6),
    "valley": SyntheticClass(("rosenbrock",), stretch=(0, 0.2), zoom=(-0.3, 0.2), rotated=0.6),
    "bent": SyntheticClass(("sphere", "ridge"), stretch=(0.5, 2), bend=0.3),
    "creased": SyntheticClass(("ridge", "schwefel_2_21", "city_block"), stretch=(0, 1), rotated=0.8),
    "flat": SyntheticClass(("powers",), stretch=(0, 1), height=(0, 3)),
    "terraced": SyntheticClass(("step",), stretch=(0, 1.3), zoom=(0, 0.7), height=(-1.5, 0)),
    "grid": SyntheticClass(("rastrigin",), zoom=(-0.2, 0.1), rotated=0, skew=2),
    "wells": SyntheticClass(("rastrigin",), zoom=(-0.3, 0.1)),
    "funnel": SyntheticClass(
        ("ackley", "penalized_1", "penalized_2"), stretch=(0, 1), zoom=(0.3, 0.8), height=(-0.7, 0)
    ),
    "rippled": SyntheticClass(("griewank", "salomon"), zoom=(0.7, 2), height=(-0.3, 0.7)),
    "deceptive": SyntheticClass(("schwefel_2_26",), stretch=(0, 0), zoom=(1.5, 1.9), height=(-3, -2), rotated=0.2),
    "basins": SyntheticClass(("sphere",), stretch=(0.3, 1.3), height=(-1.3, -0.5), decoys=12),
}

_REACH = 0.9
"""Optima lie within this share of the box, unless they are on a bound."""


def _power_of_ten(exponents: tuple[float, float], rng: np.random.Generator) -> float:
    return float(10 ** rng.uniform(*exponents))


def _axes(problem_class: SyntheticClass, dimensions: int, rng: np.random.Generator) -> np.ndarray:
    """How much each axis is stretched: evenly on a log scale, at random, or in two groups."""
    groups = np.arange(dimensions) >= rng.integers(1, max(dimensions, 2))
    shares = (np.linspace(0, 1, dimensions), rng.random(dimensions), groups)[rng.integers(3)]
    stretches = _power_of_ten(problem_class.stretch, rng) ** np.sort(shares).astype(float)
    return stretches * _power_of_ten(problem_class.zoom, rng)


def draw_instance(name: str, dimensions: int, rng: np.random.Generator) -> Instance:
    problem_class, bound = SYNTHETIC_CLASSES[name], FORCE_HALF_WIDTH
    location = rng.uniform(-_REACH * bound, _REACH * bound, dimensions)
    location = np.where(rng.random(dimensions) < problem_class.bounds, bound * np.sign(location), location)
    is_rotated = rng.random() < problem_class.rotated
    rotation = random_rotation(dimensions, rng) if is_rotated else rng.permutation(np.eye(dimensions))
    decoys = [
        [rng.uniform(0.3, 5), _power_of_ten((-0.5, 0.7), rng), *(rng.uniform(-bound, bound, dimensions) - location)]
        for _ in range(problem_class.decoys)
    ]
    return Instance(
        problem_class.functions[rng.integers(len(problem_class.functions))],
        location,
        bound,
        matrix=_axes(problem_class, dimensions, rng)[:, None] * rotation,
        bend=problem_class.bend * rng.uniform(-1, 1),
        skew=problem_class.skew * rng.random() ** 2,
        height=_power_of_ten(problem_class.height, rng),
        offset=rng.uniform(-100, 100),  # Real optima are rarely 0, where floating point is finer than elsewhere.
        decoys=np.array(decoys),
    )


def draw_shifted(name: str, dimensions: int, rng: np.random.Generator) -> Instance:
    """A test function in its usual box, with its optimum anywhere."""
    edge = FUNCTIONS[name].half_width
    return Instance(name, rng.uniform(-_REACH * edge, _REACH * edge, dimensions), edge)
