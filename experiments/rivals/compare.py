"""A force against the rivals' committed results.

>>> found = compare("flagship", "validation")  # doctest: +SKIP
>>> found[500]["cma"].chance.estimate, found[500]["cma"].by_class  # doctest: +SKIP
"""

import functools
import math
import statistics
import sys
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from experiments.rivals.measure import CENTRE, centre_trials, path_of, read_rows, run_trial, stored
from experiments.rivals.sets import BUDGETS, SETS, ProblemSet, Trial
from gpforce.benchmarking.study.optimizers import find_optimizers
from gpforce.benchmarking.study.settings import Entry
from gpforce.optimize.methods import find_method
from gpforce.stats.comparison import Chance, chance_lower
from gpforce.stats.paired import evaluations_to_reach, median_share, wins
from pso_core.solving.outcome import convergence_grid


class Measured(NamedTuple):
    """A force's run."""

    result: float
    reaching: dict[str, float]
    """For each rival that met the same instance, the evaluations needed to reach its final value."""


Runs = dict[Trial, Measured]


@dataclass(frozen=True)
class Match:
    """A force against one rival, at one budget."""

    chance: Chance
    """That the force ends lower. The units are the instances, so the interval speaks for these classes only."""
    by_class: dict[str, float]
    share_to_reach: float
    """Of the budget, after which the median run had reached the rival's result. Infinite if it never did."""

    @property
    def worst_class(self) -> str:
        return min(self.by_class, key=self.by_class.__getitem__)


@functools.cache
def rival_results(problems: ProblemSet) -> dict[str, dict[Trial, float]]:
    return {rival: results for rival in problems.rivals if (results := stored(problems, rival))}


@functools.cache
def require_same_instances(problems: ProblemSet) -> None:
    values = stored(problems, CENTRE)
    for trial, case in centre_trials(problems) if values else ():
        if not math.isclose(run_trial(problems, find_method(CENTRE), trial, case)[0], values[trial], rel_tol=1e-6):
            sys.exit(f"{trial.problem} has changed since the rivals met it. Delete its results, and run them again.")


def run_force(force: Any, problems: ProblemSet, budgets: Collection[int] = BUDGETS) -> tuple[str, Runs]:
    """Its label, and its runs. `force` is anything that `gpforce.benchmark` takes as an optimizer."""
    require_same_instances(problems)
    (optimizer,) = find_optimizers([(Entry(name=force), Path())], {})
    runs, rivals = {}, {} if problems.is_bbob else rival_results(problems)
    for trial, case in problems.trials(problems.forces):
        if trial.budget in budgets:
            result, outcome = run_trial(problems, optimizer.method, trial, case)
            grid, tolerance = convergence_grid(trial.budget * trial.dimensions), problems.study.tolerance
            ends = {rival: results[trial] for rival, results in rivals.items() if trial in results}
            reaching = {rival: evaluations_to_reach(outcome.curve, grid, end, tolerance) for rival, end in ends.items()}
            runs[trial] = Measured(result, reaching)
    return optimizer.label, runs


def record(problems: ProblemSet, label: str, runs: Runs) -> None:
    rivals = [] if problems.is_bbob else list(problems.rivals)
    lines = [[*Trial._fields, "result", *rivals]]
    for trial, (result, reaching) in runs.items():
        lines.append([*map(str, (*trial, result)), *(f"{reaching[r]:.0f}" if r in reaching else "" for r in rivals)])
    path_of(problems, label).parent.mkdir(exist_ok=True)
    path_of(problems, label).write_text("".join(",".join(line) + "\n" for line in lines), encoding="utf-8")


def recorded(problems: ProblemSet, label: str) -> Runs:
    return {
        trial: Measured(float(row.pop("result")), {rival: float(count) for rival, count in row.items() if count})
        for trial, row in read_rows(path_of(problems, label)).items()
    }


def recorded_forces(problems: ProblemSet) -> list[str]:
    labels = sorted(path.stem for path in path_of(problems, CENTRE).parent.glob("*.csv"))
    return [label for label in labels if label != CENTRE and label not in problems.rivals]


def _match(problems: ProblemSet, runs: Runs, rival: str, trials: list[Trial]) -> Match:
    own, theirs = [runs[trial].result for trial in trials], [rival_results(problems)[rival][trial] for trial in trials]
    shares = list(zip(trials, wins(own, theirs, problems.study.tolerance).tolist(), strict=True))
    classes = dict.fromkeys(trial.problem for trial in trials)
    by_class = {name: statistics.fmean(won for trial, won in shares if trial.problem == name) for name in classes}
    needed = [runs[trial].reaching[rival] for trial in trials]
    share = median_share(needed, [trial.budget * trial.dimensions for trial in trials])
    return Match(chance_lower(own, theirs, tolerance=problems.study.tolerance), by_class, share)


def matches(problems: ProblemSet, runs: Runs) -> dict[int, dict[str, Match]]:
    """By budget and rival, on the instances that both met."""
    found: dict[int, dict[str, Match]] = {}
    for budget in BUDGETS:
        for rival in rival_results(problems):
            if trials := [trial for trial, run in runs.items() if trial.budget == budget and rival in run.reaching]:
                found.setdefault(budget, {})[rival] = _match(problems, runs, rival, trials)
    return found


def compare(force: Any, on: str = "validation", budgets: Collection[int] = BUDGETS) -> dict[int, dict[str, Match]]:
    """Run a force on the `training`, `validation` or `test` classes, and compare it with each rival at each budget."""
    return matches(SETS[on], run_force(force, SETS[on], budgets)[1])
