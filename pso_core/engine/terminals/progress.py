"""How far the solve has come, and what its searchers report."""

from typing import Any

import numpy as np

from pso_core.engine.runtime.compiling import inline, kernel
from pso_core.engine.runtime.simd import Pointer
from pso_core.engine.state.rows import set_number
from pso_core.engine.state.swarm import NumpySwarm, Swarm
from pso_core.language.terminals import Terminal

T = Terminal("t", "number", "step / steps: 0 at the first step, and again after a restart", side_by_side=True)

SPENT = Terminal("spent", "number", "the share of the budget that is spent, which a restart does not reset")

SWARM_SIZE = Terminal("swarm_size", "number", "the number of particles")

DESCENT_WON = Terminal(
    "descent_won", "number", "1 if the latest iteration of a descent improved x_g, and before the first; else 0"
)

PROBE_WON = Terminal("probe_won", "number", "1 if the last step's probes improved x_g, else 0")

SCAN_WON = Terminal(
    "scan_won", "number", "from 0 to 1: how often scans have lately found a lower basin; 0 before the first"
)

SMOOTH = Terminal(
    "smooth", "number", "from 0 to 1: how well the slopes that descents measured have lately explained their progress"
)

NOISE = Terminal(
    "noise", "number", "from 0 to 1: the share of the spread of the swarm's values that is noise; 0 without repeats"
)


@inline
def _report(swarm: Swarm, is_used: int, array: Pointer, value: float) -> None:
    if is_used:
        set_number(swarm, array, value)


@kernel
def compute_progress(swarm: Swarm) -> None:
    uses, local = swarm.uses, swarm.local
    _report(swarm, uses.t, swarm.t, swarm.time)
    _report(swarm, uses.spent, swarm.spent, swarm.trace.evaluations / swarm.trace.budget)
    _report(swarm, uses.swarm_size, swarm.swarm_size, float(swarm.size))
    _report(swarm, uses.descent_won, swarm.descent_won, local.descent_won)
    _report(swarm, uses.probe_won, swarm.probe_won, local.probe_won)
    _report(swarm, uses.scan_won, swarm.scan_won, local.scan_won)
    _report(swarm, uses.smooth, swarm.smooth, local.smooth)
    _report(swarm, uses.noise, swarm.noise, local.noise)


def progress_in_numpy(swarm: NumpySwarm, name: str) -> Any:
    own = {"t": swarm.time, "spent": swarm.search.spent / swarm.search.budget, "swarm_size": swarm.size}
    return np.float64(own[name] if name in own else getattr(swarm.search, name))
