"""What an evolution run gives back, and the files that hold it."""

import dataclasses
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gpforce.evolution.common.scheme import ComparisonRow, Generation, Replicate, Sized
from gpforce.learned_start.describing import start_facts
from gpforce.storage.atomic import write_file
from gpforce.storage.folder import HISTORY
from gpforce.storage.force_file import FORCE_FILE, force_file_text
from gpforce.storage.tables import csv_text
from gpforce.support.strict_json import strict_json
from pso_core.force import Force

BY_SIZE, RESULT, SETTINGS = "forces.csv", "result.json", "settings.toml"


@dataclass(frozen=True)
class EvolutionResult:
    """A finished evolution run. It can stand wherever a force can: `minimize(fun, bounds, method=run)`.

    Examples
    --------
    >>> run = evolve(population=50, generations=3, seed=1)
    >>> run.is_complete, len(run.history), load_force(run) == run.force
    (True, 4, True)
    """

    force: Force
    """The winner, simplified, with its swarm's settings."""
    verdict: str
    """How the winner compares with its rivals on the test problems, in sentences."""
    measure: str
    """What the comparison's numbers mean."""
    comparison: list[ComparisonRow] = field(repr=False)
    """A row for the winner and for each rival: `name`, `mean`, `median`, `beaten_on` and `p_value`."""
    by_size: list[Sized] = field(repr=False)
    """The best force of each size: `size`, `training_error`, `validation_error` and `force`."""
    history: list[Generation] = field(repr=False)
    """A row for each generation, with its best and median fitness, its sizes and its best force."""
    settings: dict[str, Any] = field(repr=False)
    """Every setting of the run, the defaults included."""
    folder: Path | None
    """None if no files were written."""
    is_complete: bool
    """False if the time limit or the callback cut it short."""
    gain: dict[str, Any] | None = field(default=None, repr=False)
    """For a family of your own: the evaluations saved against the default force, their source, and their cost."""
    replicates: list[Replicate] = field(default_factory=list, repr=False)
    """With `seeds` or `control`, each run's `seed`, `offspring`, `beats_baseline_on`, `size` and `force`."""


def summary(run: EvolutionResult) -> dict[str, Any]:
    """As strict JSON, in which an error that overflowed is null."""
    return {
        "force": run.force.text,
        "size": run.force.size,
        "swarm": run.force.swarm.model_dump(),
        "preset": run.settings["preset"],
        "seed": run.settings["seed"],
        "generations": max(len(run.history) - 1, 0),
        "complete": run.is_complete,
        "measure": run.measure,
        "verdict": run.verdict,
        "comparison": [strict_json(row._asdict()) for row in run.comparison],
        "start": start_facts(run.force.start),
        "gain": strict_json(run.gain),
        "replicates": [row._asdict() for row in run.replicates],
    }


def write_history(folder: Path, history: list[Generation]) -> None:
    write_file(folder / HISTORY, csv_text(Generation._fields, history))


def stored_labels(folder: Path) -> dict[str, str]:
    try:
        labels = json.loads((folder / RESULT).read_bytes())["labels"]
        return {name: str(labels[name]) for name in ("fitness", "error")}
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return {}


def write_result(folder: Path, run: EvolutionResult, facts: dict[str, Any]) -> None:
    """`facts` are for the report. Its `labels` say what fitness and error mean, `picked` is the winner's seed, logged
    name and unsimplified size, and `handed_back` says whether a first force took the winner's place."""
    write_history(folder, run.history)
    write_file(folder / BY_SIZE, csv_text(Sized._fields, run.by_size))
    write_file(folder / FORCE_FILE, force_file_text(dataclasses.replace(run.force, name=folder.resolve().name)))
    write_file(folder / RESULT, json.dumps(summary(run) | facts, indent=1) + "\n")
