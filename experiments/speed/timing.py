"""Two ways to time: turn and turn about inside this process, and a whole command."""

import contextlib
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import psutil


class Row(NamedTuple):
    work: str
    target: str
    measured: str
    behind: str
    """The figures behind the ratio."""


def median_seconds(*sides: Callable[[int], object], turns: int) -> list[float]:
    """CPU time of each side, given the turn's number. They alternate, so that a busy spell slows all alike."""
    seconds = np.empty((turns + 1, len(sides)))
    for turn in range(turns + 1):
        for side, run in enumerate(sides):
            began = time.process_time()
            run(turn)
            seconds[turn, side] = time.process_time() - began
    return np.median(seconds[1:], axis=0).tolist()  # The first turn imports and compiles.


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """The peak resident memory of the command and its children together."""


def cost_of(*arguments: object, folder: str | None = None, **environment: str) -> Cost:
    """Run Python with these arguments, in a scratch folder unless one is given."""
    command, peaks, has_ended = [sys.executable, *map(str, arguments)], [0], threading.Event()

    def watch() -> None:
        while not has_ended.wait(0.1):
            with contextlib.suppress(psutil.NoSuchProcess):
                peaks.append(sum(child.memory_info().rss for child in psutil.Process().children(recursive=True)))

    threading.Thread(target=watch, daemon=True).start()
    with tempfile.TemporaryDirectory() as scratch:
        began = time.perf_counter()
        try:
            subprocess.run(
                command, cwd=folder or scratch, env=os.environ | environment, check=True, capture_output=True
            )
        finally:
            has_ended.set()
        return Cost(time.perf_counter() - began, max(peaks) / 1e6)
