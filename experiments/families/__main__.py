"""Evolve for each applied class as a family, beside the tuned control, and test the winners on new instances.

python -m experiments.families [SEEDS]

It makes the runs that results.csv lacks, one on each core, and then writes the manual's table. All of them take two
hours of one core. A run that is stopped goes on from its folder in runs/families/.
"""

import multiprocessing
import sys
from pathlib import Path

import numpy as np

import gpforce
from experiments.families.classes import make
from experiments.manual import write_table
from experiments.resumable import stored_rows, write_rows
from gpforce.optimize.methods import find_method, run_method
from gpforce.stats.paired import wins
from gpforce.support.seeds import rng_for, seed_for
from pso_core.problems.applied import SPLIT
from pso_core.solving.outcome import Goal

HERE = Path(__file__).parent
RESULTS = HERE / "results.csv"
CLASSES = {"training": SPLIT["training"][:12], "validation": SPLIT["validation"][:5]}
BUDGET, INSTANCES, TIE = 3000, 300, 1e-8
EARLY_GENERATION = 10
"""By its end, a run has made a tenth of its solves."""
COLUMNS = {
    "flagship2": "`flagship2`",
    "tuned": "the tuned control",
    "twice": "`flagship2` with twice the budget",
    "early": "its own leader after a tenth of the run",
}


def ends(force: str, name: str, seed: int, budget: int = BUDGET) -> np.ndarray:
    method, identities = find_method(force), [(seed, "families", name, number) for number in range(INSTANCES)]
    return np.array(
        [
            run_method(method, make(name, rng_for(*each)), Goal(budget), seed_for(*each)).best_value
            for each in identities
        ]
    )


def _measured(task: tuple[int, str]) -> dict[str, object]:
    """The run's own test is all but skipped, since this one is larger."""
    seed, name = task
    folder, family = Path(f"runs/families/{name}-{seed}"), f"{HERE / 'classes.py'}:{name}"
    settings = {"problem": family, "seed": seed, "control": "tuned", "test_problems": 1}
    run = gpforce.evolve(HERE / "minute.toml", settings=settings, out=folder, resume=True, workers=1)
    evolved, tuned = run.replicates
    own = ends(evolved.force, name, seed)
    others = {
        "flagship2": ends("flagship2", name, seed),
        "tuned": ends(tuned.force, name, seed),
        "twice": ends("flagship2", name, seed, 2 * BUDGET),
        "early": ends(run.history[EARLY_GENERATION].best_force, name, seed),
    }
    shares = {key: round(wins(own, theirs, TIE).mean(), 3) for key, theirs in others.items()}
    shares |= {f"{key}_exact": round(wins(own, theirs).mean(), 3) for key, theirs in others.items()}
    return {
        "class": name,
        "seed": seed,
        **shares,
        "nodes": evolved.size,
        "force": evolved.force,
        "control": tuned.force,
    }


def _row(label: str, rows: list[dict[str, str]], suffix: str = "") -> list[str]:
    shares = [f"{np.mean([float(row[key + suffix]) for row in rows]):.2f}" for key in COLUMNS]
    return [label, *shares, f"{np.median([int(row['nodes']) for row in rows]):.0f}"]


def publish() -> None:
    table, means = [], []
    for part, names in CLASSES.items():
        rows = [row for row in stored_rows(RESULTS) if row["class"] in names]
        table += [_row(name, [row for row in rows if row["class"] == name]) for name in names]
        table += [_row(f"**{part} classes**", rows), _row(f"{part} classes, with only exact ties", rows, "_exact")]
        means.append(_row(f"{len(names)} {part} classes", rows))
    write_table(HERE / "README.md", "classes", ["Class", *COLUMNS.values(), "Nodes"], table)
    write_table("evolution.md", "families", ["Families", *COLUMNS.values(), "Nodes"], means)


def main(seeds: int = 3) -> None:
    done = {(int(row["seed"]), row["class"]) for row in stored_rows(RESULTS)}
    tasks = [(seed, name) for seed in range(1, seeds + 1) for name in sum(CLASSES.values(), ())]
    with multiprocessing.Pool() as pool:
        for row in pool.imap_unordered(_measured, [task for task in tasks if task not in done]):
            rows = sorted([*stored_rows(RESULTS), row], key=lambda each: (each["class"], int(each["seed"])))
            write_rows(RESULTS, rows)
    publish()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
