"""DEAP's own `eaSimple` on `gpforce.toolbox`, against the same on plain DEAP and NumPy. On one core."""

import random

from deap import algorithms, base

import gpforce
from experiments.speed import baseline
from experiments.speed.table import Row, at_least
from experiments.speed.timing import median_seconds

POPULATION, GENERATIONS = 300, 15


def _ea_simple(toolbox: base.Toolbox, seed: int) -> None:
    random.seed(seed)
    algorithms.eaSimple(toolbox.population(n=POPULATION), toolbox, 0.9, 0.1, GENERATIONS, verbose=False)


def against_plain_deap() -> list[Row]:
    """Each turn has a new toolbox, so nothing is remembered from the one before."""
    gpforce.toolbox(workers=1).evaluate(gpforce.toolbox(workers=1).individual())  # Loads the engine.
    theirs, own = median_seconds(
        lambda seed: _ea_simple(baseline.toolbox(), seed),
        lambda seed: _ea_simple(gpforce.toolbox(workers=1, seed=seed), seed),
        turns=3,
        warm_up=False,
    )
    work = "DEAP's `eaSimple` on `gpforce.toolbox`, against DEAP and NumPy"
    return [Row(work, theirs / own, at_least(40), f"{own:.2f} against {theirs:.1f} s")]
