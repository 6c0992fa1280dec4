"""Default runs on four numba families whose solutions lie anywhere: python -m experiments.families.no_start

Each has one core, for about the work of a minute on two.
The winner meets new instances beside `flagship2`, with the same budget and with twice as much. Ties count half.
"""

import numba
import numpy as np

import gpforce
from gpforce.stats.paired import wins

BUDGET, INSTANCES, SECONDS, TIE = 1500, 100, 110, 1e-8


@numba.njit
def _haulage(x: np.ndarray, towns: np.ndarray) -> float:
    total = 0.0
    for east, north, demand in towns:
        nearest = np.inf
        for at in range(0, len(x), 2):
            nearest = min(nearest, (x[at] - east) ** 2 + (x[at + 1] - north) ** 2)
        total += demand * np.sqrt(nearest)
    return total


def depots(rng: np.random.Generator) -> gpforce.Problem:
    """Place six depots so that the haulage to thirty towns is least."""
    return gpforce.Problem(_haulage, [(0, 1)] * 12, args=(rng.random((30, 3)),))


@numba.njit
def _strain(x: np.ndarray, springs: np.ndarray) -> float:
    total = 0.0
    for first, second, length in springs:
        one, other = 2 * int(first), 2 * int(second)
        total += abs(np.sqrt((x[one] - x[other]) ** 2 + (x[one + 1] - x[other + 1]) ** 2) - length)
    return total


def linkage(rng: np.random.Generator) -> gpforce.Problem:
    """Lay out six joints so that the rods between them, whose lengths conflict, are strained least."""
    pairs = np.transpose(np.triu_indices(6, 1))
    return gpforce.Problem(_strain, [(0, 1)] * 12, args=(np.column_stack([pairs, rng.uniform(0.1, 0.9, len(pairs))]),))


@numba.njit
def _fuel(x: np.ndarray, plants: np.ndarray, demand: float) -> float:
    total = 3 * abs(x.sum() - demand)
    for at in range(len(x)):
        price, best_load, ripple, valves = plants[at]
        total += price * (x[at] - best_load) ** 2 + ripple * abs(np.sin((5 + 15 * valves) * (x[at] - best_load)))
    return total


def boilers(rng: np.random.Generator) -> gpforce.Problem:
    """Share a load among twelve boilers, each of which wastes fuel between its valve points."""
    return gpforce.Problem(_fuel, [(0, 1)] * 12, args=(rng.random((12, 4)), rng.uniform(4, 8)))


@numba.njit
def _wobble(x: np.ndarray, blades: np.ndarray) -> float:
    total = 0.0
    for order in range(1, 4):
        across = along = 0.0
        for at in range(len(x)):
            angle = order * (x[at] + blades[at, 0])
            across, along = across + blades[at, order] * np.cos(angle), along + blades[at, order] * np.sin(angle)
        total += np.sqrt((across - 3) ** 2 + along**2)
    return total


def rotor(rng: np.random.Generator) -> gpforce.Problem:
    """Turn eight weights so that they cancel three harmonics of a rotor's vibration."""
    return gpforce.Problem(_wobble, [(0, 2 * np.pi)] * 8, args=(rng.random((8, 4)) * [2 * np.pi, 1, 1, 1],))


def measured(name: str, **how: object) -> dict[str, object]:
    run = gpforce.evolve(problem=f"{__file__}:{name}", budget=BUDGET, **{"time_limit": SECONDS, "workers": 1} | how)
    problems = [globals()[name](np.random.default_rng([number, 2026])) for number in range(INSTANCES)]

    def ends(method: object, budget: int) -> list[float]:
        return [
            gpforce.minimize(each.fun, each.bounds, method, budget, seed, args=each.args).fun
            for seed, each in enumerate(problems)
        ]

    own = ends(run, BUDGET)
    shares = {
        key: wins(own, ends("flagship2", times * BUDGET), TIE).mean() for key, times in (("same", 1), ("twice", 2))
    }
    return {"family": name, **shares, "generations": len(run.history), "has_start": bool(run.force.start)}


if __name__ == "__main__":
    print(*map(measured, ("depots", "linkage", "boilers", "rotor")), sep="\n")
