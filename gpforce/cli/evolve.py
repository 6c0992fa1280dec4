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
from gpforce.reporting.common.table import with_interval
from gpforce.support.console import WIDTH, print_table, wrapped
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
    is_tested = any(row.p_value is not None for row in result.comparison)
    rows = [
        [
            row.name,
            f"{row.mean:.4g}",
            f"{row.median:.4g}",
            "" if row.beaten_on is None else with_interval(row.beaten_on, row.beaten_on_low, row.beaten_on_high),
            "" if row.p_value is None else f"{row.p_value:.2g}",
        ][: 4 + is_tested]
        for row in result.comparison
    ]
    if rows:
        print_table(["", "mean", "median", "evolved wins", "p"][: 4 + is_tested], rows, result.measure)
        print()
    if result.replicates:
        shares = [
            [str(one.seed), one.offspring, f"{one.beats_baseline_on or 0:.0%}", str(one.size)]
            for one in result.replicates
        ]
        print_table(
            ["seed", "offspring", f"beats {result.settings['baseline']}", "nodes"], shares, "Each run's winner", keys=2
        )
        print()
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
