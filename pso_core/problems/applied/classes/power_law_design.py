"""Size a part whose cost and limits are power laws, as those of many textbook designs are.

The cost is a sum of products of powers of one to three sizes. Each limit is one such product, and its excess is
penalised heavily: in proportion, by its square, or with a jump. Some sizes come only in steps of a stock list.
"""

import numpy as np

from pso_core.engine.runtime.maths import log
from pso_core.engine.runtime.objectives import scratch
from pso_core.engine.runtime.simd import Pointer, Vector, filled, nearest
from pso_core.engine.runtime.structs import Doubles, Integers, Struct, struct
from pso_core.problems.applied.definition import AppliedClass, Drawn
from pso_core.problems.applied.vector_maths import cliff, excess, exp, square

_STOCK_STEP = 0.125


@struct
class PowerLawDesignData(Struct):
    products: int  # the first n are costs, and the others limits
    sizes: Integers  # three for each product
    powers: Doubles  # three for each product
    log_factors: Doubles
    is_stock: Integers
    form: int  # of the penalty, from 0 in the order above
    penalty: float


def objective(x: Pointer, n: int, data: PowerLawDesignData) -> Vector:
    logs, total = scratch(n), filled(0.0)
    for j in range(n):
        logs[j] = log(_STOCK_STEP * nearest(x[j] / _STOCK_STEP) if data.is_stock[j] else x[j])
    for product in range(data.products):
        exponent = filled(data.log_factors[product])
        for at in range(3 * product, 3 * product + 3):
            exponent += data.powers[at] * logs[data.sizes[at]]
        over = excess(exp(exponent) - 1.0)
        if product < n:
            total += exp(exponent)
        else:
            total += data.penalty * (
                over if data.form == 0 else 100.0 * square(over) if data.form == 1 else cliff(over)
            )
    return total


def draw(n: int, rng: np.random.Generator) -> Drawn:
    limits, allowed = int(rng.integers(1 + n // 2, 2 + n)), rng.uniform(0.8, 3, n)
    sizes = rng.integers(n, size=(n + limits, 3))
    sizes[:, 0] = np.resize(rng.permutation(n), n + limits)
    powers = np.vstack([rng.choice([0, 0, 0.5, 1], (n, 3)), rng.choice([-2, -1, -1, 0, 1], (limits, 3))])
    powers[:, 0] = np.append(rng.choice([1, 1, 2], n), rng.choice([-1, -2, -3], limits))
    at_allowed = np.append(rng.uniform(-2, 0, n), -rng.uniform(0.2, 0.6, limits))
    data = {
        "products": n + limits,
        "sizes": sizes,
        "powers": powers,
        "log_factors": at_allowed - (powers * np.log(allowed)[sizes]).sum(axis=1),
        "is_stock": (rng.random(n) < rng.choice([0, 0, 0.5])).astype(int),
        "form": int(rng.integers(3)),
        "penalty": n * 10 ** rng.uniform(0.5, 4),
    }
    return Drawn(np.full(n, 0.25), allowed * rng.uniform(1.3, 4, n), data)


CLASS = AppliedClass(
    "Size a part whose cost and limits are power laws", "constrained design", range(2, 51), objective, draw
)
