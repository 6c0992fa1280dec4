"""Any optimizer by name, and one way to run it on any problem."""

import contextlib
import functools
import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from gpforce.external.base import External
from gpforce.external.optimizers import EXTERNAL, SPECIAL_RIVALS
from gpforce.external.user_optimizer import UserOptimizer, UserSearch, names_python_file
from gpforce.optimize.algorithms import Algorithm, Auto, StartedForce, begin_searcher, deferred
from gpforce.optimize.runs import outcomes_of
from gpforce.optimize.searchers.searcher import Begin
from gpforce.optimize.solve.auto_rule import FOLLOW_STATED, picked_force
from gpforce.optimize.solve.task import FirstPoints, Task
from gpforce.problems.constraints import Constraint
from gpforce.problems.problem import Problem
from gpforce.problems.replies import Form
from gpforce.problems.space import Space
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

    @classmethod
    def from_force(cls, force: Force, label: str = "") -> Self:
        method = cls(label or force.name or force.text, Optimizer.from_force(force))
        return method.with_options({"start": force.start} if force.start else {})

    def task(
        self, space: Space, constraints: tuple[Constraint, ...], goal: Goal, seed: int, in_batches: bool, kept: str = ""
    ) -> Task:
        """`auto` picks by the work. It keeps the force `kept`, unless the objective's replies call for another."""
        in_batches |= bool(goal.batch_size)
        # Points are repaired onto an equality far faster together.
        is_deferred = in_batches or any(each.has_equality for each in constraints)

        usual = picked_force(space, goal, bool(constraints), None) if isinstance(self.settings, Auto) else ""

        def chosen(form: Form) -> tuple[str, Algorithm, bool]:
            if not isinstance(self.settings, Auto):
                return self.label, self.settings, False
            name = picked_force(space, goal, bool(constraints), form) if form else usual
            name = kept if kept and name == usual else name
            return name + self.label.removeprefix(AUTO), self.settings.swarm_of(name), name in FOLLOW_STATED

        def pick(form: Form) -> tuple[str, Begin]:
            label, settings, follows = chosen(form)
            settings = deferred(settings) if is_deferred else settings
            return label, functools.partial(begin_searcher, settings, follows_stated=follows)

        first = chosen(None)[1]
        return Task(space, constraints, goal, seed, pick, in_batches=in_batches or first is deferred(first))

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
        name = picked_force(stated.variables, replace(goal, is_noisy=stated.noisy), False, None)
        method = Method(name, method.settings.swarm_of(name))
    if isinstance(method.settings, Optimizer) and not isinstance(problem, Problem | ConditionedInstance):
        return solve(method.settings, problem, goal, seed)
    return run_together([method], as_problem(problem, seed), goal, seed)[0]


def run_together(
    methods: Sequence[Method], problem: Problem, goal: Goal, seed: int, first: np.ndarray | None = None
) -> list[Outcome]:
    """One run of each, from the `first` points. They share the objective's calls, if it takes many points at once.

    With a batch size, another library's optimizer is charged for the slots that it leaves empty, and gets no fillers.
    """
    if problem.noisy:  # A lucky value would reach any target.
        goal = replace(goal, is_noisy=True, target=-np.inf, stop_at_target=False)
    is_box, tasks = problem.variables.is_plain and not (problem.constraints or problem.noisy), []
    given = None if first is None else FirstPoints(problem.variables.nearest(first))
    for method in methods:
        is_swarm = isinstance(method.settings, Optimizer | Auto)
        spare: Any = "charged" if isinstance(method.settings, External) else "own" if is_box and is_swarm else "filled"
        task = method.task(problem.variables, problem.constraints, goal, seed, in_batches=False)
        tasks.append(replace(task, first=given, spare_slots=spare, is_serial=isinstance(method.settings, Auto)))
    return outcomes_of(tasks, problem)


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
    if problem.choices is not None:
        stated.variables.choices = problem.choices
    stated.noiseless = as_problem(problem.noiseless, seed) if problem.noise_kind else None
    return stated


def force_of(name: str) -> Force | None:
    """None if that optimizer is no force."""
    with contextlib.suppress(InputError):
        return find_force(name)
    return None
