"""`minimize` beside SciPy's differential evolution, on textbook constrained problems.

    python -m experiments.minimize.constrained [METHOD]

Each tries 1,000 points for each variable, feasible or not. DE cannot meet an equality, so it is allowed to miss by
1e-4. Its polish, a local solver that SciPy runs afterwards by default, is not charged to the budget.
Rows that results/constrained.csv already holds are not run again.
"""

import contextlib
import csv
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint, differential_evolution

import gpforce
from experiments.manual import markdown
from experiments.minimize.design_problems import DESIGNS, Design

RESULTS = Path(__file__).parent / "results/constrained.csv"
SEEDS = range(5)
POINTS_PER_VARIABLE = 1000
BAND = 1e-4
POPULATION_SIZES = (15, 5)


def constraints_of(design: Design, band: float) -> list[Any]:
    found: list[Any] = []
    if design.inequalities:
        found.append(NonlinearConstraint(design.inequalities, -np.inf, 0))
    if design.equalities:
        found.append(NonlinearConstraint(design.equalities, -band, band))
    if design.linear:
        matrix, totals = design.linear
        found.append(LinearConstraint(matrix, np.subtract(totals, band), np.add(totals, band)))
    return found


def gap(design: Design, result: Any) -> float:
    """Relative to the best known cost. It is negative where the band allows less, and infinite if infeasible."""
    is_feasible = np.isfinite(result.fun) and result.get("maxcv", 0) <= 1e-8
    return float(f"{(result.fun - design.best_known) / abs(design.best_known):.2g}") if is_feasible else np.inf


def run_ours(design: Design, seed: int, method: str) -> dict[str, float]:
    more = {"constraints": constraints_of(design, 0.0), "integrality": design.integrality}
    budget = POINTS_PER_VARIABLE * len(design.bounds)
    return {method: gap(design, gpforce.minimize(design.cost, design.bounds, method, budget, seed, **more))}


def run_de(design: Design, seed: int, popsize: int) -> dict[str, float]:
    gaps = []
    with contextlib.suppress(ValueError):  # SciPy's polish can fail on a NaN. DE's own result then stands.
        polished = differential_evolution(
            design.cost,
            design.bounds,
            popsize=popsize,
            maxiter=-(-POINTS_PER_VARIABLE // popsize) - 1,
            tol=0,
            constraints=constraints_of(design, BAND),
            integrality=design.integrality,
            callback=lambda intermediate_result: gaps.append(gap(design, intermediate_result)),
            rng=seed,
        )
        return {f"DE {popsize}": gaps[-1], f"DE {popsize} polished": gap(design, polished)}
    return {f"DE {popsize}": gaps[-1], f"DE {popsize} polished": gaps[-1]}


def _best_median(found: dict[tuple[str, int, str], float], name: str, labels: list[str]) -> str:
    return f"{min(np.median([found[name, seed, label] for seed in SEEDS]) for label in labels):.0e}"


def main(method: str) -> None:
    RESULTS.parent.mkdir(exist_ok=True)
    rows = list(csv.reader(RESULTS.read_text().splitlines()))[1:] if RESULTS.exists() else []
    found = {(name, int(seed), label): float(value) for name, seed, label, value in rows}
    medians = []
    for name, design in DESIGNS.items():
        for seed in SEEDS:
            gaps = {} if (name, seed, method) in found else run_ours(design, seed, method)
            for size in POPULATION_SIZES:
                gaps |= {} if (name, seed, f"DE {size}") in found else run_de(design, seed, size)
            found |= {(name, seed, label): value for label, value in gaps.items()}
        with RESULTS.open("w", newline="") as file:
            table = [("problem", "seed", "method", "gap"), *((*key, value) for key, value in found.items())]
            csv.writer(file, lineterminator="\n").writerows(table)
        columns = [[method], *([f"DE {size}{end}" for size in POPULATION_SIZES] for end in ("", " polished"))]
        medians.append([name, *(_best_median(found, name, labels) for labels in columns)])
    print(markdown(["Problem", f"`{method}`", "DE", "DE, polished"], medians))


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        main(sys.argv[1] if sys.argv[1:] else "auto")
