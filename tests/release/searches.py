"""The searches whose checkpoints the releases from format 3 on recorded, written with public names only."""

import numpy as np

import gpforce
from tests.release.scenarios import BOUNDS, bowl


def limited(x):
    return gpforce.Evaluation(bowl(x), ineq=[0.5 - x[0]], eq=[x[1] + x[2] + 2])


CASES = {
    "plain": {},
    "rounds": {"batch_size": 8},
    "whole": {"integrality": [True, True, False]},
    "stated": {"constraints": {"type": "ineq", "fun": lambda x: 2 - x[0] - x[1]}},
    "returned": {"fun": limited},
    "returned in rounds": {"fun": limited, "batch_size": 8},
    "noisy": {"noisy": True},
    "other library": {"method": "de"},
}
CASES = {name.replace(" ", "-"): arguments for name, arguments in CASES.items()}


def searched(case, checkpoint, calls, **more):
    arguments = {"fun": bowl, "bounds": BOUNDS, "max_evals": 160, "rng": 1, "checkpoint": checkpoint} | CASES[case]
    fun = arguments.pop("fun")
    return gpforce.minimize(lambda x: calls.append(x) or fun(x), **arguments, **more)


def begun(case, checkpoint):
    calls = []
    result = searched(case, checkpoint, calls, callback=lambda x: len(calls) > 40)
    return {"nfev": result.nfev, "fun": min(result.fun, 1e300)}


def asking(checkpoint):
    return gpforce.AskTell(BOUNDS, max_evals=60, rng=1, batch_size=4, checkpoint=checkpoint)


def with_points_out(checkpoint, fun=bowl, rounds=5):
    search, out = asking(checkpoint), []
    for _ in range(rounds):
        points = search.ask(4)
        search.tell(points[1:], [*map(fun, points[1:])])
        out.append(points[0].tolist())
    return out


def fitted(folder, height):
    def misfit(x):
        return gpforce.Evaluation(residuals=np.exp(x / 10) - height * np.array([1.1, 1.2, 0.7]))

    return gpforce.minimize(misfit, BOUNDS, max_evals=30, rng=1, past_jobs=folder)
