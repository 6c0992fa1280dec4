"""Write BBOB runs as IOHanalyzer reads them.

`ioh`'s own logger cannot serve: it would count the points that the engine offers and then drops, and runs come from
many workers in any order. So the logs are written from the records, with a line for each improvement.
"""

import collections
import importlib.metadata
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gpforce.benchmarking.execution.records import Detail, Followed, ResultRow
from gpforce.benchmarking.study.published_suites import BBOB
from gpforce.storage.atomic import write_file
from pso_core.solving.outcome import convergence_grid


def _improvements(run: ResultRow, detail: Detail) -> dict[int, float]:
    """An earlier release kept only the curve on its grid."""
    lines, best, rows = {}, float("inf"), detail.improvements
    for count, error in zip(convergence_grid(detail.budget), detail.curve, strict=True) if rows is None else rows:
        if error < best:
            lines[min(int(count), run.evaluations)] = best = float(error)
    return lines


def _scenario(folder: Path, stem: str, cell: Sequence[tuple[ResultRow, Detail]]) -> dict[str, Any]:
    text, runs, path = [], [], f"{stem}_DIM{cell[0][0].dimensions}.dat"
    for run, detail in cell:
        lines = _improvements(run, detail)
        best = {"evals": max(lines, default=run.evaluations), "y": run.error, "x": detail.best_x}
        runs.append({"instance": run.instance, "evals": run.evaluations, "best": best})
        lines[run.evaluations] = detail.curve[-1]
        text += ["evaluations raw_y", *(f"{count} {error:.12g}" for count, error in lines.items())]
    (folder / path).parent.mkdir(parents=True, exist_ok=True)
    write_file(folder / path, "\n".join(text) + "\n")
    return {"dimension": cell[0][0].dimensions, "path": path, "runs": runs}


def write_ioh_logs(folder: Path, problems: Sequence[Followed]) -> None:
    """A folder for each optimizer."""
    cells = collections.defaultdict(list)
    for name, cell in (pair for problem in problems for pair in problem.items()):
        cells[name, cell[0][0].problem].append(cell)
    algorithms, version = list(problems[0]) if problems else [], importlib.metadata.version("ioh")
    for (algorithm, problem), by_size in cells.items():
        own = folder / f"{algorithms.index(algorithm) + 1}-{re.sub(r'[^A-Za-z0-9+-]+', '_', algorithm)[:40]}"
        number, name = BBOB.functions[problem], problem.split()[1]
        index = {
            "version": version,
            "suite": "BBOB",
            "function_id": number,
            "function_name": name,
            "maximization": False,
            "algorithm": {"name": algorithm, "info": "run by gpforce"},
            "attributes": ["evaluations", "raw_y"],
            "scenarios": [_scenario(own, f"data_f{number}_{name}/IOHprofiler_f{number}", cell) for cell in by_size],
        }
        write_file(own / f"IOHprofiler_f{number}_{name}.json", json.dumps(index) + "\n")
