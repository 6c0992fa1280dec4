"""This checkout against the first release, which is taken from git. Each runs in a process of its own, in turn."""

import contextlib
import io
import json
import math
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from experiments.speed.table import Row, at_least
from experiments.speed.timing import CHECKOUT

RELEASE = "697b09c"

_ROWS = {
    "flagship": ("Solves a second with `flagship` on the synthetic classes", 2),
    "kpso": ("Solves a second with `kpso` on those classes", 0.95),
    "trees": ("The speed of scoring 31-node trees", 0.95),
    "one point": ("The speed of `minimize` with `kpso`, one point a call", 0.95),
    "vectorized": ("The speed of `minimize` with `kpso`, vectorized", 0.95),
}


@contextlib.contextmanager
def released_source() -> Iterator[Path]:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=CHECKOUT, capture_output=True)
    if archive.returncode:
        sys.exit(f"this part needs a git clone that has commit {RELEASE}: {archive.stderr.decode().strip()}")
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        yield Path(folder)


def _server(source: Path) -> subprocess.Popen[str]:
    command, environment = [sys.executable, Path(__file__).with_name("workloads.py")], {"PYTHONPATH": str(source)}
    return subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=os.environ | environment, text=True, bufsize=1
    )


def _ask(name: str, *sides: subprocess.Popen[str]) -> list[list[float]]:
    """The sides work at the same time."""
    for side in sides:
        print(name, file=side.stdin)
    return [json.loads(side.stdout.readline()) for side in sides]


def against_release() -> Iterator[Row]:
    with released_source() as source, _server(source) as old, _server(CHECKOUT) as new:
        for name, (work, least) in _ROWS.items():
            (_, old_result), (_, new_result) = _ask(name, old, new)  # Both compile.
            assert math.isclose(old_result, new_result, rel_tol=0.02), f"{name}: the two sides did different work"
            seconds = np.array([[_ask(name, side)[0][0] for side in (old, new)] for _ in range(7)])
            theirs, own = 1e3 * np.median(seconds, axis=0)
            ratio = float(np.median(seconds[:, 0] / seconds[:, 1]))
            yield Row(
                f"{work}, against the first release", ratio, at_least(least), f"{own:.0f} against {theirs:.0f} ms"
            )
