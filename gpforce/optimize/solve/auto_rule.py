"""The rule by which `auto` picks a force. It was chosen on the validation classes: see docs/specialists.md."""

from collections.abc import Callable
from typing import NamedTuple

from gpforce.problems.replies import Form, has_constraints, has_residuals
from gpforce.problems.space import Space
from pso_core.solving.outcome import Goal


class Work(NamedTuple):
    """What is known of a solve before it starts, or by its first reply."""

    variables: int
    whole_numbers: int
    choices: int
    """Those of the whole numbers that stand for options."""
    budget: int
    batch_size: int
    is_noisy: bool
    states_constraints: bool
    returns_constraints: bool
    returns_residuals: bool


def _has_constraints(work: Work) -> bool:
    has_slopes = work.whole_numbers < work.variables and not work.is_noisy
    return work.returns_constraints or (work.states_constraints and has_slopes)


def _has_few_rounds(work: Work) -> bool:
    return work.batch_size >= 4 and work.budget <= 24 * work.batch_size


def _has_many_rounds(work: Work) -> bool:
    return work.batch_size >= 8 and work.budget <= min(100 * work.batch_size, 500 * work.variables)


def _has_choices(work: Work) -> bool:
    return work.choices > 0 and work.batch_size < 8 and work.budget <= max(300, 30 * work.variables)


def _has_few_evaluations(work: Work) -> bool:
    return work.batch_size < 8 and work.budget <= 30 * work.variables


def _modelled(holds: Callable[[Work], bool], least_variables: int = 0) -> Callable[[Work], bool]:
    """In more variables, `promising` takes many milliseconds for a point."""
    return lambda work: holds(work) and least_variables <= work.variables <= 200


def _has_some_evaluations(work: Work) -> bool:
    return 5 <= work.variables <= 40 and work.budget <= 150 * work.variables


def _has_whole_numbers(work: Work) -> bool:
    return work.variables <= 4 * work.whole_numbers and work.budget <= 500 * work.variables


RULES: tuple[tuple[str, str, Callable[[Work], bool]], ...] = (
    ("fits", "residuals", lambda work: work.returns_residuals and work.whole_numbers < work.variables),
    ("with_constraints", "constraints that the objective returns, or others without noise", _has_constraints),
    ("in_noise", "noise", lambda work: work.is_noisy),
    ("tuning", "choices, with up to 300 evaluations or 30 a variable, under 8 at a time", _has_choices),
    ("few_evals2", "up to 30 evaluations for each of 5 to 200 variables", _modelled(_has_few_evaluations, 5)),
    ("few_rounds2", "up to 24 rounds of at least 4 points", _modelled(_has_few_rounds)),
    ("many_rounds2", "up to 100 rounds of at least 8 points", _modelled(_has_many_rounds)),
    ("few_rounds", "such rounds in over 200 variables", lambda work: _has_few_rounds(work) or _has_many_rounds(work)),
    ("few_evals", "up to 30 evaluations for each of under 5 or over 200 variables", _has_few_evaluations),
    ("whole_numbers", "up to 500 evaluations a variable, with a quarter of the variables whole", _has_whole_numbers),
    ("some_evals", "up to 150 evaluations for each of 5 to 40 variables", _has_some_evaluations),
    ("flagship2", "anything else", lambda work: True),
)
"""The first that holds decides."""
FOLLOW_STATED = ("with_constraints",)
"""Picked by `auto`, these let their descents follow stated constraints too."""


def picked_force(space: Space, goal: Goal, states_constraints: bool, form: Form) -> str:
    """`form` is that of the objective's replies, once one has come."""
    free, whole, choices = (int(flags[space.free].sum()) for flags in (space.free, space.whole, space.choices))
    returned = has_constraints(form), has_residuals(form)
    work = Work(free, whole, choices, goal.budget, goal.batch_size, goal.is_noisy, states_constraints, *returned)
    return next(name for name, _, holds in RULES if holds(work))
