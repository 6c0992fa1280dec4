"""The default in 50 rounds of 16 points, on the applied validation classes.

python -m experiments.minimize.rounds
"""

import numpy as np

from experiments.manual import write_table
from gpforce.optimize.methods import find_method, run_method
from gpforce.reporting.common.table import with_interval
from gpforce.stats.comparison import chance_lower
from gpforce.support.seeds import rng_for
from pso_core.problems.applied import APPLIED_CLASSES, SPLIT, draw_applied
from pso_core.problems.instance import CompiledInstance
from pso_core.solving.outcome import Goal
from pso_core.solving.stepwise import StepwiseSolve

SLOTS, ROUNDS, SIZES, INSTANCES, TIE = 16, 50, (6, 12, 20), 20, 1e-8
DEFAULT = find_method("flagship2")


def without_batch_size(instance: CompiledInstance, seed: int) -> float:
    """Each offer is charged the rounds that it takes."""
    edge, rounds, best = np.full(instance.dimensions, instance.half_width), 0, np.inf
    solve = StepwiseSolve(DEFAULT.settings, -edge, edge, Goal(SLOTS * ROUNDS), seed)
    while solve.offered and rounds < ROUNDS:
        values = instance.values(solve.ask(), 0)
        best, rounds = min(best, values[: (ROUNDS - rounds) * SLOTS].min()), rounds - (-len(values) // SLOTS)
        solve.tell(values)
    return best


def main() -> None:
    instances = [
        draw_applied(name, APPLIED_CLASSES[name].size_near(size), rng_for(0, "rounds", name, size, number))
        for name in SPLIT["validation"]
        for size in SIZES
        for number in range(INSTANCES)
    ]

    def ends(name: str, batch_size: int = SLOTS) -> list[float]:
        goal = Goal(SLOTS * ROUNDS, batch_size=batch_size)
        return [run_method(find_method(name), each, goal, seed).best_value for seed, each in enumerate(instances)]

    own, others = (
        ends("flagship2"),
        {
            "itself without `batch_size`, in as many rounds": [
                *map(without_batch_size, instances, range(len(instances)))
            ],
            "`cma` with a population of 16": ends("cma"),
            "itself with all 800 evaluations one after another": ends("flagship2", 0),
        },
    )
    chances = {name: chance_lower(own, theirs, tolerance=TIE) for name, theirs in others.items()}
    rows = [[name, with_interval(chance.estimate, chance.low, chance.high)] for name, chance in chances.items()]
    write_table("minimize.md", "rounds", ["Against", "`flagship2` with `batch_size=16` ends lower in"], rows)


if __name__ == "__main__":
    main()
