"""From what a user typed to one validated study: a file, further optimizers and changes, laid over defaults."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gpforce.benchmarking.study.settings import Study
from gpforce.problems.constrained import CONSTRAINED_CLASSES
from gpforce.storage.text import read_text, read_toml
from pso_core.inputs.errors import InputError, find_name
from pso_core.inputs.settings import merged
from pso_core.problems.applied import APPLIED_CLASSES
from pso_core.problems.synthetic import SYNTHETIC_CLASSES

_PROBLEM_KEYS = ("suite", "problems", "problem")

_TO_TARGET = {"budget_per_dimension": 2000, "stop_at_target": True}
_SUITE_DEFAULTS: dict[str, dict[str, Any]] = {
    "applied": {
        "dimensions": (5, 10, 20),
        "runs": 10,
        "budget_per_dimension": 500,
        "tolerance": 1e-8,  # Two runs that end in the same optimum differ only by how far they polished it.
        "centre_bias": False,
    },
    "constrained": {
        "dimensions": (6, 10),
        "runs": 10,
        "budget_per_dimension": 200,
        "tolerance": 1e-6,
        "centre_bias": False,
    },
    "bbob": {**_TO_TARGET, "dimensions": 5, "instances": 3, "runs": 9, "measure": "aocc"},
    "cec2022": {**_TO_TARGET, "dimensions": 10, "instances": 1, "runs": 30, "centre_bias": False},
}


class Source(NamedTuple):
    """A study as it was written."""

    table: Mapping[str, Any]
    folder: Path = Path()
    """Where its relative paths start."""
    name: str = ""


def is_study_file(argument: Any) -> bool:
    """Force files are TOML too, but they hold a formula and no optimizers."""
    if not isinstance(argument, str | os.PathLike) or not os.fspath(argument).lower().endswith(".toml"):
        return False
    path = Path(argument)
    return "=" in read_text(path) and not find_name("formula", read_toml(path)) if path.name else False


def split_arguments(arguments: Sequence[Any]) -> tuple[Source | None, list[Any]]:
    """The study, if the first argument is one, and the optimizers."""
    given = [item for each in arguments for item in (each if isinstance(each, list | tuple) else [each])]
    if given and isinstance(given[0], Mapping) and not find_name("name", map(str, given[0])):
        return Source(given[0]), given[1:]
    if studies := [index for index, argument in enumerate(given) if is_study_file(argument)]:
        if len(studies) > 1:
            raise InputError(f"give one study at a time, not both {given[studies[0]]} and {given[studies[1]]}")
        path = Path(given.pop(studies[0]))
        return Source(read_toml(path), path.parent, str(path)), given
    return None, given


def _spelt(table: Mapping[str, Any]) -> dict[str, Any]:
    return {find_name(str(key), Study.model_fields) or str(key): value for key, value in table.items()}


def _suite_defaults(table: Mapping[str, Any]) -> Mapping[str, Any]:
    if table.get("problem"):
        return {"centre_bias": False, "runs": 30, "target": 0}  # No one error is small on instances of every scale.
    return _SUITE_DEFAULTS.get(find_name(str(table.get("suite")), _SUITE_DEFAULTS) or "", {})


def _suite_of(functions: Any) -> dict[str, str]:
    """Naming a class of problems is enough to choose its suite."""
    listed = functions if isinstance(functions, list | tuple) else str(functions).split(",")
    suites: dict[str, Any] = {
        "constrained": CONSTRAINED_CLASSES,
        "applied": APPLIED_CLASSES,
        "synthetic": SYNTHETIC_CLASSES,
    }
    found = [suite for suite, names in suites.items() if any(find_name(str(name), names) for name in listed)]
    return {"suite": found[0]} if found else {}


def read_study(source: Source, changes: Mapping[str, Any]) -> Study:
    table, changes = _spelt(source.table), _spelt(changes)
    if any(key in changes for key in _PROBLEM_KEYS):
        table = {key: value for key, value in table.items() if key not in _PROBLEM_KEYS}
    if "budget_per_dimension" in changes:
        table.pop("budget", None)
    table = merged({"optimizers": [], **table}, changes)
    if "functions" not in table and _suite_of(table.get("classes")):  # They are named as in evolution.
        table["functions"] = table.pop("classes")
    table = table if any(map(table.get, _PROBLEM_KEYS)) else table | _suite_of(table.get("functions"))
    return Study.checked({**_suite_defaults(table), **table}, source.name)


def is_option(key: str) -> bool:
    """Whether a change is for one optimizer, as `kpso.particles` is."""
    return "." in key and not find_name(key.partition(".")[0], Study.model_fields)
