"""`gpforce evolve`."""

import json
import shlex
from pathlib import Path
from typing import Any

from gpforce.api.evolve import evolve
from gpforce.cli.resuming import default_folder, working_in
from gpforce.evolution.run.result import EvolutionResult, summary
from gpforce.exporting.legend import formula_lines
from gpforce.learned_start.describing import start_sentences
from gpforce.reporting.evolution.tables import comparison_table, replicates_table
from gpforce.support.console import WIDTH, wrapped
from pso_core.force import SwarmSettings
from pso_core.language.invariance import ORIGIN_WARNING, depends_on_origin


def _resume_command(folder: Path) -> str:
    return f"gpforce evolve --resume --out {shlex.quote(str(folder))}"


def _print_result(result: EvolutionResult, folder: Path) -> None:
    swarm = [f"{key} {value}" for key, value in result.force.swarm if value != getattr(SwarmSettings(), key)]
    print(*formula_lines(result.force.program, WIDTH), sep="\n")
    print(wrapped(f"with {', '.join(swarm)}", "    ") + "\n" if swarm else "")
    for paragraph in start_sentences(result.force.start):
        print(wrapped(paragraph), end="\n\n")
    facts, baseline = summary(result), result.settings.get("baseline", "")
    for table in (comparison_table(facts), replicates_table(facts, baseline, width=4)):
        if table.rows:
            print(table.text(), end="\n\n")
    print(wrapped(result.verdict))
    if depends_on_origin(result.force.program):
        print(wrapped(ORIGIN_WARNING))
    if not result.is_complete:
        print(f"The time limit ended this run early. To finish it:\n  {_resume_command(folder)}")
    print(f"\nSaved in {folder}.\nNext: gpforce export {shlex.quote(str(folder))} -o my_force.py")


def run(config: Path | None, as_json: bool, *, out: Path | None, resume: bool, **options: Any) -> None:
    folder = out or default_folder(Path("runs/run"), resume)
    with working_in(folder, f"To go on: {_resume_command(folder)}"):
        result = evolve(config, out=folder, resume=resume, progress=True, **options)
    if as_json:
        print(json.dumps(summary(result) | {"folder": str(folder)}))
    else:
        _print_result(result, folder)
