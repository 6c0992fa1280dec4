"""Share out a run's evaluations, the cheapest gain first: the start, then the choice among its forms, then the force.

Amounts are in solves, each of one budget.
"""

import math
from typing import NamedTuple

from gpforce.evolution.common.settings import GeneralSettings
from pso_core.inputs.errors import InputError

LEAST_SOLVES = 20
"""For a run without given solutions."""
LEAST_VALIDATION = 5
"""With fewer validation problems than this among the settings, no start is learned."""

_TEST_SHARE, _CHOOSING_SHARE = 0.25, 0.18
_SOLVES_PER_INSTANCE = 7
"""What learning costs, at most, for each training instance."""
_SOLVES_PER_VALIDATION = 16
_LEAST_TEST_SOLVES = 8


class Allowance(NamedTuple):
    instances: int
    """The most that are solved for training."""
    learning: float
    choosing: float
    test_problems: int
    cap: float
    """In evaluations, for the whole run. The force gets what the other stages leave."""


def allowance_for(settings: GeneralSettings, entrants: int = 2) -> Allowance:
    """`entrants` is how many optimizers meet each instance of the test."""
    instances = settings.training_problems or round(10 / 3 * settings.validation_problems)
    learning, choosing = _SOLVES_PER_INSTANCE * instances, _SOLVES_PER_VALIDATION * settings.validation_problems
    if settings.learned_start == "auto" and settings.validation_problems < LEAST_VALIDATION and not settings.solutions:
        instances = learning = choosing = 0
    if not settings.max_evals:
        return Allowance(instances, learning, choosing, settings.test_problems, math.inf)
    solves = settings.max_evals / settings.budget
    if solves < LEAST_SOLVES and not settings.solutions:
        raise InputError(
            f"max_evals is {settings.max_evals:,}, which pays for {solves:.2g} solves of {settings.budget:,} "
            f"evaluations. Learning and testing need at least {LEAST_SOLVES * settings.budget:,}. "
            "With fewer, give the solutions that you have, or just call minimize."
        )
    for_test = max(_TEST_SHARE * solves * (entrants / 2) ** 0.5, _LEAST_TEST_SOLVES * (solves >= LEAST_SOLVES))
    tested = min(settings.test_problems, int(for_test / entrants))
    left = solves - entrants * tested
    choosing = min(choosing, int(_CHOOSING_SHARE * solves) if solves >= 3 * LEAST_SOLVES else 0)
    return Allowance(instances, min(learning, left - choosing), choosing, tested, settings.max_evals)
