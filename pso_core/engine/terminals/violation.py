"""How far a particle is from meeting the constraints."""

from typing import Any

import numpy as np

from pso_core.engine.runtime.compiling import kernel
from pso_core.engine.state.rows import repeat_row
from pso_core.engine.state.swarm import NumpySwarm, Swarm
from pso_core.language.terminals import Terminal
from pso_core.optimizers.penalties import INFEASIBLE, LEAST_VIOLATION, MOST_VIOLATION

TERMINAL = Terminal(
    "violation",
    "number",
    "its position's violation of the constraints, where 1 is typical of the first swarm; 0 if it counts as feasible",
    per_particle=True,
)


@kernel
def compute(swarm: Swarm) -> None:
    for lane in range(swarm.size):
        total = min(swarm.value[lane] / INFEASIBLE * LEAST_VIOLATION, MOST_VIOLATION)
        is_broken = swarm.local.violation_unit > 0 and swarm.value[lane] >= INFEASIBLE
        swarm.violation[lane] = total / swarm.local.violation_unit if is_broken else 0.0
    repeat_row(swarm, swarm.violation, swarm.violation)


def in_numpy(swarm: NumpySwarm) -> Any:
    totals, unit = np.minimum(swarm.value / INFEASIBLE * LEAST_VIOLATION, MOST_VIOLATION), swarm.search.violation_unit
    return np.where((swarm.value >= INFEASIBLE) & (unit > 0), totals / (unit or 1), 0.0)[:, None]
