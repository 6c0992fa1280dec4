"""Evaluation: candidates meet the same instances with the same seeds, and the worst drop out early."""

import math
from collections.abc import Sequence

import numpy as np

from gpforce.evolution.general.evaluator import Evaluator
from gpforce.evolution.general.problem_sets import Case
from pso_core.force import Force

GO_ON = 3
"""One in this many goes on from a round."""


def solves_in_race(entrants: int, rounds: Sequence[int]) -> int:
    return int(np.diff([0, *rounds]) @ np.ceil(entrants / GO_ON ** np.arange(len(rounds))))


def race(
    evaluator: Evaluator,
    forces: Sequence[Force],
    known: np.ndarray,
    cases: Sequence[Case],
    rounds: Sequence[int],
    parsimony: float,
    until: float,
    repeats_lose: bool = True,
) -> tuple[list[int], np.ndarray]:
    """Which of the forces finish, and their results on all the cases.

    They are ranked among each other and the `known` results, which are by [force, case, result]. If
    `repeats_lose`, a force that only repeats one of those is the first to go.
    """
    racing, sizes = list(range(len(forces))), np.array([force.size for force in forces])
    results = np.empty((len(forces), 0, known.shape[2]))
    for count in rounds:
        if results.shape[1]:
            met = results.shape[1]
            errors = evaluator.problem_set.errors(np.concatenate([results, known[:, :met]]))[: len(racing)].mean(axis=1)
            is_repeat = (results[:, None] == known[:, :met]).all(axis=(2, 3)).any(axis=1)
            kept = np.argsort(errors + parsimony * sizes[racing] + is_repeat * repeats_lose, kind="stable")
            kept = kept[: math.ceil(len(racing) / GO_ON)]
            racing, results = [racing[at] for at in kept], results[kept]
        more = evaluator.results([forces[at] for at in racing], cases[results.shape[1] : count], until)
        results = np.concatenate([results, more], axis=1)
    return racing, results
