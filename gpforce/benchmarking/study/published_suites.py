"""The published suites: BBOB and CEC 2022. They are for final tests only."""

import importlib.util
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gpforce.problems.problem import Problem
from pso_core.inputs.errors import InputError, find_name, match_name

_Made = tuple[Callable[[list[list[float]]], Any], float, np.ndarray]
"""A function of many points, its least value, and the place of that."""


@dataclass(frozen=True)
class PublishedSuite:
    name: str
    names: str
    library: str
    make: Callable[[int, int, int], _Made]
    half_width: float
    sizes: Collection[int]
    sizes_text: str

    @property
    def functions(self) -> dict[str, int]:
        """Each function's label, and its number from 1."""
        return {f"f{number} {name}": number for number, name in enumerate(self.names.split(), 1)}

    def function_named(self, name: str | int) -> str:
        """From `8`, `f8`, `rosenbrock` or `f8 Rosenbrock`."""
        spellings = {part: label for label, number in self.functions.items() for part in (str(number), *label.split())}
        kind = f"{self.name} function"
        return find_name(str(name), self.functions) or spellings[match_name(str(name), spellings, kind)]

    def require_available(self, dimensions: Sequence[int]) -> None:
        suite = f"the suite {self.name.lower()}"
        if not importlib.util.find_spec(self.library):
            raise InputError(f"{suite} needs the extra 'benchmarks'. In a checkout: pip install '.[benchmarks]'")
        if any(size not in self.sizes for size in dimensions):
            raise InputError(f"dimensions must be {self.sizes_text} for {suite}")

    def problem(self, label: str, instance: int, dimensions: int) -> tuple[Problem, np.ndarray]:
        """With the place of its optimum. Evaluations are counted by the run's recorder, not by the library."""
        function, optimum, place = self.make(self.functions[label], instance, dimensions)

        def values(columns: np.ndarray) -> np.ndarray:
            return np.array(function(columns.T.tolist()))  # Both libraries convert lists faster than arrays.

        return Problem(values, [(-self.half_width, self.half_width)] * dimensions, optimum, vectorized=True), place


def _bbob(number: int, instance: int, dimensions: int) -> _Made:
    import ioh

    made: Any = ioh.get_problem(number, instance, dimensions, ioh.ProblemClass.BBOB)
    return made, made.optimum.y, np.array(made.optimum.x)


def _cec2022(number: int, instance: int, dimensions: int) -> _Made:
    """The competition has one instance of each function. Those of `ioh` differ from it in f3, f5 and f9."""
    import minionpy

    made = minionpy.CEC2022Functions(number, dimensions)
    shifts = Path(minionpy.__file__).parent / "cec_input_data" / "input_data_2022" / f"shift_data_{number}.txt"
    return made, made.f_opt, np.array(shifts.read_text().split()[:dimensions], dtype=float)


BBOB = PublishedSuite(
    "BBOB",
    "Sphere Ellipsoid Rastrigin BuecheRastrigin LinearSlope AttractiveSector StepEllipsoid Rosenbrock "
    "RosenbrockRotated EllipsoidRotated Discus BentCigar SharpRidge DifferentPowers RastriginRotated Weierstrass "
    "Schaffers10 Schaffers1000 GriewankRosenbrock Schwefel Gallagher101 Gallagher21 Katsuura LunacekBiRastrigin",
    library="ioh",
    make=_bbob,
    half_width=5,
    sizes=range(2, 641),
    sizes_text="from 2 to 640",
)
CEC2022 = PublishedSuite(
    "CEC2022",
    "Zakharov Rosenbrock SchafferF7 Rastrigin Levy Hybrid1 Hybrid2 Hybrid3 "
    "Composition1 Composition2 Composition3 Composition4",
    library="minionpy",
    make=_cec2022,
    half_width=100,
    sizes=(10, 20),
    sizes_text="10 or 20",
)

PUBLISHED_SUITES = {"bbob": BBOB, "cec2022": CEC2022}


def bbob_group(function: str) -> str:
    """The five groups of the suite's authors. The last two are multimodal, with and without a global structure."""
    last_of = {5: "separable", 9: "moderate", 14: "ill-conditioned", 19: "multimodal", 24: "weak structure"}
    return next(name for last, name in last_of.items() if BBOB.functions.get(function, last) <= last)


def source_caution(suite: str | None, versions: Collection[str]) -> str:
    """For results that were stored with these libraries."""
    is_from_ioh = suite == "cec2022" and "ioh" in versions
    return "These runs met the f3, f5 and f9 of the package ioh, which are not the competition's." * is_from_ioh
