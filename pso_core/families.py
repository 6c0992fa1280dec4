"""Families of random landscapes to train on: placed anywhere in the box, turned, stretched and roughened."""

from dataclasses import dataclass

import numpy as np

from pso_core.force import FORCE_HALF_WIDTH
from pso_core.landscape import Landscape, random_rotation


@dataclass(frozen=True)
class Kind:
    """Each range is of a power of ten."""

    functions: tuple[str, ...]
    stretch: tuple[float, float] = (0, 0.5)
    """The longest axis over the shortest."""
    zoom: tuple[float, float] = (0, 0)
    """Units of the function in one unit of the box."""
    height: tuple[float, float] = (-0.5, 0.5)
    turned: float = 1.0
    """The chance of a rotation."""
    bend: float = 0.0
    skew: float = 0.0
    decoys: int = 0
    walls: float = 0.0
    """The chance that a coordinate of the optimum lies on a wall of the box."""


KINDS = {
    "bowl": Kind(("sphere",), stretch=(0, 1.5), turned=0.5, height=(-1, 1)),
    "scaled": Kind(("sphere", "city_block"), stretch=(1.5, 3.5), turned=0),
    "narrow": Kind(("sphere",), stretch=(1.5, 2.5)),
    "needle": Kind(("sphere",), stretch=(2.5, 3.5)),
    "lopsided": Kind(("sphere", "city_block"), stretch=(0, 1), skew=30),
    "cornered": Kind(("city_block", "sphere"), stretch=(0, 1.5), turned=0.3, walls=0.6),
    "valley": Kind(("rosenbrock",), stretch=(0, 0.2), zoom=(-0.3, 0.2), turned=0.6),
    "bent": Kind(("sphere", "ridge"), stretch=(0.5, 2), bend=0.3),
    "creased": Kind(("ridge", "schwefel_2_21", "city_block"), stretch=(0, 1), turned=0.8),
    "flat": Kind(("powers",), stretch=(0, 1), height=(0, 3)),
    "terraced": Kind(("step",), stretch=(0, 1.3), zoom=(0, 0.7), height=(-1.5, 0)),
    "grid": Kind(("rastrigin",), zoom=(-0.2, 0.1), turned=0, skew=2),
    "wells": Kind(("rastrigin",), zoom=(-0.3, 0.1)),
    "funnel": Kind(("ackley", "penalized_1", "penalized_2"), stretch=(0, 1), zoom=(0.3, 0.8), height=(-0.7, 0)),
    "rippled": Kind(("griewank", "salomon"), zoom=(0.7, 2), height=(-0.3, 0.7)),
    "deceptive": Kind(("schwefel_2_26",), stretch=(0, 0), zoom=(1.5, 1.9), height=(-3, -2), turned=0.2),
    "basins": Kind(("sphere",), stretch=(0.3, 1.3), height=(-1.3, -0.5), decoys=12),
}

_REACH = 0.9
"""Optima lie within this share of the box, unless they are on a wall."""


def _power_of_ten(exponents: tuple[float, float], rng: np.random.Generator) -> float:
    return float(10 ** rng.uniform(*exponents))


def _axes(kind: Kind, dimensions: int, rng: np.random.Generator) -> np.ndarray:
    """How much each axis is stretched: evenly on a log scale, at random, or in two camps."""
    camps = np.arange(dimensions) >= rng.integers(1, max(dimensions, 2))
    shares = (np.linspace(0, 1, dimensions), rng.random(dimensions), camps)[rng.integers(3)]
    return _power_of_ten(kind.stretch, rng) ** np.sort(shares).astype(float) * _power_of_ten(kind.zoom, rng)


def draw_landscape(kind_name: str, dimensions: int, rng: np.random.Generator) -> Landscape:
    kind, wall = KINDS[kind_name], FORCE_HALF_WIDTH
    location = rng.uniform(-_REACH * wall, _REACH * wall, dimensions)
    location = np.where(rng.random(dimensions) < kind.walls, wall * np.sign(location), location)
    turn = random_rotation(dimensions, rng) if rng.random() < kind.turned else rng.permutation(np.eye(dimensions))
    decoys = [
        [rng.uniform(0.3, 5), _power_of_ten((-0.5, 0.7), rng), *(rng.uniform(-wall, wall, dimensions) - location)]
        for _ in range(kind.decoys)
    ]
    return Landscape(
        kind.functions[rng.integers(len(kind.functions))],
        location,
        wall,
        matrix=_axes(kind, dimensions, rng)[:, None] * turn,
        bend=kind.bend * rng.uniform(-1, 1),
        skew=kind.skew * rng.random() ** 2,
        height=_power_of_ten(kind.height, rng),
        offset=rng.uniform(-100, 100),  # Real optima are rarely 0, where floating point is finer than elsewhere.
        decoys=np.array(decoys),
    )
