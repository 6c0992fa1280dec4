"""Any optimizer by name, and one way to run it on any problem."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from gpforce.forces import find_force
from gpforce.optimizing.evaluating import evaluator, takes_batches, with_args
from gpforce.optimizing.outside import OUTSIDE, Centre, Outside
from gpforce.optimizing.outside_run import run_outside
from gpforce.problem import Problem
from gpforce.seeds import seed_for
from pso_core.errors import InputError, find_name
from pso_core.flight import GuidedFlight, fly
from pso_core.force import Force
from pso_core.landscape import Landscape
from pso_core.optimizers import HAND_DESIGNED
from pso_core.outcome import Goal, Outcome
from pso_core.parts import Optimizer
from pso_core.recorder import Recorder

_ADD_ONS: dict[str, dict[str, Any]] = {
    "gj": {"jump.distribution": "gaussian"},
    "cj": {"jump.distribution": "cauchy"},
    "opposition": {"opposition.probability": 0.3},
}
_WITH_ADD_ON = re.compile(rf"(.+)\+\s*({'|'.join(_ADD_ONS)})\s*", re.IGNORECASE | re.DOTALL)
_OTHER_SPELLINGS = {"center": "centre", "cma-es": "cma"}


@dataclass(frozen=True)
class Method:
    label: str
    settings: Optimizer | Outside

    @classmethod
    def from_force(cls, force: Force, label: str = "") -> Self:
        return cls(label or force.name or force.text, Optimizer.from_force(force))

    def with_options(self, options: Mapping[str, Any]) -> Self:
        if not options:
            return self
        change = self.settings.with_options if isinstance(self.settings, Optimizer) else self.settings.changed
        return type(self)(self.label, change(options, self.label))


def find_method(spec: Any, options: Mapping[str, Any] | None = None, relative_to: Path | None = None) -> Method:
    """An optimizer's name, or anything that gives a force. Either may end in `+gj`, `+cj` or `+opposition`."""
    return _plain_method(spec, relative_to).with_options(options or {})


def _plain_method(spec: Any, relative_to: Path | None) -> Method:
    names = [*HAND_DESIGNED, *OUTSIDE]
    if isinstance(spec, str) and not spec.startswith("."):
        name = find_name(spec, [*names, *_OTHER_SPELLINGS]) or ""
        name = _OTHER_SPELLINGS.get(name, name)
        if name in OUTSIDE:
            OUTSIDE[name].require_installed()
            return Method(name, OUTSIDE[name])
        if name:
            return Method(name, HAND_DESIGNED[name].optimizer)
    if (
        isinstance(spec, str)
        and len(spec) < 10_000
        and (parts := _WITH_ADD_ON.fullmatch(spec))
        and spec.count("+") < 200
    ):
        base, add_on = _plain_method(parts[1].strip(), relative_to), parts[2].lower()
        if not isinstance(base.settings, Optimizer):
            raise InputError(f"only swarms can be given '+{add_on}', and {base.label} is not one")
        return Method(f"{base.label}+{add_on}", base.settings).with_options(_ADD_ONS[add_on])
    return Method.from_force(find_force(spec, relative_to, names))


def deferred(optimizer: Optimizer) -> Optimizer:
    """The same optimizer, moving its whole swarm before it looks at any value."""
    return optimizer.model_copy(update={"updating": "deferred"})


def run_method(method: Method, problem: Landscape | Problem, goal: Goal, seed: int) -> Outcome:
    """One run. However the objective is written, the optimizer updates in the order that its settings say."""
    settings, recorder = method.settings, Recorder(goal)
    if isinstance(problem, Landscape):
        if isinstance(settings, Optimizer):
            return fly(settings, problem, goal, seed)
        wall, is_noisy = np.full(problem.dimensions, float(problem.half_width)), problem.terrain.noise

        def values(points: np.ndarray) -> np.ndarray:
            return problem.values(points, seed_for(seed, recorder.evaluations) if is_noisy else 0)

        run_outside(settings, values, (-wall, wall), recorder, seed)
        return recorder.outcome()
    if not np.any(problem.low < problem.high):
        settings = Centre()
    if isinstance(settings, Outside):
        run_outside(settings, evaluator(problem), (problem.low, problem.high), recorder, seed)
        return recorder.outcome()
    flight = GuidedFlight(settings, problem.low, problem.high, goal, seed)
    if not takes_batches(problem):
        flight.evaluate_with(with_args(problem.fun, problem.args))
    evaluate = evaluator(problem)
    while flight.offered:
        # With immediate updating the engine drops the values after one that beats the leader, and offers anew.
        flight.tell(evaluate(flight.ask()))
    return flight.outcome()
