"""The problems of a study. A case is one function in one dimension; each run meets an instance of it."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from gpforce.benchmarking.study.published_suites import PUBLISHED_SUITES, PublishedSuite
from gpforce.benchmarking.study.settings import ProblemGroup, Study
from gpforce.problems.classes import CLASS_NAMES, draw_class
from gpforce.problems.constrained import CONSTRAINED_CLASSES, CONSTRAINED_SPLIT, constrained_size
from gpforce.problems.family import Family
from gpforce.problems.problem import Problem
from gpforce.support.escaping import one_line
from gpforce.support.seeds import rng_for, seed_for
from pso_core.inputs.errors import InputError, match_name
from pso_core.inputs.settings import require_memory
from pso_core.problems.applied import APPLIED_CLASSES, SPLIT
from pso_core.problems.functions import FUNCTIONS, function_named
from pso_core.problems.instance import CompiledInstance, Instance, random_rotation
from pso_core.problems.synthetic import SYNTHETIC_CLASSES

_VARIED = "sphere, schwefel_1_2, schwefel_2_21, schwefel_2_22, rosenbrock, step, rastrigin, ackley, griewank"
_PENALIZED = "penalized_1, penalized_2"

SUITES: dict[str, dict[str, Any]] = {
    "shifted": {"functions": f"{_VARIED}, schwefel_2_26, {_PENALIZED}", "shift": 0.8},
    "rotated": {"functions": f"{_VARIED}, weighted_sphere, {_PENALIZED}", "shift": 0.8, "rotated": True},
    "classic": {"functions": f"{_VARIED}, quartic_noise, schwefel_2_26, {_PENALIZED}"},
}

_CLASSES = {"applied": SPLIT, "constrained": CONSTRAINED_SPLIT, "synthetic": {"test": tuple(SYNTHETIC_CLASSES)}}

Placed = tuple[CompiledInstance | Problem, np.ndarray | None]
"""A problem, and the place of its optimum if that is known."""


@dataclass(frozen=True)
class Case:
    label: str
    dimensions: int
    function: str
    is_compiled: ClassVar[bool] = False

    def instance(self, seed: int, number: int) -> Placed:
        raise NotImplementedError


@dataclass(frozen=True)
class CompiledCase(Case):
    group: ProblemGroup
    is_compiled: ClassVar[bool] = True

    def instance(self, seed: int, number: int) -> Placed:
        group, function, size = self.group, FUNCTIONS[self.function], self.dimensions
        rng, bound = rng_for(seed, "instance", self.label, size, number), group.half_width or function.half_width
        place = bound * group.shift * rng.uniform(-1, 1, size) if group.shift else np.full(size, function.location)
        start = (bound * group.start[0], bound * group.start[1]) if group.start else None
        matrix = random_rotation(size, rng) if group.rotated else None
        return Instance(self.function, place, bound, matrix, start, group.bounded, offset=group.offset), place


@dataclass(frozen=True)
class ClassCase(Case):
    """Of an applied or a synthetic class."""

    is_compiled: ClassVar[bool] = True

    def instance(self, seed: int, number: int) -> Placed:
        drawn = draw_class(
            self.function, self.dimensions, rng_for(seed, "instance", self.label, self.dimensions, number)
        )
        return drawn, drawn.location if isinstance(drawn, Instance) else None


class ConstrainedCase(ClassCase):
    is_compiled: ClassVar[bool] = False


@dataclass(frozen=True)
class PublishedCase(Case):
    suite: PublishedSuite

    def instance(self, seed: int, number: int) -> Placed:
        return self.suite.problem(self.function, number, self.dimensions)


@dataclass(frozen=True)
class FamilyCase(Case):
    """Its `dimensions` are those of one instance; others may differ."""

    family: Family

    def instance(self, seed: int, number: int) -> Placed:
        return self.family.instance(member_seed(self.family, seed, number)), None


def member_seed(family: Family, seed: int, number: int) -> int:
    """The runs take the problems of a list in turn."""
    return number - 1 if family.listed else seed_for(seed, "benchmark member", number)


def family_case(family: Family) -> FamilyCase:
    return FamilyCase(one_line(family.name), family.instance(0).dimensions, "", family)


def _class_case(name: str, dimensions: int) -> Case:
    """Of the nearest size that the class allows."""
    if name in CONSTRAINED_CLASSES:
        return ConstrainedCase(name, constrained_size(dimensions), name)
    require_memory(100 * dimensions**2 * (name in SYNTHETIC_CLASSES), f"{name} in {dimensions:,} dimensions")
    return ClassCase(name, APPLIED_CLASSES[name].size_near(dimensions) if name in APPLIED_CLASSES else dimensions, name)


def suite_cases(study: Study) -> list[Case]:
    if study.suite in _CLASSES:
        named = [match_name(str(name), CLASS_NAMES, "class") for name in study.functions]
        if study.suite == "synthetic" and (unknown := {*named} - {*SYNTHETIC_CLASSES, *FUNCTIONS}):
            raise InputError(f"{min(unknown)} has no known optimum, so it needs suite = applied or constrained")
        cases_of_classes = (
            _class_case(name, size)
            for name in named or _CLASSES[study.suite][study.classes]
            for size in study.dimensions
        )
        return list(dict.fromkeys(cases_of_classes))
    if suite := PUBLISHED_SUITES.get(study.suite or ""):
        names = dict.fromkeys(map(suite.function_named, study.functions)) or suite.functions
        return [PublishedCase(name, size, name, suite) for size in study.dimensions for name in names]
    groups = study.problems or (ProblemGroup.checked(SUITES[study.suite or "shifted"]),)
    offered = tuple(dict.fromkeys(name for group in groups for name in group.functions))
    wanted = [function_named(str(name)).name for name in study.functions] or offered
    if absent := [name for name in wanted if name not in offered]:
        raise InputError(f"{absent[0]} is not among these problems, which are: {', '.join(offered)}")
    cases: dict[tuple[str, int], Case] = {}
    for size in study.dimensions:
        for group in groups:
            require_memory(100 * size**2 * group.rotated, f"rotating a problem of {size:,} dimensions")
            for name in filter(wanted.__contains__, group.functions):
                label = group.label_of(name)
                if (label, size) in cases:
                    raise InputError(f"the study has '{label}' twice. Give each group of problems its own tag.")
                if not group.shift and abs(FUNCTIONS[name].location) > (group.half_width or np.inf):
                    raise InputError(f"half_width = {group.half_width} leaves the optimum of {name} outside the box")
                cases[label, size] = CompiledCase(label, size, name, group)
    return list(cases.values())
