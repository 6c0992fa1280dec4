"""How well the swarm meets the constraints."""

from typing import Any

import numpy as np

from pso_core.engine.runtime.compiling import kernel
from pso_core.engine.state.rows import repeat_row, set_number
from pso_core.engine.state.swarm import NumpySwarm, Swarm
from pso_core.language.terminals import Terminal
from pso_core.optimizers.penalties import INFEASIBLE, LEAST_VIOLATION, MOST_VIOLATION

FEASIBLE = Terminal("feasible", "number", "the share of the particles whose positions count as feasible")


@kernel
def compute_feasible(swarm: Swarm) -> None:
    """How much of the swarm meets the constraints."""
    count = 0
    for lane in range(swarm.size):
        count += swarm.value[lane] < INFEASIBLE
    set_number(swarm, swarm.feasible, count / swarm.size)


def feasible_in_numpy(swarm: NumpySwarm) -> Any:
    return np.mean(swarm.value < INFEASIBLE)


VIOLATION = Terminal(
    "violation",
    "number",
    "its position's violation of the constraints, where 1 is typical of the first swarm; 0 if it counts as feasible",
    per_particle=True,
)


@kernel
def compute_violation(swarm: Swarm) -> None:
    """How far a particle is from meeting the constraints."""
    for lane in range(swarm.size):
        total = min(swarm.value[lane] / INFEASIBLE * LEAST_VIOLATION, MOST_VIOLATION)
        is_broken = swarm.local.violation_unit > 0 and swarm.value[lane] >= INFEASIBLE
        swarm.violation[lane] = total / swarm.local.violation_unit if is_broken else 0.0
    repeat_row(swarm, swarm.violation, swarm.violation)


def violation_in_numpy(swarm: NumpySwarm) -> Any:
    totals, unit = np.minimum(swarm.value / INFEASIBLE * LEAST_VIOLATION, MOST_VIOLATION), swarm.search.violation_unit
    return np.where((swarm.value >= INFEASIBLE) & (unit > 0), totals / (unit or 1), 0.0)[:, None]
