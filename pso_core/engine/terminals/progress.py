"""How far the solve has come, and what its searchers report."""

from typing import Any

import numpy as np

from pso_core.engine.runtime.compiling import kernel
from pso_core.engine.state.rows import set_number
from pso_core.engine.state.swarm import NumpySwarm, Swarm
from pso_core.language.terminals import Terminal

T = Terminal("t", "number", "step / steps: 0 at the first step, and again after a restart", side_by_side=True)


@kernel
def compute_t(swarm: Swarm) -> None:
    """Time since the swarm started."""
    set_number(swarm, swarm.t, swarm.time)


def t_in_numpy(swarm: NumpySwarm) -> Any:
    return np.float64(swarm.time)


SPENT = Terminal("spent", "number", "the share of the budget that is spent, which a restart does not reset")


@kernel
def compute_spent(swarm: Swarm) -> None:
    """Time over the whole solve."""
    set_number(swarm, swarm.spent, swarm.trace.evaluations / swarm.trace.budget)


def spent_in_numpy(swarm: NumpySwarm) -> Any:
    return np.float64(swarm.search.spent / swarm.search.budget)


SWARM_SIZE = Terminal("swarm_size", "number", "the number of particles")


@kernel
def compute_swarm_size(swarm: Swarm) -> None:
    """The swarm's present size, which restarts and shrinking change."""
    set_number(swarm, swarm.swarm_size, float(swarm.size))


def swarm_size_in_numpy(swarm: NumpySwarm) -> Any:
    return np.float64(swarm.size)


DESCENT_WON = Terminal(
    "descent_won", "number", "1 if the latest iteration of a descent improved x_g, and before the first; else 0"
)


@kernel
def compute_descent_won(swarm: Swarm) -> None:
    """Whether descents are getting anywhere."""
    set_number(swarm, swarm.descent_won, swarm.local.descent_won)


def descent_won_in_numpy(swarm: NumpySwarm) -> Any:
    return np.float64(swarm.search.descent_won)


PROBE_WON = Terminal("probe_won", "number", "1 if the last step's probes improved x_g, else 0")


@kernel
def compute_probe_won(swarm: Swarm) -> None:
    """Whether probes are getting anywhere."""
    set_number(swarm, swarm.probe_won, swarm.local.probe_won)


def probe_won_in_numpy(swarm: NumpySwarm) -> Any:
    return np.float64(swarm.search.probe_won)


SCAN_WON = Terminal(
    "scan_won", "number", "from 0 to 1: how often scans have lately found a lower basin; 0 before the first"
)


@kernel
def compute_scan_won(swarm: Swarm) -> None:
    """Whether scans are getting anywhere."""
    set_number(swarm, swarm.scan_won, swarm.local.scan_won)


def scan_won_in_numpy(swarm: NumpySwarm) -> Any:
    return np.float64(swarm.search.scan_won)


SMOOTH = Terminal(
    "smooth", "number", "from 0 to 1: how well the slopes that descents measured have lately explained their progress"
)


@kernel
def compute_smooth(swarm: Swarm) -> None:
    """Whether gradients are worth their cost."""
    set_number(swarm, swarm.smooth, swarm.local.smooth)


def smooth_in_numpy(swarm: NumpySwarm) -> Any:
    return np.float64(swarm.search.smooth)


NOISE = Terminal(
    "noise", "number", "from 0 to 1: the share of the spread of the swarm's values that is noise; 0 without repeats"
)


@kernel
def compute_noise(swarm: Swarm) -> None:
    """How much of what the swarm sees is noise."""
    set_number(swarm, swarm.noise, swarm.local.noise)


def noise_in_numpy(swarm: NumpySwarm) -> Any:
    return np.float64(swarm.search.noise)
