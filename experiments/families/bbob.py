"""Evolve for each of BBOB's functions in 5-D, and put the expected running times beside those of a tuned CMA-ES.

python -m experiments.families.bbob [PROCESSES]

This study is the one exception to the rule that nothing is trained on a published suite, so no force from it ships.
It makes the runs that bbob.csv lacks, each for two minutes of one core.
"""

import contextlib
import itertools
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.stats import gmean

from experiments.manual import write_table
from experiments.resumable import completed_rows
from gpforce.benchmarking.analysis.significance import expected_running_time
from gpforce.benchmarking.study.published_suites import BBOB
from gpforce.evolution.common.memo import Memo
from gpforce.evolution.common.scheme import Clock, Context, OutOfTimeError
from gpforce.evolution.general.evaluator import Evaluator
from gpforce.evolution.general.problem_sets import ProblemKey, SyntheticProblems
from gpforce.evolution.general.search import Search
from gpforce.evolution.run.plan import make_plan
from gpforce.optimize.methods import Method, find_method, run_method
from gpforce.parallel.workers import Inline
from gpforce.storage.force_file import force_line
from gpforce.support.seeds import seed_for
from pso_core.solving.outcome import Goal, Outcome

HERE = Path(__file__).parent
TUNED_CMA = [186, 750, 13952, 51058, 22, 757, 611, 1435, 1269, 996, 1107, 2848, 1327, 1053, 7783, 3246, 2783, 5391]
TUNED_CMA += [25900, 9606, 6856, 3905, 11491, 390174]
"""The modular CMA-ES, tuned by SMAC for each function (arXiv 2610.09699), from IOHprofiler/ModularCMAES's notebook."""
SECONDS, TESTED, FIRST_TRAINED, DEFAULT_BUDGET = 120, range(51, 101), 1000, 50_000
SETTINGS = {
    "preset": "general",
    "race": [2, 5, 12, 30],
    "population": 36,
    "validation_problems": 40,
    "budget": 1000,
}


class ProcessorClock(Clock):
    """Other work on the machine then costs a run nothing."""

    def __init__(self, limit: float) -> None:
        super().__init__(limit)
        self._began = time.process_time()

    @property
    def share(self) -> float:
        return (time.process_time() - self._began) / self.limit


def _solved(method: Method, label: str, instance: int, budget: int, seed: int) -> Outcome:
    problem = BBOB.problem(label, instance, 5)[0]
    goal = Goal(budget, problem.optimum, target=problem.optimum + 1e-8, stop_at_target=True)
    return run_method(method, problem, goal, seed)


@dataclass(frozen=True)
class ToTheTarget(SyntheticProblems):
    """A solve costs the share of the budget that it took. One that failed costs from 1 to 2, by its AOCC."""

    def run_all(self, method: Method, cases: list[ProblemKey]) -> list[list[float]]:
        seeds = [seed_for(*case) for case in cases]
        ends = (_solved(method, self.classes[0], FIRST_TRAINED + seed % 9000, self.budget, seed) for seed in seeds)
        return [[3.0 if end.faulty else (end.evaluations_to_target or 0) / self.budget or 2 - end.aocc] for end in ends]

    def errors(self, results: np.ndarray) -> np.ndarray:
        """Ranks alone would favour a quick force that often fails, so the mean cost decides half."""
        costs = np.log(results[:, :, 0].mean(axis=1, keepdims=True))
        return (super().errors(results) + 0.5 + costs - costs.mean()) / 2


def _running_time(method: Method, label: str, budget: int, instances: range, repeats: int = 1) -> float:
    ends = [
        _solved(method, label, each, budget, seed_for(0, each, run)) for each in instances for run in range(repeats)
    ]
    arrivals = np.array([end.evaluations_to_target for end in ends], dtype=float)
    return expected_running_time(arrivals, np.array([end.evaluations for end in ends]))


def _measured(function: str) -> dict[str, object]:
    """Its budget is twice what `flagship2` needs on training instances, since a failed solve is simply begun again."""
    default, plan = find_method("flagship2"), make_plan(None, SETTINGS, None)
    needed = _running_time(default, function, 20_000, range(FIRST_TRAINED, FIRST_TRAINED + 8))
    budget, memo, clock = int(np.clip(2 * needed, 100, 12_000)), Memo(None), ProcessorClock(SECONDS)
    context = Context(Inline(), clock, memo, lambda _: None)
    search = Search(plan.settings, plan.first_forces, Evaluator(ToTheTarget((function,), (5,), (), budget), context))
    with contextlib.suppress(OutOfTimeError):
        for generation in itertools.count():
            search.advance(generation)
            memo.clear()
    force = force_line(search.pick()[0])
    return {
        "function": function,
        "budget": budget,
        "evolved": round(_running_time(find_method(force), function, budget, TESTED, max(1, budget // 3000)), 1),
        "flagship2": round(_running_time(default, function, DEFAULT_BUDGET, TESTED), 1),
        "generations": generation,
        "force": force,
    }


def main(processes: int = 2) -> None:
    rows = completed_rows(HERE / "bbob.csv", _measured, "function", [*BBOB.functions], processes)
    times = np.array([[float(row[key]) for row in rows] for key in ("evolved", "flagship2")] + [TUNED_CMA])
    table = [
        [f"f{number}", *(f"{each:,.0f}".replace("inf", "never") for each in column)]
        for number, column in enumerate(times.T, 1)
    ]
    solved = np.isfinite(times).all(axis=0)
    write_table(HERE / "README.md", "bbob", ["Function", "evolved", "`flagship2`", "tuned CMA-ES"], table)
    groups = {
        "all that every optimizer solves": solved,
        "those of them that are not separable": solved & (np.arange(24) >= 5),
        "those whose evolved force has no descent or scan": solved
        & ["_rate" not in row["force"].replace("probe_rate", "") for row in rows],
    }
    ratios = [
        [label, str(among.sum()), *(f"{mean:.2f}" for mean in gmean(times[:2, among] / times[2, among], axis=1))]
        for label, among in groups.items()
    ]
    write_table(HERE / "README.md", "bbob summary", ["Functions", "Count", "evolved", "`flagship2`"], ratios)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
