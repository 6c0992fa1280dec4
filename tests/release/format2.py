"""The work whose results the release with format 2 recorded, written with public names only."""

from pathlib import Path

import gpforce
from tests.release.scenarios import BOUNDS, RACING, bowl

FIXTURES = Path(__file__).parents[1] / "fixtures/format2"
FAMILY = f"{FIXTURES / 'family.py'}:make"

RUNS = {
    "general": RACING | {"preset": "general", "dimensions": [2, 3], "budget": 150, "swarm_generations": 1},
    "family": RACING | {"problem": FAMILY, "validation_problems": 12, "test_problems": 30},
}
CEC = {"suite": "cec2022", "functions": [1, 3], "dimensions": 10, "runs": 3, "budget": 100, "centre_bias": False}

# Its own names are ones that a later language might want.
OWN_NAMES = (
    "x_s + Cauchy*of + index*mate - x - v; define of = x_high - x; define x_high = x_q + archive;"
    "define archive = x_a - x_b; define move_if = U_p < 0.5; define accept_worse = 0.5*move_if;"
    "define Cauchy = accept_worse*N; particle index = 0.1 then 0.9*index; define mate = z; kappa=1"
)

MINIMIZE = {
    "default": {},
    "adaptive": {"method": "adaptive"},
    "log_scale": {"bounds": [(-3, 5), (0.1, 10), (-20, 1)], "log_scale": [False, True, False]},
    "integrality": {"integrality": [True, False, False]},
    "init": {"init": [[1, 1, -1], [2, 3, -5], [0, 2, 0]]},
    "equality": {"constraints": {"type": "eq", "fun": lambda x: x[0] + x[1] - 2}},
    "own names": {"method": OWN_NAMES},
}
CHECKPOINTS = ("default", "integrality", "equality")


def minimized(case, fun=bowl, **more):
    result = gpforce.minimize(fun, **{"bounds": BOUNDS, "max_evals": 45, "rng": 1} | MINIMIZE[case] | more)
    return {"x": result.x.tolist(), "fun": result.fun, "nfev": result.nfev}


def started(force):
    result = gpforce.minimize(
        lambda x: float(((x - [1.2, 3.1, -2.2]) ** 2).sum()),
        [(-4, 4), (0.1, 10), (-4, 4)],
        force,
        80,
        1,
        log_scale=[False, True, False],
    )
    return {"fun": result.fun, "nfev": result.nfev}


def hidden_bowl(x):
    """Format 2's first swarm misses where this is finite. Later releases then search otherwise."""
    return bowl(x) if x[0] > 4.0 else float("nan")


def corrected_search(checkpoint, fun=hidden_bowl, **more):
    return gpforce.minimize(fun, BOUNDS, max_evals=900, rng=0, checkpoint=checkpoint, **more)
