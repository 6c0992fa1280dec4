"""Pick one of a few forces, on problems that played no part in making them."""

import math
from collections.abc import Sequence

import numpy as np

from gpforce.evolution.common.scheme import Sized
from gpforce.evolution.general.evaluator import Evaluator
from gpforce.evolution.general.problem_sets import ProblemKey
from gpforce.storage.force_file import force_line
from pso_core.force import Force

_FAVOUR = 0.015
_LEAST_CASES = 5
"""With time for fewer than this, the order in which the forces were given is the better guide."""


def picked(
    evaluator: Evaluator,
    forces: Sequence[Force],
    cases: Sequence[ProblemKey],
    parsimony: float,
    until: float,
    favoured: Sequence[Force] = (),
) -> tuple[Force, list[Sized]]:
    """All meet a quarter of the cases, and half drop out as that doubles. Also returns the best at each size.

    The earlier a force is in `favoured`, the more another must lead it by: at most, by more than luck would.
    """
    forces = list(dict.fromkeys(forces))
    favours = {force: _FAVOUR * (1 - place / len(favoured)) for place, force in enumerate(favoured)}
    by_size: dict[int, Sized] = {}
    for count in (math.ceil(len(cases) / 4), math.ceil(len(cases) / 2), len(cases)):
        results = evaluator.results_in_time(forces, cases[:count], until)
        if results.shape[1] < min(_LEAST_CASES, count):
            break
        errors = evaluator.by_kind(results, cases).scores
        rows = (Sized(forces[at].size, None, errors[at].item(), force_line(forces[at])) for at in np.argsort(-errors))
        by_size = by_size or {row.size: row for row in rows}
        errors -= [favours.get(force, 0) for force in forces]
        order = np.argsort(errors + parsimony * np.array([force.size for force in forces]), kind="stable")
        forces = [forces[at] for at in order[: max(math.ceil(len(order) / 2), 2)]]
    return forces[0], sorted(by_size.values())
