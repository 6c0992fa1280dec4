"""Whole commands, by the wall clock. They need two idle cores."""

import csv
import functools
import shutil
import statistics
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from experiments.speed import baseline
from experiments.speed.table import Row, at_least, at_most
from experiments.speed.timing import CHECKOUT, cost_of, median_seconds

EVOLVE = "-m", "gpforce", "evolve", "--workers", 2
MINIMIZE = "-c", "import gpforce; gpforce.minimize(lambda x: x @ x, [(-1, 2)] * 3, 'flagship2', 100)"
RELEASE = "af1b636"


def _baseline_seconds(run: Path) -> float:
    """For as many offspring as the run bred, of its mean size."""
    with (run / "history.csv").open() as file:
        sizes = [float(row["mean_size"]) for row in csv.DictReader(file)]
    trees = baseline.random_trees(100, max(7, int(statistics.mean(sizes)) | 1))
    seconds = median_seconds(lambda _: [*map(baseline.score, trees)], turns=3, warm_up=False)[0]
    return seconds / len(trees) * 1000 * (len(sizes) - 1)


def default_run() -> list[Row]:
    """The median over seeds 1 to 5, since a run's time depends on the size of the forces that it breeds."""
    with tempfile.TemporaryDirectory() as runs:
        megabytes, found = cost_of(*EVOLVE, watch_memory=True).megabytes, []  # It also compiles, if that is needed.
        for seed in range(1, 6):
            cost = cost_of(*EVOLVE, "--seed", seed, folder=runs)
            found.append((_baseline_seconds(Path(runs, f"runs/run-{seed}")) / cost.seconds, cost))
    least, _, (ratio, cost), _, most = sorted(found)
    behind = f"{cost.seconds:.1f} against {ratio * cost.seconds:.0f} s; {least[0]:.0f}x to {most[0]:.0f}x by seed"
    return [
        Row("Speed of `gpforce evolve` on two cores, against DEAP and NumPy", ratio, at_least(100), behind),
        Row("Peak memory of that run", megabytes, at_most(500), unit=" MB"),
    ]


def start_up() -> list[Row]:
    with tempfile.TemporaryDirectory() as cache:
        first, later = (cost_of(*MINIMIZE, NUMBA_CACHE_DIR=cache).seconds for _ in range(2))
    behind = f"{later:.1f} s once compiled"
    return [Row("The first `minimize` on a new machine", first, at_most(10), behind, " s")]


def release_in(scratch: str) -> Path:
    archive, release = Path(scratch, "release.tar"), Path(scratch, "release")
    subprocess.run(["git", "archive", "-o", archive, RELEASE], cwd=CHECKOUT, check=True)
    shutil.unpack_archive(archive, release)
    return release


_OWN_TIME = """
import statistics
from experiments.speed import own_time as own
turns = [[own._own_seconds(own.{}, fun, 10, seed) for fun in (own.rosenbrock, own.rugged)] for seed in range(8)]
print(1e6 * max(map(statistics.median, zip(*turns[1:]))))
"""
"""Microseconds for an evaluation, by the measuring code of whichever side runs it."""


def _first_minimize(source: str) -> float:
    with tempfile.TemporaryDirectory() as cache:
        return cost_of(*MINIMIZE, PYTHONPATH=source, NUMBA_CACHE_DIR=cache).seconds


def _own_time(solver: str, source: str) -> float:
    return float(cost_of("-c", _OWN_TIME.format(solver), PYTHONPATH=source).output.split()[-1])


def against_the_release() -> Iterator[Row]:
    """The same work by the latest release and by this checkout, in turn."""
    works: list[tuple[str, Callable[[str], float], float, str]] = [
        ("`gpforce evolve`", lambda source: cost_of(*EVOLVE, PYTHONPATH=source).seconds, 1, "s"),
        ("`minimize`", functools.partial(_own_time, "_default"), 1, "µs"),
        ("`minimize` with batches", functools.partial(_own_time, "_in_batches"), 2, "µs"),
        ("`minimize` with constraints", functools.partial(_own_time, "_constrained"), 4, "µs"),
        ("the first `minimize`", _first_minimize, 1.5, "s"),
    ]
    with tempfile.TemporaryDirectory() as release:
        subprocess.run(["git", "archive", "-o", archive := f"{release}/all.tar", RELEASE], cwd=CHECKOUT, check=True)
        shutil.unpack_archive(archive, release)
        sources = release, str(CHECKOUT)
        for source in sources:  # Compiles the paper's kernel.
            cost_of(*EVOLVE, "--set", "generations=1", PYTHONPATH=source)
        for work, measure, least, unit in works:
            old, new = map(statistics.median, zip(*([*map(measure, sources)] for _ in range(3)), strict=True))
            behind = f"{new:.1f} against {old:.1f} {unit}"
            yield Row(f"Speed of {work}, against {RELEASE}", old / new, at_least(least), behind)
