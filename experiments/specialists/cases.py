"""The ways of working that specialists are measured in, each with its strongest rival."""

from typing import Any, NamedTuple

from gpforce.optimize.methods import find_method, run_method
from gpforce.problems.classes import draw_class
from gpforce.problems.constrained import CONSTRAINED_SPLIT
from gpforce.support.seeds import rng_for, seed_for
from pso_core.problems.applied import SPLIT
from pso_core.problems.conditioned import conditioned
from pso_core.problems.instance_kernel import NOISE_KINDS
from pso_core.solving.outcome import Goal


class Case(NamedTuple):
    label: str
    rival: str
    dimensions: tuple[int, ...]
    instances: int
    """Of each class at each size."""
    per_variable: int = 0
    rounds: int = 0
    batch_size: int = 0
    is_noisy: bool = False
    whole_share: float = 0.0
    is_constrained: bool = False

    def problems(self, part: str) -> list[tuple[str, int, int]]:
        """Classes that cannot be as large as a case wants are left out of it."""
        names = (CONSTRAINED_SPLIT if self.is_constrained else SPLIT)[part]
        if self.dimensions[0] > 50:
            names = tuple(name for name in names if draw_class(name, 100, rng_for(0)).dimensions > 50)
        return [(name, size, number) for name in names for size in self.dimensions for number in range(self.instances)]

    def end(self, method: Any, problem: tuple[str, int, int], options: Any = None) -> float:
        """The value that a solve returns, as `minimize` would make it. With noise it is the true value."""
        rng, instance = (
            rng_for(0, "conditions", *problem),
            draw_class(*problem[:2], rng_for(0, "specialists", *problem)),
        )
        if self.is_noisy or self.whole_share:
            instance = conditioned(instance, rng, self.whole_share, NOISE_KINDS[problem[2] % 3] * self.is_noisy)
        goal = Goal(
            self.rounds * self.batch_size or self.per_variable * instance.dimensions, batch_size=self.batch_size
        )
        return run_method(find_method(method, options), instance, goal, seed_for(0, *problem)).best_value


CASES = {
    "few_rounds": Case("15 rounds of 16", "dycors", (6, 12, 20), 10, rounds=15, batch_size=16),
    "many_rounds": Case("50 rounds of 16", "dycors", (6, 12, 20), 5, rounds=50, batch_size=16),
    "few_evals": Case("15 evaluations a variable", "dycors", (6, 12, 20), 5, per_variable=15),
    "with_constraints": Case("constraints", "slsqp", (6, 10), 15, per_variable=200, is_constrained=True),
    "in_noise": Case("noise", "large-cma", (6,), 30, per_variable=500, is_noisy=True),
    "whole_numbers": Case("mixed whole numbers", "cma", (10,), 20, per_variable=300, whole_share=0.5),
    "many_variables": Case("100 or more variables", "crfmnes", (120, 240), 8, per_variable=100),
}
