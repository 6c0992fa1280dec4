"""On a new machine, compile the parts of a force in a second process, while the first compiles the swarm's cycle."""

import atexit
import os
import subprocess
import sys
from pathlib import Path

from numba import types

from pso_core.engine.step import descent, local_search, scan
from pso_core.engine.step.inputs import terminal_addresses
from pso_core.language.symbols import DESCENT_RATE, SCAN_RATE
from pso_core.solving.lowering import Lowered, lowered
from pso_core.solving.solve_kernel import load_program

_HELPER = (
    f"import sys; sys.path.insert(0, sys.argv[1]); from {__name__} import compile_parts; compile_parts(sys.argv[2])"
)


def searcher_addresses(force: Lowered) -> tuple[int, int]:
    """Of the kernels of its descents and of its scans; 0 for those that it lacks."""
    return (
        local_search.address_of(descent.answer) if DESCENT_RATE in force.roles else 0,
        local_search.address_of(scan.answer) if SCAN_RATE in force.roles else 0,
    )


def compile_parts(formula: str) -> None:
    """From the other end than a solve, so that the two processes meet in the middle. The disk's cache joins them."""
    force = lowered(formula, True)
    load_program.compile((types.int64,) * 3)  # type: ignore[attr-defined]
    searcher_addresses(force)
    for name in reversed(force.terminals):
        terminal_addresses([name], is_random=False)
        terminal_addresses([name], is_random=True)


def start_helper(formula: str) -> None:
    """If it fails or never starts, the solve compiles everything itself."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if cores > 1 and sys.executable and not hasattr(sys, "frozen"):
        command = [sys.executable, "-c", _HELPER, str(Path(__file__).parents[2]), formula]
        helper = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        atexit.register(helper.wait)
        atexit.register(helper.kill)
