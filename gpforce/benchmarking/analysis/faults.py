"""What went wrong in runs: the faults of users' optimizers, and ends without a usable point."""

import collections
import math
from collections.abc import Sequence
from dataclasses import dataclass

from gpforce.benchmarking.execution.records import ResultRow

LEFT_THE_BOX = "left the box"


@dataclass(frozen=True)
class Fault:
    algorithm: str
    kind: str
    runs: int
    of_runs: int
    example: str


def _example(kind: str, run: ResultRow) -> str:
    where = f"run {run.run} on {run.problem}"
    if kind == LEFT_THE_BOX:
        return f"{where}: {run.points_outside:,} of {run.evaluations:,} points"
    return f"{where}, after {run.evaluations:,} evaluations" + (f": {run.fault_detail}" if run.fault_detail else "")


def _lack(run: ResultRow) -> str | None:
    if run.best_value < math.inf or run.fault:
        return None
    return "found no feasible point" if run.violation else "found no finite value"


def faults_of(runs: Sequence[ResultRow]) -> list[Fault]:
    totals = collections.Counter(run.algorithm for run in runs)
    found = collections.defaultdict(list)
    for run in runs:
        for kind in filter(None, [run.fault, _lack(run), LEFT_THE_BOX if run.points_outside else None]):
            found[run.algorithm, kind].append(run)
    return [Fault(name, kind, len(own), totals[name], _example(kind, own[0])) for (name, kind), own in found.items()]
