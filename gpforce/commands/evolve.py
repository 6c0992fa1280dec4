"""`gpforce evolve`."""

import json
import shlex
import sys
import textwrap
from pathlib import Path
from typing import Any

from gpforce.evolution.api import evolve
from gpforce.evolution.result import Run, summary
from gpforce.storage.folder import MANIFEST, unused_path
from gpforce.terminal import print_table
from pso_core.errors import InputError, RunError
from pso_core.force import SwarmSettings
from pso_core.language.invariance import ORIGIN_WARNING, depends_on_origin

_RUNS = Path("runs")


def _latest_run() -> Path:
    manifests = sorted(_RUNS.glob(f"run-*/{MANIFEST}"), key=lambda path: path.stat().st_mtime)
    if not manifests:
        raise InputError(f"--resume needs --out: there is no run in {_RUNS}/ to go on with")
    return manifests[-1].parent


def _resume_command(folder: Path) -> str:
    return f"gpforce evolve --resume --out {shlex.quote(str(folder))}"


def _print_result(result: Run, folder: Path) -> None:
    swarm = [f"{key} {value}" for key, value in result.force.swarm if value != getattr(SwarmSettings(), key)]
    print(f"F = {result.force.text}" + (f"\nwith {', '.join(swarm)}" if swarm else ""), end="\n\n")
    is_tested = any(row.p_value is not None for row in result.comparison)
    rows = [
        [
            row.name,
            f"{row.mean:.4g}",
            f"{row.median:.4g}",
            "" if row.beaten_on is None else f"{row.beaten_on:.0%}",
            "" if row.p_value is None else f"{row.p_value:.2g}",
        ][: 4 + is_tested]
        for row in result.comparison
    ]
    print_table(["", "mean", "median", "evolved wins", "p"][: 4 + is_tested], rows, result.measure)
    print(f"\n{result.verdict}")
    if depends_on_origin(result.force.expression):
        print(textwrap.fill(ORIGIN_WARNING, 100))
    if not result.is_complete:
        print(f"The time limit ended this run early. To finish it: {_resume_command(folder)}")
    print(f"\nSaved in {folder}. Next: gpforce export {shlex.quote(str(folder))} -o my_force.py")


def run(config: Path | None, as_json: bool, *, out: Path | None, resume: bool, **options: Any) -> None:
    folder = out or (_latest_run() if resume else unused_path(_RUNS / "run"))
    try:
        result = evolve(config, out=folder, resume=resume, progress=True, **options)
    except KeyboardInterrupt:
        if (folder / MANIFEST).exists():
            print(f"Interrupted. To go on: {_resume_command(folder)}", file=sys.stderr)
        raise
    except RunError as error:
        if (folder / MANIFEST).exists():
            raise RunError(f"{error}\nTo go on from the checkpoint: {_resume_command(folder)}") from None
        raise
    if as_json:
        print(json.dumps(summary(result) | {"folder": str(folder)}))
    else:
        _print_result(result, folder)
