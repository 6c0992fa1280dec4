"""What ten times as much of one thing costs, while all else stays the same.

Each row runs in a process of its own, so that its memory can be seen. Its time leaves the start-up out.
"""

import json
import sys
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

import gpforce
from experiments.speed.own_time import rugged
from experiments.speed.table import Row, at_most
from experiments.speed.timing import cost_of, median_seconds
from experiments.speed.workers import scheme_with
from gpforce.parallel.workers import Inline

_SLACK = 1.2
"""Larger data leaves the processor's caches, which no method avoids."""


def _general(population: int) -> None:
    settings = {"population": population, "race": [4, 12], "dimensions": [5]}
    scheme_with(Inline(), preset="general", **settings)[0].advance(0)


def _minimize(dimensions: int, budget: int) -> None:
    gpforce.minimize(rugged, [(-5, 5)] * dimensions, "flagship2", max_evals=budget, rng=1)


class Growth(NamedTuple):
    work: str
    run: Callable[[int], object]
    """Given 1, or 10."""
    needed: int = 10
    """The factor that the method itself needs."""


GROWTHS = [
    Growth("the population of `general`", lambda n: _general(20 * n)),
    Growth("the budget of `minimize`", lambda n: _minimize(10, 10_000 * n)),
    Growth("the dimension of `minimize`, from 100", lambda n: _minimize(100 * n, 3000), needed=100),
]


def tenfold() -> Iterator[Row]:
    for number, growth in enumerate(GROWTHS):
        cost = cost_of("-m", __name__, number, watch_memory=True)
        usual, larger = json.loads(cost.output.splitlines()[-1])
        behind = f"{larger:.2f} against {usual:.2f} s; the method needs {growth.needed}x; {cost.megabytes:.0f} MB"
        yield Row(f"The time for ten times {growth.work}", larger / usual, at_most(_SLACK * growth.needed), behind)
    short, long = (_peak_of_minimize(budget) for budget in (20_000, 200_000))
    behind = f"{long:.0f} against {short:.0f} MB"
    yield Row("The memory for ten times the budget of `minimize`", long / short, at_most(1.02), behind)


def _peak_of_minimize(budget: int) -> float:
    return cost_of("-c", f"from {__name__} import _minimize; _minimize(10, {budget})", watch_memory=True).megabytes


if __name__ == "__main__":
    run = GROWTHS[int(sys.argv[1])].run
    run(1)  # Imports, and loads the engine.
    before, larger, after = median_seconds(*(lambda _, n=n: run(n) for n in (1, 10, 1)), turns=1, warm_up=False)
    print(json.dumps([float(np.mean([before, after])), larger]))
