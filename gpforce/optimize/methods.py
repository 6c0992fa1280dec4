"""Any optimizer by name, and one way to run it on any problem."""

import contextlib
import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from gpforce.external.optimizers import EXTERNAL, SPECIAL_RIVALS
from gpforce.external.user_optimizer import UserOptimizer, UserSearch, names_python_file
from gpforce.optimize.auto import Auto
from gpforce.optimize.beginning import Algorithm
from gpforce.optimize.running import finished, solving
from gpforce.optimize.scheduling.picking import picked_forces
from gpforce.optimize.started import StartedForce
from gpforce.problems.problem import Problem
from gpforce.problems.variables import Variables
from gpforce.registry.forces import AUTO, find_force, is_auto
from gpforce.registry.plugins import force_names, load_optimizer_plugin, optimizer_plugin_names
from gpforce.support.seeds import seed_for
from pso_core.force import Force
from pso_core.inputs.errors import InputError, find_name
from pso_core.optimizers.hand_designed import HAND_DESIGNED
from pso_core.optimizers.parts import Optimizer
from pso_core.problems.conditioned import ConditionedInstance
from pso_core.problems.instance import CompiledInstance
from pso_core.solving.outcome import Goal, Outcome
from pso_core.solving.solve import solve

_ADD_ONS: dict[str, dict[str, Any]] = {
    "gj": {"jump.distribution": "gaussian"},
    "cj": {"jump.distribution": "cauchy"},
    "opposition": {"opposition.probability": 0.3},
}
_WITH_ADD_ON = re.compile(rf"(.+)\+\s*({'|'.join(_ADD_ONS)})\s*", re.IGNORECASE | re.DOTALL)
_OTHER_SPELLINGS = {"center": "centre", "cma-es": "cma", "lq-cma-es": "lq-cma", "l-bfgs-b": "lbfgs"}


@dataclass(frozen=True)
class Method:
    label: str
    settings: Algorithm | Auto
    if_constrained: "Method | None" = None
    """What takes over if the objective's first replies turn out to hold constraints."""

    @classmethod
    def from_force(cls, force: Force, label: str = "") -> Self:
        method = cls(label or force.name or force.text, Optimizer.from_force(force))
        return method.with_options({"start": force.start} if force.start else {})

    def for_problem(self, variables: Variables, goal: Goal) -> "Method":
        """What `auto` picks. Any other method is itself."""
        return self.picking(*picked_forces(variables, goal)) if isinstance(self.settings, Auto) else self

    def picking(self, name: str, if_constrained: str) -> "Method":
        assert isinstance(self.settings, Auto)
        other = None if if_constrained == name else self.picking(if_constrained, if_constrained)
        return Method(name, self.settings.swarm_of(name), other)

    @property
    def algorithms(self) -> tuple[Algorithm, Algorithm | None]:
        """Its own settings and those of `if_constrained`, once it is no longer `auto`."""
        assert not isinstance(self.settings, Auto)
        return self.settings, self.if_constrained.algorithms[0] if self.if_constrained else None

    def with_options(self, options: Mapping[str, Any]) -> Self:
        if not options:
            return self
        if "start" in options and isinstance(self.settings, Optimizer):  # As a benchmark's manifest holds it.
            started = type(self)(self.label, StartedForce.of(self.settings, options["start"]))
            return started.with_options({key: value for key, value in options.items() if key != "start"})
        change = self.settings.with_options if isinstance(self.settings, Optimizer) else self.settings.changed
        return type(self)(self.label, change(options, self.label))


def find_method(spec: Any, options: Mapping[str, Any] | None = None, relative_to: Path | None = None) -> Method:
    """An optimizer's name, or anything that gives a force. Either may end in `+gj`, `+cj` or `+opposition`."""
    return _plain_method(spec, relative_to).with_options(options or {})


def find_rival(name: str) -> Method:
    """What a run compares its winner with. That may also be a user's own optimizer, as FILE.py:NAME or a plugin."""
    if names_python_file(name):
        return Method(name, UserSearch(optimizer=UserOptimizer.from_file(name, Path())))
    if name in optimizer_plugin_names():
        return Method(name, UserSearch(optimizer=load_optimizer_plugin(name)))
    return find_method(name)


def _plain_method(spec: Any, relative_to: Path | None) -> Method:
    names = [*HAND_DESIGNED, *EXTERNAL, AUTO]
    if is_auto(spec):
        return Method(AUTO, Auto())
    if isinstance(spec, str) and not spec.startswith("."):
        name = find_name(spec, [*HAND_DESIGNED, *EXTERNAL, *_OTHER_SPELLINGS]) or ""
        name = _OTHER_SPELLINGS.get(name, name)
        name = "" if name in SPECIAL_RIVALS and find_name(name, force_names()) else name  # A plugin had it first.
        if name in EXTERNAL:
            EXTERNAL[name].require_installed(name)
            return Method(name, EXTERNAL[name])
        if name:
            return Method(name, HAND_DESIGNED[name].optimizer)
    if (
        isinstance(spec, str)
        and len(spec) < 10_000
        and (parts := _WITH_ADD_ON.fullmatch(spec))
        and spec.count("+") < 200
    ):
        base, add_on = _plain_method(parts[1].strip(), relative_to), parts[2].lower()
        if not isinstance(base.settings, Optimizer | StartedForce | Auto):
            raise InputError(f"only swarms can be given '+{add_on}', and {base.label} is not one")
        return Method(f"{base.label}+{add_on}", base.settings).with_options(_ADD_ONS[add_on])
    return Method.from_force(find_force(spec, relative_to, names))


def run_method(method: Method, problem: CompiledInstance | Problem, goal: Goal, seed: int) -> Outcome:
    """One run. However the objective is written, the optimizer updates in the order that its settings say.

    So with immediate updating, a vectorized objective also computes values that are dropped and not counted: those
    after one that beats the leader.
    """
    if isinstance(method.settings, Auto) and not isinstance(problem, Problem):
        stated = as_problem(problem, seed)
        method = method.for_problem(stated.variables, replace(goal, is_noisy=stated.noisy))
    if isinstance(method.settings, Optimizer) and not isinstance(problem, Problem | ConditionedInstance):
        return solve(method.settings, problem, goal, seed)
    return run_together([method], as_problem(problem, seed), goal, seed)[0]


def run_together(methods: Sequence[Method], problem: Problem, goal: Goal, seed: int) -> list[Outcome]:
    """One run of each. They share the calls of the objective, which saves time if it takes many points at once."""
    picked = (method.for_problem(problem.variables, replace(goal, is_noisy=problem.noisy)) for method in methods)
    pairs = (method.algorithms for method in picked)
    return finished([solving(own, problem, goal, seed, None, other) for own, other in pairs], problem)


def as_problem(problem: CompiledInstance | Problem, seed: int) -> Problem:
    """A compiled problem as a function that Python calls. `seed` is for its noise."""
    if isinstance(problem, Problem):
        return problem
    calls, is_noisy, edge = itertools.count(), problem.is_noisy, problem.half_width

    def values(columns: np.ndarray) -> np.ndarray:
        return problem.values(columns.T, seed_for(seed, next(calls)) if is_noisy else 0)

    if not isinstance(problem, ConditionedInstance):
        return Problem(values, [(-edge, edge)] * problem.dimensions, problem.optimum, True)
    levels = problem.levels[:, None]

    def of_levels(columns: np.ndarray) -> np.ndarray:
        return values(np.where(levels > 0, edge * ((2 * columns + 1) / np.maximum(levels, 1) - 1), columns))

    bounds = [(0, count - 1) if count else (-edge, edge) for count in problem.levels]
    stated = Problem(of_levels, bounds, None, True, integrality=problem.levels > 0, noisy=bool(problem.noise_kind))
    stated.noiseless = as_problem(problem.noiseless, seed) if problem.noise_kind else None
    return stated


def force_of(name: str) -> Force | None:
    """None if that optimizer is no force."""
    with contextlib.suppress(InputError):
        return find_force(name)
    return None
