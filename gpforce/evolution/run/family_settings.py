"""Refuse settings that need a user's family without one, and those that a family would leave without effect."""

import logging
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from gpforce.evolution.common.settings import GeneralSettings
from gpforce.evolution.starts.allowance import allowance_for
from pso_core.inputs.errors import InputError, find_name

if TYPE_CHECKING:
    from gpforce.problems.family import Family

_FOR_FAMILIES = ("max_evals", "solutions", "training_problems")
_FOR_CLASSES = ("dimensions", "classes", "budgets_per_dimension")
_SAMPLE = 30

log = logging.getLogger(__name__)


def require_family(given: Mapping[str, Any]) -> None:
    named = {name for key, value in given.items() if (name := find_name(key, [*_FOR_FAMILIES, "problem"])) and value}
    for name in _FOR_FAMILIES:
        if name in named and "problem" not in named:
            raise InputError(f"{name} is for a run on a family of your own. Name one with --problem FILE.py:NAME.")


def require_fitting_settings(settings: GeneralSettings, given: Mapping[str, Any], family: "Family") -> None:
    unused = [name for name in _FOR_CLASSES if find_name(name, given)]
    if len(unused) == len(_FOR_CLASSES):  # A run's own settings.toml has every key.
        unused = []
    if "dimensions" in unused:
        sizes = sorted({family.instance(seed).dimensions for seed in range(_SAMPLE)})
        if sizes != sorted(set(settings.dimensions)):
            raise InputError(
                f"dimensions is {', '.join(map(str, settings.dimensions))}, but the instances of {family.name} have "
                f"{', '.join(map(str, sizes))} variables. Their bounds set that number, so leave dimensions out."
            )
    for name in unused:
        log.warning("%s is a setting of the built-in problems, and has no effect on a family of your own.", name)
    if settings.learned_start == "none" and (settings.max_evals or settings.solutions):
        raise InputError("max_evals and solutions are for learning a start, so learned_start cannot be 'none'")
    allowance_for(settings)
