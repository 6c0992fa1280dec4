"""Ten times the solves of `minute.toml`, with one seed: python -m experiments.families.longer [PROCESSES]"""

import sys

import gpforce
from experiments.families.__main__ import BUDGET, HERE, TIE, ends
from experiments.manual import write_table
from experiments.resumable import completed_rows
from gpforce.stats.paired import wins

CLASSES = ("valve_dispatch", "facility_location", "sinusoid_fit", "gearbox_design")
"""The first four that the search was tried on. They were named before any longer run was made."""
SETTINGS = {
    "generations": 240,
    "race": [8, 24, 72, 192],
    "validation_problems": 600,
    "test_problems": 1,
    "control": "tuned",
}
COLUMNS = {
    "flagship2": "`flagship2`",
    "tuned": "the tuned control",
    "fourfold": "`flagship2` with four times the budget",
}


def _measured(name: str) -> dict[str, object]:
    settings = SETTINGS | {"problem": f"{HERE / 'classes.py'}:{name}"}
    run = gpforce.evolve(
        HERE / "minute.toml", settings=settings, out=f"runs/families/{name}-longer", resume=True, workers=1
    )
    evolved, tuned = run.replicates
    others = ends("flagship2", name, 1), ends(tuned.force, name, 1), ends("flagship2", name, 1, 4 * BUDGET)
    own = ends(evolved.force, name, 1)
    shares = {key: round(wins(own, theirs, TIE).mean(), 3) for key, theirs in zip(COLUMNS, others, strict=True)}
    return {"class": name, **shares, "nodes": evolved.size, "force": evolved.force, "control": tuned.force}


def main(processes: int = 2) -> None:
    rows = completed_rows(HERE / "longer.csv", _measured, "class", CLASSES, processes)
    table = [[row["class"], *(f"{float(row[key]):.2f}" for key in COLUMNS)] for row in rows]
    table.append(["**mean**", *(f"{sum(float(row[key]) for row in rows) / len(rows):.2f}" for key in COLUMNS)])
    write_table(HERE / "README.md", "longer", ["Class", *COLUMNS.values()], table)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
