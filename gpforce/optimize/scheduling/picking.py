"""The rule by which `auto` picks a force. It was chosen on the validation classes: see docs/specialists.md."""

from collections.abc import Callable
from typing import NamedTuple

from gpforce.problems.variables import Variables
from pso_core.solving.outcome import Goal


class Work(NamedTuple):
    """What is known of a solve before it starts."""

    variables: int
    budget: int
    batch_size: int
    has_whole_numbers: bool
    has_constraints: bool
    is_noisy: bool


RULES: tuple[tuple[str, str, Callable[[Work], bool]], ...] = (("flagship2", "anything else", lambda work: True),)
"""The first that holds decides."""


def picked_force(variables: Variables, goal: Goal, has_constraints: bool) -> str:
    free, has_whole_numbers = max(int(variables.free.sum()), 1), bool((variables.whole & variables.free).any())
    work = Work(free, goal.budget, goal.batch_size, has_whole_numbers, has_constraints, goal.is_noisy)
    return next(name for name, _, holds in RULES if holds(work))
