"""Two ways to time: sides that take turns inside this process, and a whole command."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

CHECKOUT = Path(__file__).parents[2]


def median_seconds(
    *sides: Callable[[int], object], turns: int, warm_up: bool = True, clock: Callable[[], float] = time.process_time
) -> list[float]:
    """The time of each side, which is given the turn's number. They alternate, so that a busy host slows all alike."""
    seconds = np.empty((turns + warm_up, len(sides)))
    for turn in range(turns + warm_up):
        for side, run in enumerate(sides):
            began = clock()
            run(turn)
            seconds[turn, side] = clock() - began
    return np.median(seconds[warm_up:], axis=0).tolist()  # A first turn imports and compiles.


class Cost(NamedTuple):
    seconds: float
    """By the wall clock."""
    megabytes: float
    """The peak resident memory of the command and its children together, if it was watched."""
    output: str


def cost_of(*arguments: object, folder: object = None, watch_memory: bool = False, **environment: str) -> Cost:
    """Run Python with these arguments, in a scratch folder unless one is given. Watching takes some processor time."""
    peak, environment = 0, {**os.environ, "PYTHONPATH": str(CHECKOUT), **environment}
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        began, command = time.perf_counter(), [sys.executable, *map(str, arguments)]
        child = psutil.Popen(command, cwd=folder or scratch, env=environment, stdout=output, stderr=subprocess.STDOUT)
        while watch_memory and child.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                peak = max(peak, sum(each.memory_info().rss for each in (child, *child.children(recursive=True))))
            time.sleep(0.05)
        child.communicate()
        seconds = time.perf_counter() - began
        output.seek(0)
        if child.returncode:
            sys.exit(f"{' '.join(command)} failed:\n{output.read()}")
        return Cost(seconds, peak / 1e6, output.read())
