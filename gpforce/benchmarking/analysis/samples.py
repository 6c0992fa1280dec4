"""Arrange runs by problem, each as a table of optimizers against runs."""

import collections
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpforce.benchmarking.execution.records import ResultRow
from gpforce.benchmarking.study.cases import suite_cases
from gpforce.benchmarking.study.settings import Study
from pso_core.inputs.errors import InputError, shown

_WORST = 1e300
"""Stands for infinity in tests, where two failed runs must tie."""


@dataclass(frozen=True)
class Sample:
    """Every optimizer's runs on one problem. Runs in the same column met the same instance."""

    problem: str
    dimensions: int | None
    """None for a family whose instances differ in it."""
    rows: list[list[ResultRow]]
    study: Study
    function: str
    """What it has in common with the same function in other dimensions or boxes."""

    @property
    def title(self) -> str:
        return f"{self.problem}, {self.dimensions}-D" if self.dimensions else self.problem

    @property
    def optimizers(self) -> list[str]:
        return [runs[0].algorithm for runs in self.rows]

    @property
    def runs(self) -> int:
        return len(self.rows[0])

    def column(self, name: str) -> np.ndarray:
        """NaN where a run has no such figure."""
        return np.array([[getattr(run, name) for run in runs] for runs in self.rows], dtype=float)

    def successes(self) -> np.ndarray:
        """1 where a run reached the target, and NaN if its optimum is unknown."""
        return np.heaviside(self.study.target - self.column("error"), 1)

    def has(self, name: str) -> bool:
        return all(getattr(run, name) is not None for runs in self.rows for run in runs)

    @property
    def quantity(self) -> str:
        """The column that says how well a run ended."""
        if self.study.measure == "distance" and self.has("distance"):
            return "distance"
        return "error" if self.has("error") else "best_value"

    @property
    def is_by_aocc(self) -> bool:
        return self.study.measure == "aocc" and self.has("aocc")

    @property
    def tolerance(self) -> float:
        return 0.0 if self.is_by_aocc else self.study.tolerance

    def losses(self) -> np.ndarray:
        """What runs are ranked by: lower is better, and all that reached the target are equal."""
        if self.is_by_aocc:
            return -self.column("aocc")
        quantity = self.quantity
        losses = np.clip(self.column(quantity), self.study.target if quantity == "error" else -_WORST, _WORST)
        violations = self.column("violation")  # Runs with no feasible point come last, the least violating first.
        infeasible = _WORST * (0.5 + np.log(np.clip(violations, 1e-100, 1e100)) / 1000)
        return np.where(violations > 0, infeasible, losses)


def optimizers_in(runs: Sequence[ResultRow], study: Study) -> list[str]:
    """In the study's order, however the rows were sorted."""
    present = dict.fromkeys(run.algorithm for run in runs)
    return [name for name in dict.fromkeys([*(entry.label for entry in study.optimizers), *present]) if name in present]


def samples_of(runs: Sequence[ResultRow], study: Study) -> list[Sample]:
    if not runs:
        raise InputError("there are no runs")
    optimizers = optimizers_in(runs, study)
    cells: dict[tuple[str, int], dict[str, dict[int, ResultRow]]] = collections.defaultdict(dict)
    for run in runs:
        cell = cells[run.problem, 0 if study.problem else run.dimensions].setdefault(run.algorithm, {})
        if run.run in cell:
            raise InputError(f"run {run.run} of {shown(run.algorithm)} on {shown(run.problem)} is there twice")
        cell[run.run] = run
    cases = suite_cases(study) if study.optimizers and not study.problem else []
    planned = {(case.label, case.dimensions): case.function for case in cases}
    samples = []
    for key in filter(cells.__contains__, dict.fromkeys([*planned, *cells])):
        numbers = sorted(set().union(*cells[key].values()))
        for name in optimizers:
            if missing := [number for number in numbers if number not in cells[key].get(name, {})]:
                raise InputError(
                    f"{shown(name)} lacks run {missing[0]} on {shown(key[0])}; all optimizers must have the same runs"
                )
        rows = [[cells[key][name][number] for number in numbers] for name in optimizers]
        sizes = {run.dimensions for run in rows[0]}
        samples.append(Sample(key[0], sizes.pop() if len(sizes) == 1 else None, rows, study, planned.get(key, key[0])))
    return samples
