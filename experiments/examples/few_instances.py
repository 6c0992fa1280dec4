"""How often a start from few instances is clearly worse than none: python -m experiments.examples.few_instances

Each example family gives a list of 3, 8 and 20 problems. The result of a run on that list meets new instances beside
the default force, and is clearly worse on one if it ends more than 1% higher.
"""

import runpy
import tomllib

import numpy as np

import gpforce
from experiments.examples.measure import CAPPED_BUDGETS, FAMILIES, HERE, solved
from experiments.resumable import completed_rows
from gpforce.registry.forces import DEFAULT_FORCE

COUNTS, NEW, CLEARLY = (3, 8, 20), 40, 0.01


def _measured(name: str) -> dict[str, object]:
    budget = tomllib.loads((HERE / f"{name}.toml").read_text(encoding="utf-8"))["budget"]
    make = runpy.run_path(str(HERE / f"{name}.py"))["make"]
    problems = [make(np.random.default_rng([2, number, 2026])) for number in range(NEW + max(COUNTS))]
    default, row = np.array([run.fun for run in solved(problems[:NEW], DEFAULT_FORCE, budget)]), {"family": name}
    for count in COUNTS:
        run = gpforce.evolve(
            problem=problems[NEW:][:count], budget=budget, max_evals=CAPPED_BUDGETS * budget, workers=1
        )
        gaps = (np.array([each.fun for each in solved(problems[:NEW], run, budget)]) - default) / abs(default)
        row |= {f"start from {count}": "kept" if run.force.start else "not kept"}
        row |= {f"worse with {count}": np.mean(gaps > CLEARLY), f"better with {count}": np.mean(gaps < -CLEARLY)}
    return row


if __name__ == "__main__":
    print(*completed_rows(HERE / "few_instances.csv", _measured, "family", FAMILIES, 1), sep="\n")
