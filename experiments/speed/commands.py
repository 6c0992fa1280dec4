"""Whole commands, by the wall clock. They need two idle cores."""

import csv
import shutil
import statistics
import subprocess
import tempfile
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
        Row("Its peak memory", megabytes, at_most(500), unit=" MB"),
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


def against_the_release() -> list[Row]:
    """The same commands, by this checkout and by the latest release in turn."""
    with tempfile.TemporaryDirectory() as scratch:
        release = release_in(scratch)

        def seconds(command: tuple[object, ...], is_first: bool, source: Path) -> float:
            cache = {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=scratch)} if is_first else {}
            return cost_of(*command, PYTHONPATH=str(source), **cache).seconds

        rows = []
        for work, command, least, turns in (("The first `minimize`", MINIMIZE, 1.5, 2), ("`paper`", EVOLVE, 1, 3)):
            sides = [(command, command is MINIMIZE, source) for source in (release, CHECKOUT)]
            for _, _, source in sides:  # Writes the bytecode, and for `paper` compiles.
                seconds(EVOLVE if command is EVOLVE else ("-c", "from gpforce import minimize"), False, source)
            times = [[seconds(*side) for side in sides] for _ in range(turns)]
            old, new = map(statistics.median, zip(*times, strict=True))
            rows.append(Row(f"{work}, against {RELEASE}", old / new, at_least(least), f"{new:.1f} against {old:.1f} s"))
    return rows
