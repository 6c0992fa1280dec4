"""Simulations for textbook designs, and coverage under noise: python -m experiments.minimize.simulated"""

import sys
from typing import Any

import numpy as np

import gpforce
from experiments.manual import markdown
from experiments.minimize.design_problems import DESIGNS, Design

TEXTBOOK = ("welded beam", "pressure vessel", "tension spring", "speed reducer", "Hock and Schittkowski 71")
_BUDGET = 3000


def simulations_needed(design: Design, method: str, seed: int) -> int:
    """To come within 0.1%. All variables are continuous, as SLSQP needs, so the vessel has a lower optimum."""

    def simulate(x: np.ndarray) -> gpforce.Evaluation:
        ineq = -np.atleast_1d(design.inequalities(x)) if design.inequalities else ()
        return gpforce.Evaluation(design.cost(x), ineq, design.equalities(x) if design.equalities else ())

    best = 5885.3328 if design is DESIGNS["pressure vessel"] else design.best_known
    return gpforce.minimize(
        simulate, design.bounds, method=method, max_evals=_BUDGET, target=1.001 * best, rng=seed
    ).nfev


def textbook() -> list[list[Any]]:
    def median(name: str, method: str) -> int:
        return int(np.median([simulations_needed(DESIGNS[name], method, seed) for seed in range(15)]))

    return [[name, *(median(name, method) for method in ("auto", "constrained", "slsqp"))] for name in TEXTBOOK]


def coverage() -> list[list[Any]]:
    """How often `fun` is within two `fun_error`s of the true value at `x`."""
    rng, rows = np.random.default_rng(1), []
    draws = {
        "normal": rng.standard_normal,
        "Student's t, 2 degrees": lambda count: rng.standard_t(2, count),
        "log-normal, skewed": lambda count: rng.lognormal(0, 1.5, count) - np.exp(1.5**2 / 2),
    }
    for name, draw in draws.items():
        settings: dict[str, Any] = {"noisy": True, "vectorized": True, "max_evals": 300}
        results = [
            gpforce.minimize(
                lambda x, draw=draw: (x**2).sum(axis=0) + draw(x.shape[1]), [(-3, 5)] * 2, rng=seed, **settings
            )
            for seed in range(500)
        ]
        rows.append([name, np.mean([abs(each.fun - each.x @ each.x) <= 2 * each.fun_error for each in results])])
    return rows


PARTS = {
    "textbook": (textbook, ["Design", "`auto`", "`constrained`", "`slsqp`"]),
    "coverage": (coverage, ["Noise", "Covered"]),
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        measure, header = PARTS[part]
        print(markdown(header, [[*map(str, row)] for row in measure()]))
