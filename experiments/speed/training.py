"""Whole default runs with a learned start on one worker, by processor time, with imports and numba's compiling."""

import json
import tempfile
import time
from pathlib import Path

import numpy as np

from experiments.speed import training_families
from experiments.speed.commands import release_in
from experiments.speed.table import Row, at_least, at_most
from experiments.speed.timing import CHECKOUT, cost_of

BUDGET = 240
_RUN = """
import importlib.util, json, os, sys, gpforce
from gpforce.registry import plugins
points = plugins._declared()[0]  # Those installed may include forces that a release lacks.
points[:] = [point for point in points if importlib.util.find_spec(point.module)]
run = gpforce.evolve(problem=sys.argv[1], budget=int(sys.argv[2]), workers=1)
tested = (2 + len(run.comparison)) * run.gain["instances"] * int(sys.argv[2])
print(json.dumps(sum(os.times()[:4]) / (run.gain["training_evaluations"] + tested)))
"""


def seconds_an_evaluation(family: str, source: Path) -> float:
    arguments = f"{training_families.__file__}:{family}", BUDGET
    return json.loads(cost_of("-c", _RUN, *arguments, PYTHONPATH=str(source)).output.splitlines()[-1])


def _objective_seconds() -> float:
    problem, began = training_families.plain(rng := np.random.default_rng(0)), time.process_time()
    for point in rng.uniform(-5, 5, (50_000, problem.dimensions)):
        problem.fun(point, *problem.args)
    return (time.process_time() - began) / 50_000


def on_own_families(release: Path | None = None) -> list[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        sources = release or release_in(scratch), CHECKOUT
        # The first run of each compiles the kernels that it meets, of which a small run would miss some.
        old, new = [1e6 * seconds_an_evaluation("compiled", source) for source in sources * 2][2:]
    alone = [_objective_seconds(), whole := seconds_an_evaluation("plain", CHECKOUT), _objective_seconds()][::2]
    share, behind = (
        1 - np.mean(alone) / whole,
        f"{1e6 * whole:.0f} µs in all, of which the objective takes {1e6 * np.mean(alone):.0f}",
    )
    return [
        Row(
            "Speed of training on a numba objective, against release af1b636",
            old / new,
            at_least(3),
            f"{new:.1f} against {old:.1f} µs",
        ),
        Row("gpforce's share of the time in training on a NumPy objective", 100 * share, at_most(33), behind, "%"),
    ]
