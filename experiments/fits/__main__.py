"""Make the table of docs/fits.md. What results.json holds is not measured again, so delete a row to repeat it."""

import json
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

from experiments.fits.measure import MOST_EVALS, after_past_jobs, alone, own_milliseconds
from experiments.fits.models import VALIDATION
from experiments.manual import write_table

RESULTS = Path(__file__).parent / "results.json"
RIVALS = {
    "least_squares": [{}, {"tol": 1e-4}, {"tol": 1e-4, "x_scale": "jac"}],
    "dfo-ls": [{"rhoend": 1e-4}, {"rhoend": 1e-3, "rhobeg": 0.03}],
}
"""Loose tolerances restart sooner. On each model a rival has whichever of these settings does best."""


def median(label: str, measure: Callable[[], list[int]]) -> float:
    found = json.loads(RESULTS.read_text(encoding="utf-8")) if RESULTS.exists() else {}
    if label not in found:
        found[label] = measure()
        lines = (f"{json.dumps(key)}: {json.dumps(counts)}" for key, counts in sorted(found.items()))
        RESULTS.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    return float(np.median(found[label]))


def one_job(name: str, has_guess: bool, method: str) -> float:
    label = f"{method}, {name}, {'guess' if has_guess else 'no guess'}"
    return min(
        median(f"{label}, {options}", lambda options=options: alone(name, has_guess, method, options))
        for options in RIVALS.get(method, [{}])
    )


def row(name: str) -> list[float]:
    guessed, blind = ([one_job(name, each, method) for method in (*RIVALS, "auto")] for each in (True, False))
    same, other = (
        median(f"auto, {name}, after {kind} model", lambda kind=kind: after_past_jobs(name, kind == "another"))
        for kind in ("the same", "another")
    )
    return [*blind, *guessed, same, other]


def main() -> None:
    table = {name: row(name) for name in VALIDATION}
    solved = [counts for counts in table.values() if min(counts) < MOST_EVALS]
    table[f"Geometric mean of the {len(solved)} that are solved"] = np.exp(np.log(solved).mean(axis=0)).tolist()
    headers = ["Model", "No guess", "A guess", "After 20 jobs", "After 20 of another model"]
    cells = {name: [f"{count:,.0f}" for count in counts] for name, counts in table.items()}
    rows = [[name, " / ".join(each[:3]), " / ".join(each[3:6]), *each[6:]] for name, each in cells.items()]
    write_table("fits.md", "fits", headers, rows)
    for count in (0, 1000):
        print(f"Own time with {count} past jobs: {own_milliseconds(count):.1f} ms an evaluation")


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        main()
