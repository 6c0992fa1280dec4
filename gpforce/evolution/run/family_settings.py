"""Load a run's family and its solutions, and refuse the settings that a family would leave without effect."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gpforce.evolution.common.settings import GeneralSettings
from gpforce.evolution.starts.allowance import allowance_for
from gpforce.evolution.starts.solutions_file import SAMPLE, Solutions
from gpforce.problems.family import Family
from pso_core.inputs.errors import InputError, find_name

_FOR_CLASSES = ("dimensions", "classes", "budgets_per_dimension")

log = logging.getLogger(__name__)


def _require_fitting(settings: GeneralSettings, given: Mapping[str, Any], family: Family) -> None:
    unused = [name for name in _FOR_CLASSES if find_name(name, given)]
    if len(unused) == len(_FOR_CLASSES):  # A run's own settings.toml has every key.
        unused = []
    if "dimensions" in unused:
        sizes = sorted({family.instance(seed).dimensions for seed in range(SAMPLE)})
        if sizes != sorted(set(settings.dimensions)):
            raise InputError(
                f"dimensions is {', '.join(map(str, settings.dimensions))}, but the instances of {family.name} have "
                f"{', '.join(map(str, sizes))} variables. Their bounds set that number, so leave dimensions out."
            )
    for name in unused:
        log.warning("%s is a setting of the built-in problems, and has no effect on a family of your own.", name)
    if settings.learned_start == "none" and (settings.max_evals or settings.solutions):
        raise InputError("max_evals and solutions are for learning a start, so learned_start cannot be 'none'")
    if settings.budget < 1:
        raise InputError("budget must be at least 1 with a family of your own")
    allowance_for(settings)


def with_family(
    settings: GeneralSettings, given: Mapping[str, Any], objects: Mapping[str, Any]
) -> tuple[GeneralSettings, Family, Solutions | None]:
    """`objects` are the settings that were no text. Paths become absolute, so that a resume works from any folder."""
    family = Family.load(objects.get("problem", settings.problem), settings)
    _require_fitting(settings, given, family)
    solutions = Solutions.read(objects.get("solutions", settings.solutions), family) if settings.solutions else None
    paths = {"problem": f"{family.path}:{family.name.rpartition(':')[2]}"} if family.path else {}
    if solutions and "solutions" not in objects:
        paths["solutions"] = str(Path(settings.solutions).resolve())
    return settings.model_copy(update=paths), family, solutions
