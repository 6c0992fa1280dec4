"""Compare the rivals' options on training classes: `python -m experiments.rivals.options [RIVAL...]`.

Runs that results/options.csv holds are not made again. Without them it takes about four minutes.
"""

import csv
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gpforce.optimize.methods import find_method, run_method
from gpforce.reporting.common.table import with_interval
from gpforce.stats.comparison import chance_lower
from gpforce.support.console import print_table
from gpforce.support.seeds import rng_for, seed_for
from pso_core.problems.applied import SPLIT, draw_applied
from pso_core.problems.instance import CompiledInstance
from pso_core.problems.synthetic import SYNTHETIC_CLASSES, draw_instance
from pso_core.solving.outcome import AOCC_CLIP, Goal

RESULTS = Path(__file__).parent / "results" / "options.csv"
_STRATEGIES = ("bound_strategy", ("random", "reflect-random", "clip"))
CHOICES = {
    "cma": ("boundary", ("transform", "penalty", "mirror", "clip")),
    "lshade": _STRATEGIES,
    "jso": _STRATEGIES,
    "arrde": _STRATEGIES,
    "lbfgs": ("ftol", (2.2e-9, 1e-12, 1e-15)),
}
"""For each rival, an option and its values. The others are compared with the first."""


def _problems() -> Iterator[tuple[str, CompiledInstance, Goal]]:
    for name in SPLIT["training"][:12]:
        for number, size in enumerate((5, 5, 10, 10)):
            instance = draw_applied(name, size, rng_for(1, "options", name, number))
            yield f"applied {name} {number}", instance, Goal(300 * instance.dimensions)
    for name in SYNTHETIC_CLASSES:
        for number in range(3):
            known = draw_instance(name, 5, rng_for(1, "options", name, number))
            goal = Goal(600 * 5, known.optimum, target=known.optimum + AOCC_CLIP[0], stop_at_target=True)
            yield f"synthetic {name} {number}", known, goal


def _losses(rival: str, option: str, value: object) -> dict[str, float]:
    """The final value on an applied problem, and the negative AOCC on a synthetic one."""
    rows = list(csv.reader(RESULTS.read_text().splitlines())) if RESULTS.exists() else []
    losses = {problem: float(loss) for *key, problem, loss in rows if key == [rival, str(value)]}
    with RESULTS.open("a", buffering=1) as file:
        if not rows:
            file.write("rival,choice,problem,loss\n")
        for problem, instance, goal in _problems():
            if problem not in losses:
                outcome = run_method(find_method(rival, {option: value}), instance, goal, seed_for(1, problem))
                losses[problem] = float(f"{outcome.best_value if instance.optimum is None else -outcome.aocc:.10g}")
                file.write(f"{rival},{value},{problem},{losses[problem]}\n")
    return losses


def main(rivals: list[str]) -> None:
    rows = []
    for rival in rivals or CHOICES:
        option, values = CHOICES[rival]
        losses = [_losses(rival, option, value) for value in values]
        applied, synthetic = (
            np.array([[loss for problem, loss in own.items() if problem.startswith(kind)] for own in losses])
            for kind in ("applied", "synthetic")
        )
        for value, finals, areas in zip(values, applied, synthetic, strict=True):
            chance = chance_lower(finals, applied[0], tolerance=1e-8)
            cell = "" if value == values[0] else with_interval(chance.estimate, chance.low, chance.high)
            rows.append([rival, f"{option} = {value}", cell, f"{-areas.mean():.3f}"])
    print_table(["rival", "option", "applied: lower than the first", "synthetic: AOCC"], rows)


if __name__ == "__main__":
    main(sys.argv[1:])
