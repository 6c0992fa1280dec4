"""The numbers of a force that can be turned smoothly: its constants and its swarm's settings."""

import dataclasses
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from gpforce.evolution.general.leaps import EXACT_LEAP, is_exact_leap
from pso_core.force import Force
from pso_core.language.expression import Expression, Node, constant
from pso_core.language.program import Part
from pso_core.language.symbols import CONSTANT, RESTART


class _Parameter(NamedTuple):
    low: float
    high: float
    step: float
    """A typical change of its logarithm."""


OF_A_SWARM = {
    "particles": _Parameter(1, 400, 0.3),
    "particles_per_dimension": _Parameter(0.03, 20, 0.3),
    "kappa": _Parameter(0.1, 1.2, 0.02),
    "speed_limit": _Parameter(0.3, 10, 0.3),
    "restart_patience": _Parameter(3, 2000, 0.4),
    "restart_growth": _Parameter(1, 3, 0.2),
    "budget_exponent": _Parameter(0.03, 1, 0.3),
    "shrink_to": _Parameter(0.05, 1, 0.4),
}
_CONSTANT_STEP = 0.3


def rounded(value: float, digits: int = 3) -> float:
    """Three digits are finer than noisy scores can tell."""
    return float(f"{min(max(value, -1e100), 1e100):.{digits}g}")


def with_new_constants_rounded(force: Force, earlier: Force) -> Force:
    """Simplifying a force can turn `exp(2.2)` into a constant of sixteen digits."""
    known = set(earlier.program.nodes)

    def plain(node: Node) -> Node:
        return constant(rounded(node.value))[0] if node.name == CONSTANT and node not in known else node

    return force.with_program(force.program.mapped(lambda part: tuple(map(plain, part.expression))))


def shape_of(force: Force) -> Expression:
    """What is left of it without its numbers."""
    return tuple(constant(1)[0] if node.name == CONSTANT else node for node in force.program.nodes)


class Parameters:
    """Those of one force: its swarm's first, and then its constants in order."""

    def __init__(self, force: Force, fixed_names: Collection[str] = ()) -> None:
        """The constants of the definitions and memories in `fixed_names` are no parameters."""
        self.force, self.fixed_names = force, fixed_names
        parts = [part for part in force.program.parts() if part.name not in fixed_names]
        self._constants = [node.value for part in parts for node in part.expression if node.name == CONSTANT]
        self.count = len(OF_A_SWARM) + len(self._constants)

    @property
    def position(self) -> np.ndarray:
        """In typical steps, so that the difference of two is the turn from one force to another of its shape."""
        swarm = [np.log(max(getattr(self.force.swarm, name), one.low)) / one.step for name, one in OF_A_SWARM.items()]
        return np.array([*swarm, *(np.log(abs(value) or 1) / _CONSTANT_STEP for value in self._constants)])

    def turned(self, turns: np.ndarray, digits: int = 3) -> Force:
        """The force with each parameter moved by that many typical steps."""
        amounts, swarm = iter(turns.tolist()), {}
        fixed = {*EXACT_LEAP} if is_exact_leap(self.force) else set()  # A near miss would move every coordinate.
        if RESTART in self.force.program.names and not self.force.swarm.restart_patience:
            fixed.add("restart_patience")
        for (name, parameter), amount in zip(OF_A_SWARM.items(), amounts, strict=False):
            if amount and name not in fixed:
                old = getattr(self.force.swarm, name)
                new = min(max(max(old, parameter.low) * np.exp(parameter.step * amount), parameter.low), parameter.high)
                swarm[name] = round(new) if isinstance(old, int) else rounded(new, digits)

        def turned_part(part: Part) -> Expression:
            return tuple(
                constant(rounded(node.value * np.exp(_CONSTANT_STEP * amount), digits))[0]
                if node.name == CONSTANT and part.name not in self.fixed_names and (amount := next(amounts))
                else node
                for node in part.expression
            )

        force = self.force.with_program(self.force.program.mapped(turned_part))
        return dataclasses.replace(force, swarm=force.swarm.model_copy(update=swarm), name="", source="")

    def rounded(self, digits: int) -> Force:
        """The constriction coefficient is too delicate for that."""
        is_set = [name != "kappa" and bool(getattr(self.force.swarm, name)) for name in OF_A_SWARM]
        return self.turned(1e-12 * np.array(is_set + [True] * len(self._constants)), digits)
