"""Find the conditions that waste least of a reagent, whose product decays in turn.

The main settings are the catalyst, the solvent, the temperature, the logarithm of the time, and the loading of the
catalyst. Each pair of a catalyst and a solvent has its own rate, and each catalyst its own activation energy. The value
is one minus the yield, plus the price of the catalyst and of the time.
"""

import numpy as np

from pso_core.engine.runtime.simd import Pointer, Vector, nearest
from pso_core.engine.runtime.structs import Doubles, Struct, struct
from pso_core.problems.applied.classes._tuning import (
    Setting,
    choice,
    minor_cost,
    of_option,
    with_minor_settings,
)
from pso_core.problems.applied.definition import AppliedClass, Drawn
from pso_core.problems.applied.vector_maths import exp


@struct
class ReactionConditionsData(Struct):
    catalysts: int
    solvents: int
    rates: Doubles  # logarithms, for each catalyst and solvent
    energies: Doubles  # for each catalyst
    decays: Doubles  # logarithms, for each solvent
    decay_energy: float
    price: float
    minor: Doubles


def objective(x: Pointer, n: int, data: ReactionConditionsData) -> Vector:
    pair = nearest(x[0]) * data.solvents + nearest(x[1])
    forming = of_option(data.rates, 0, data.catalysts * data.solvents, pair)
    formed = x[4] * exp(forming + of_option(data.energies, 0, data.catalysts, x[0]) * x[2] + x[3])
    decayed = exp(of_option(data.decays, 0, data.solvents, x[1]) + data.decay_energy * x[2] + x[3])
    waste = 1.0 - (1.0 - exp(-formed)) / (1.0 + decayed)
    return waste + data.price * x[4] + 0.004 * exp(x[3]) + minor_cost(x, 5, n, data.minor)


def draw(n: int, rng: np.random.Generator) -> Drawn:
    catalysts, solvents = int(rng.integers(3, 8)), int(rng.integers(2, 6))
    rates = rng.normal(0, 0.8, (catalysts, 1)) + rng.normal(0, 0.5, (catalysts, solvents))
    data = {"catalysts": catalysts, "solvents": solvents, "rates": rates, "energies": rng.uniform(1, 4, catalysts)}
    data |= {
        "decays": rng.normal(-3, 0.6, solvents),
        "decay_energy": rng.uniform(3, 5),
        "price": rng.uniform(0.05, 0.3),
    }
    main = [choice(catalysts), choice(solvents), Setting(-1, 1), Setting(-3, 4), Setting(0.05, 1)]
    return with_minor_settings(main, data, n, rng)


CLASS = AppliedClass("Find the best conditions for a reaction", "tuning", range(5, 31), objective, draw)
