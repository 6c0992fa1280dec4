"""The problems of a study. A case is one function in one dimension; each run meets an instance of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpforce.benchmarking.study.published_suites import PUBLISHED_SUITES, PublishedSuite
from gpforce.benchmarking.study.settings import ProblemGroup, Study
from gpforce.problems.classes import CLASS_NAMES, draw_class
from gpforce.problems.constrained import CONSTRAINED_CLASSES, CONSTRAINED_SPLIT, constrained_size
from gpforce.problems.family import Family
from gpforce.problems.problem import Problem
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


@dataclass(frozen=True)
class Case:
    label: str
    dimensions: int
    """Those of a family's first instance; others may differ."""
    function: str
    source: ProblemGroup | PublishedSuite | Family | None = None
    """None for one of the problem classes."""

    @property
    def is_compiled(self) -> bool:
        return isinstance(self.source, ProblemGroup) if self.source else self.function not in CONSTRAINED_CLASSES

    def instance(self, seed: int, number: int) -> tuple[CompiledInstance | Problem, np.ndarray | None]:
        """With the place of its optimum, if that is known."""
        source, size = self.source, self.dimensions
        if isinstance(source, Family):
            return source.instance(member_seed(source, seed, number)), None
        if isinstance(source, PublishedSuite):
            return source.problem(self.function, number, size)
        rng = rng_for(seed, "instance", self.label, size, number)
        if source is None:
            drawn = draw_class(self.function, size, rng)
            return drawn, drawn.location if isinstance(drawn, Instance) else None
        function = FUNCTIONS[self.function]
        bound = source.half_width or function.half_width
        place = bound * source.shift * rng.uniform(-1, 1, size) if source.shift else np.full(size, function.location)
        start = (bound * source.start[0], bound * source.start[1]) if source.start else None
        matrix = random_rotation(size, rng) if source.rotated else None
        return Instance(self.function, place, bound, matrix, start, source.bounded, offset=source.offset), place


def member_seed(family: Family, seed: int, number: int) -> int:
    """The runs take the problems of a list in turn."""
    return number - 1 if family.listed else seed_for(seed, "benchmark member", number)


def _class_case(name: str, dimensions: int) -> Case:
    """Of the nearest size that the class allows."""
    if name in CONSTRAINED_CLASSES:
        return Case(name, constrained_size(dimensions), name)
    require_memory(100 * dimensions**2 * (name in SYNTHETIC_CLASSES), f"{name} in {dimensions:,} dimensions")
    return Case(name, APPLIED_CLASSES[name].size_near(dimensions) if name in APPLIED_CLASSES else dimensions, name)


def suite_cases(study: Study) -> list[Case]:
    if study.suite in _CLASSES:
        named = [match_name(str(name), CLASS_NAMES, "class") for name in study.functions]
        if study.suite == "synthetic" and (unknown := {*named} - {*SYNTHETIC_CLASSES, *FUNCTIONS}):
            raise InputError(f"{min(unknown)} has no known optimum, so it needs suite = applied or constrained")
        names = named or _CLASSES[study.suite][study.classes]
        return list(dict.fromkeys(_class_case(name, size) for name in names for size in study.dimensions))
    if suite := PUBLISHED_SUITES.get(study.suite or ""):
        labels = dict.fromkeys(map(suite.function_named, study.functions)) or suite.functions
        return [Case(label, size, label, suite) for size in study.dimensions for label in labels]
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
                cases[label, size] = Case(label, size, name, group)
    return list(cases.values())
