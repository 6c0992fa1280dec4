"""How soon the preset `general` gets as good as the first release's default run ended. It is slow, so ask by name.

The release's default runs with seeds 1 to 3 are recorded in experiments/flagship/. Their median score on fresh problems
is the score to reach. A whole run of the first release is too long to repeat for each seed, so its time is that of a
short run from one of those winners, scaled by the number of solves.
"""

import statistics
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from experiments.speed.release import released_source
from experiments.speed.table import Row, at_least
from experiments.speed.timing import CHECKOUT
from experiments.speed.workers import scheme_with
from gpforce.evolution.common.scheme import restored_force
from gpforce.evolution.general.problem_sets import SyntheticProblems
from gpforce.optimize.methods import Method
from gpforce.parallel.opening import open_workers
from gpforce.registry.forces import load_force
from pso_core.force import Force
from pso_core.problems.synthetic import SYNTHETIC_CLASSES

_WINNERS = [CHECKOUT / f"experiments/flagship/seed-{seed}.toml" for seed in (1, 2, 3)]
_PROBLEMS = SyntheticProblems(tuple(SYNTHETIC_CLASSES)[:17], (3, 5, 10, 20), (2000, 2000, 2000, 500), 0)
_TEST_CASES = [(697, index) for index in range(680)]
_SOONER = 5

_RELEASE_RUN = """
import sys, time
from gpforce.evolution import driver, plan, scheme, memo
from gpforce.parallel.workers import _Inline
counts = []
context = scheme.Context(_Inline(), scheme.Clock(None), memo.Memo(None), counts.append)
racing = driver._scheme_for(plan.make_plan(None, {"preset": "general", "start_from": sys.argv[1:]}, None), context)
racing.advance(0)
counts.clear()
began = time.process_time()
racing.advance(1)
print((time.process_time() - began) / sum(counts) * racing.planned_work(101))
"""


def _score(force: Force) -> float:
    method = Method.from_force(force)
    return float(np.mean([_PROBLEMS.run(method, case) for case in _TEST_CASES]))


def _release_seconds(source: Path) -> float:
    command = [sys.executable, "-c", _RELEASE_RUN, *map(str, _WINNERS)]
    return float(subprocess.run(command, cwd=source, check=True, capture_output=True, text=True).stdout)


def _seconds_to_reach(score: float, seed: int, limit: float) -> float:
    """The leader is tested each time the run is a quarter older. The tests are not timed, and steer nothing."""
    spent, tested_at, generation = 0.0, 0.0, 0
    with open_workers(None, python_objective=False) as workers:
        scheme, memo = scheme_with(workers, preset="general", seed=seed)
        while spent < limit:
            began = time.process_time()
            scheme.advance(generation)
            spent, generation = spent + time.process_time() - began, generation + 1
            memo.clear()
            if spent > 1.25 * tested_at:
                tested_at, leader = spent, restored_force(scheme.state()["survivors"][0][0])
                if _score(leader) <= score:
                    return spent
    return float("inf")


def time_to_score() -> list[Row]:
    """In processor time. A seed that has not got there in half the first release's time counts as never."""
    score = statistics.median(_score(load_force(path)) for path in _WINNERS)
    with released_source() as source:
        theirs = _release_seconds(source)
    times = []
    for seed in range(1, 6):
        times.append(_seconds_to_reach(score, seed, theirs / 2))
        print(f"seed {seed}: {times[-1]:.0f} against {theirs:.0f} s", flush=True)
    own, work = (
        statistics.median(times),
        "How much sooner `general` reaches the test score of the first release's default run",
    )
    behind = f"{own:.0f} against an estimated {theirs:.0f} s, for 1 - AOCC = {score:.3f}; the median of 5 seeds"
    return [Row(work, theirs / own, at_least(_SOONER), behind)]
