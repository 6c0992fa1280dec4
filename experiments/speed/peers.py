"""The engine and `minimize` against pygmo and pyswarms. They need the extra `peers`.

Both sides run a constricted swarm of the same size with the global topology. Setting up is timed too.
"""

import contextlib
import tempfile
from collections.abc import Callable

import numpy as np

from experiments.speed.table import Row, at_least
from experiments.speed.timing import median_seconds
from gpforce import minimize
from pso_core.optimizers.hand_designed import HAND_DESIGNED
from pso_core.problems.instance import Instance
from pso_core.solving.outcome import Goal
from pso_core.solving.solve import solve

KAPPA, PULL = 0.729, 2.05
PARTICLES, GENERATIONS = 30, 1000
EVALUATIONS = PARTICLES * GENERATIONS
LOW, HIGH = np.full(10, -5.0), np.full(10, 5.0)


def _row(work: str, least: float, peer: Callable[[int], object], ours: Callable[[int], object], turns: int) -> Row:
    theirs, own = (1e6 * seconds / EVALUATIONS for seconds in median_seconds(peer, ours, turns=turns))
    return Row(work, theirs / own, at_least(least), f"{own:.2f} against {theirs:.2f} µs")


def _pygmo_pso(problem: object, seed: int) -> None:
    import pygmo

    swarm = pygmo.pso(GENERATIONS - 1, omega=KAPPA, eta1=PULL, eta2=PULL, variant=5, neighb_type=1, seed=seed)
    evolved = pygmo.algorithm(swarm).evolve(pygmo.population(problem, PARTICLES, seed=seed))
    assert evolved.problem.get_fevals() == EVALUATIONS


class _PygmoSphere:
    def fitness(self, x: np.ndarray) -> tuple[float]:
        return (x @ x,)

    def get_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        return LOW, HIGH


def compiled_rastrigin() -> Row:
    import pygmo

    kpso, instance = HAND_DESIGNED["kpso"].optimizer, Instance("rastrigin", np.zeros(30), 5.12)
    return _row(
        "Speed of `kpso` on the compiled 30-D Rastrigin, against pygmo",
        3,
        lambda seed: _pygmo_pso(pygmo.rastrigin(30), seed),
        lambda seed: solve(kpso, instance, Goal(EVALUATIONS), seed),
        turns=15,
    )


def one_point_a_call() -> Row:
    return _row(
        "Speed of `minimize` with `kpso` in 10-D, one point a call, against pygmo",
        1,
        lambda seed: _pygmo_pso(_PygmoSphere(), seed),
        lambda seed: minimize(lambda x: x @ x, np.column_stack([LOW, HIGH]), "kpso", EVALUATIONS, seed),
        turns=9,
    )


def vectorized() -> Row:
    def peer(seed: int) -> None:
        from pyswarms.single import GlobalBestPSO

        np.random.seed(seed)
        options = {"w": KAPPA, "c1": KAPPA * PULL, "c2": KAPPA * PULL}
        swarm = GlobalBestPSO(PARTICLES, len(LOW), options, bounds=(LOW, HIGH))
        swarm.optimize(lambda x: (x * x).sum(axis=1), GENERATIONS, verbose=False)

    def ours(seed: int) -> None:
        minimize(
            lambda x: (x * x).sum(axis=0), np.column_stack([LOW, HIGH]), "kpso", EVALUATIONS, seed, vectorized=True
        )

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch, contextlib.chdir(scratch):
        # pyswarms writes report.log where it runs.
        return _row("Speed of vectorized `kpso`, against pyswarms", 4, peer, ours, turns=9)


def against_peers() -> list[Row]:
    return [compiled_rastrigin(), one_point_a_call(), vectorized()]
