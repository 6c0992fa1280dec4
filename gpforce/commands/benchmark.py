"""`gpforce benchmark`."""

import json
import shlex
import sys
from pathlib import Path
from typing import Any

from gpforce.benchmarking.api import benchmark
from gpforce.storage.folder import MANIFEST, unused_path
from pso_core.errors import InputError, RunError

_RESULTS = Path("results")


def _latest_benchmark() -> Path:
    manifests = sorted(_RESULTS.glob(f"benchmark-*/{MANIFEST}"), key=lambda path: path.stat().st_mtime)
    if not manifests:
        raise InputError(f"--resume needs --out: there is no benchmark in {_RESULTS}/ to go on with")
    return manifests[-1].parent


def run(
    arguments: list[str], *, changes: dict[str, Any], out: Path | None, resume: bool, as_json: bool, **options: Any
) -> None:
    folder = out or (_latest_benchmark() if resume else unused_path(_RESULTS / "benchmark"))
    way_on = f"To go on, repeat the command with: --resume --out {shlex.quote(str(folder))}"
    try:
        result = benchmark(arguments, settings=changes, out=folder, resume=resume, progress=True, **options)
    except KeyboardInterrupt:
        if (folder / MANIFEST).exists():
            print(f"Interrupted. {way_on}", file=sys.stderr)
        raise
    except RunError as error:
        if (folder / MANIFEST).exists():
            raise RunError(f"{error}\nFinished runs are saved. {way_on}") from None
        raise
    if as_json:
        print(json.dumps(result.as_dict()))
    else:
        print(f"{result}\n\nSaved in {folder}. Open {folder / 'report.html'}")
