"""Work that both this checkout and the first release can do. `release.py` runs this file once for each.

It reads a workload's name from each line of its input, and answers with the processor time and a summary of the result.
"""

import importlib.util
import json
import sys
import time

import baseline
import numpy as np

import gpforce
from pso_core.force import SwarmSettings
from pso_core.language.expression import tokens

if importlib.util.find_spec("pso_core.flight"):  # The release's layout.
    from gpforce.evolution.courses import BuiltInCourse as SyntheticProblems
    from gpforce.optimizing.methods import find_method
    from pso_core.trial import Trial
else:
    from gpforce.evolution.general.problem_sets import SyntheticProblems
    from gpforce.optimize.methods import find_method
    from pso_core.solving.paper_trial import Trial

CLASSES = (
    *("bowl", "scaled", "narrow", "needle", "lopsided", "cornered", "valley", "bent", "creased", "flat", "terraced"),
    *("grid", "wells", "funnel", "rippled", "deceptive", "basins"),
)
PROBLEMS = SyntheticProblems(CLASSES, (3, 5, 10, 20), (2000, 2000, 2000, 500), 0)
"""What the first release's preset `general` trains on. Cases 0 to 67 have each class in each dimension."""

_FORCES = [tokens(baseline.as_formula(tree)) for tree in baseline.random_trees(40, 31)]
_TRIAL = Trial("rastrigin", baseline.OPTIMA, SwarmSettings(), baseline.STEPS, 1, 31)
_BOUNDS = [(-5, 5)] * 10


def _mean_score(name: str, cases: int) -> float:
    method = find_method(name)
    return float(np.mean([PROBLEMS.run(method, (1, case)) for case in range(cases)]))


WORKLOADS = {
    "flagship": lambda: _mean_score("flagship", 136),
    "kpso": lambda: _mean_score("kpso", 68),
    "trees": lambda: float(np.median(_TRIAL.errors(_FORCES * 20))),
    "one point": lambda: gpforce.minimize(lambda x: x @ x, _BOUNDS, "kpso", 30_000, 1).nfev,
    "vectorized": lambda: (
        gpforce.minimize(lambda x: (x * x).sum(axis=0), _BOUNDS, "kpso", 90_000, 1, vectorized=True).nfev
    ),
}

if __name__ == "__main__":
    for line in sys.stdin:
        began = time.process_time()
        result = WORKLOADS[line.strip()]()
        print(json.dumps([time.process_time() - began, result]), flush=True)
