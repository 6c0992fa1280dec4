"""An optimizer's own time for each evaluation: its whole time less the objective's. It needs the `cma` package."""

import time
import types
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import gpforce
from experiments.speed.table import Row, at_least

EVALUATIONS_PER_DIMENSION = 200

Objective = Callable[[np.ndarray], float]
Bounds = list[tuple[int, int]]
Solver = Callable[[Objective, Bounds, int, int], object]
"""It takes the objective, the bounds, a budget and a seed."""


def rosenbrock(x: np.ndarray) -> float:
    valley, slope = x[1:] - x[:-1] * x[:-1], x[:-1] - 1
    return 100 * (valley @ valley) + slope @ slope


def rugged(x: np.ndarray) -> float:
    """Kinks and many optima. A local search, whose steps are cheap, soon gives up here and leaves the swarm to work."""
    return np.abs(x - 1).sum() + 10 * np.abs(x - np.rint(x)).sum()


class _Timed:
    """An objective that counts its calls and the time in them.

    Timed in a run of its own, it would vary on a busy host by more than the whole own time of a quick optimizer.
    """

    def __init__(self, fun: Objective) -> None:
        self.fun, self.calls, self.seconds = fun, 0, 0.0

    def __call__(self, x: np.ndarray) -> float:
        began = time.perf_counter()
        value = self.fun(x)
        self.seconds += time.perf_counter() - began
        self.calls += 1
        return value


def _own_seconds(solver: Solver, fun: Objective, dimensions: int, seed: int) -> float:
    """For one evaluation."""
    timed, began = _Timed(fun), time.perf_counter()
    solver(timed, [(-5, 5)] * dimensions, EVALUATIONS_PER_DIMENSION * dimensions, seed)
    return (time.perf_counter() - began - timed.seconds) / timed.calls


def _plain_cma(fun: Objective, bounds: Bounds, budget: int, seed: int) -> None:
    """Without bounds, stopping rules or logs, which is its quickest form."""
    import cma

    options = {"verbose": -9, "verb_log": 0, "signals_filename": "", "seed": seed}
    strategy = cma.CMAEvolutionStrategy(np.full(len(bounds), -1.0), 2.0, options)
    while strategy.countevals < budget:
        points = strategy.ask()
        strategy.tell(points, [*map(fun, points)])


def _default(fun: Any, bounds: Bounds, budget: int, seed: int, **more: Any) -> None:
    gpforce.minimize(fun, bounds, max_evals=budget, rng=seed, **more)


def _in_batches(fun: Objective, bounds: Bounds, budget: int, seed: int) -> None:
    _default(fun, bounds, budget, seed, batch_size=16)


def _constrained(fun: Objective, bounds: Bounds, budget: int, seed: int) -> None:
    _default(lambda x: gpforce.Evaluation(fun(x), ineq=[0.5 - x[0], 0.5 - x[1]]), bounds, budget, seed)


def _row(work: str, solver: Solver, dimensions: int, least: float) -> Row:
    """Ours runs on two functions, and the dearer counts. The sides take turns."""
    sides = [(_plain_cma, rosenbrock), (solver, rosenbrock), (solver, rugged)]
    turns = [[_own_seconds(each, fun, dimensions, seed) for each, fun in sides] for seed in range(1, 5)]
    theirs, *ours = np.median(turns[1:], axis=0).tolist()  # The first turn imports and compiles.
    behind = f"{1e6 * max(ours):,.1f} against {1e6 * theirs:,.0f} µs"
    return Row(f"Speed of {work} in {dimensions}-D, against `cma`", theirs / max(ours), at_least(least), behind)


def against_cma() -> Iterator[Row]:
    exported = types.ModuleType("exported")
    exec(gpforce.export("flagship2"), vars(exported))
    with warnings.catch_warnings(action="ignore"):
        yield from (_row("`minimize`", _default, dimensions, 15) for dimensions in (10, 100))
        yield _row("`minimize` with batches of 16", _in_batches, 10, 15)
        yield _row("`minimize` with constraints", _constrained, 10, 15)
        yield _row("an export of `flagship2`", exported.minimize, 10, 1)
