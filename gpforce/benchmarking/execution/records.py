"""What is kept of a run."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np


class ResultRow(NamedTuple):
    algorithm: str
    problem: str
    dimensions: int
    run: int
    evaluations: int
    best_value: float
    error: float | None = None
    """`best_value` less the optimum, if that is known."""
    aocc: float | None = None
    evaluations_to_target: int | None = None
    distance: float | None = None
    """From the best point to the optimum, as a mean over the coordinates."""
    instance: int | None = None
    restarts: int | None = None
    jumps: int | None = None
    good_jumps: int | None = None
    budget: int | None = None
    """The evaluations that it was allowed."""
    fault: str | None = None
    """Why a user's optimizer did not spend them: see `gpforce.external.user_solve`."""
    fault_detail: str | None = None
    points_outside: int | None = None
    violation: float | None = None
    """The largest, if the run found no feasible point."""


class Detail(NamedTuple):
    """How a run went. Only the first `DETAILED_RUNS` of each optimizer and problem are followed, except on BBOB."""

    curve: np.ndarray
    """The best error, or value if the optimum is unknown, at each count in `convergence_grid(budget)`."""
    budget: int
    opposition_rates: list[float] | None
    best_x: list[float] | None
    improvements: np.ndarray | None = None
    """On BBOB, a row for each new best: the evaluation that found it, and its error. Formats 1 to 3 have none."""


DETAILED_RUNS = 100

Record = tuple[ResultRow, Detail | None]
Followed = dict[str, list[tuple[ResultRow, Detail]]]
"""Each optimizer's followed runs on one problem."""


def followed(records: Iterable[Record], is_family: bool) -> list[Followed]:
    """A family is one problem, whatever the dimensions of its instances."""
    found: dict[tuple[str, int], Followed] = {}
    for run, detail in records:
        if detail:
            cells = found.setdefault((run.problem, 0 if is_family else run.dimensions), {})
            cells.setdefault(run.algorithm, []).append((run, detail))
    return list(found.values())
