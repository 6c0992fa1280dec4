"""Evaluation: candidates meet the same instances with the same seeds, and the worst drop out early."""

import math
from collections.abc import Sequence

import numpy as np

from gpforce.evolution.general.evaluator import Evaluator
from gpforce.evolution.general.problem_sets import ProblemKey
from pso_core.force import Force

GO_ON = 3
"""One in this many goes on from a round."""


def solves_in_race(entrants: int, rounds: Sequence[int]) -> int:
    return int(np.diff([0, *rounds]) @ np.ceil(entrants / GO_ON ** np.arange(len(rounds))))


def race(
    evaluator: Evaluator,
    forces: Sequence[Force],
    known: tuple[Sequence[Force], np.ndarray],
    cases: Sequence[ProblemKey],
    rounds: Sequence[int],
    parsimony: float,
    until: float,
    placings: dict[int, tuple[float, np.ndarray]] | None = None,
) -> tuple[list[int], np.ndarray]:
    """Which of the forces finish, and their results on all the cases.

    They are ranked among each other and the `known` forces, whose results are by [force, case, result]. One that only
    repeats the results of a known force, and is no shorter, is the first to go. `placings` gets the last score and
    the results of those that survive a round, but do not finish.
    """
    racing, sizes = list(range(len(forces))), np.array([force.size for force in forces])
    known_sizes, standards = np.array([force.size for force in known[0]]), known[1]
    results = np.empty((len(forces), 0, standards.shape[2]))
    for count in rounds:
        if results.shape[1]:
            met = results.shape[1]
            errors = evaluator.by_kind(np.concatenate([results, standards[:, :met]]), cases).scores[: len(racing)]
            is_repeat = (results[:, None] == standards[:, :met]).all(axis=(2, 3)) & (sizes[racing, None] >= known_sizes)
            kept = np.argsort(errors + parsimony * sizes[racing] + is_repeat.any(axis=1), kind="stable")
            kept, dropped = np.split(kept, [math.ceil(len(racing) / GO_ON)])
            if placings is not None and met > rounds[0]:
                placings |= {racing[at]: (errors[at].item(), results[at]) for at in dropped}
            racing, results = [racing[at] for at in kept], results[kept]
        more = evaluator.results([forces[at] for at in racing], cases[results.shape[1] : count], until)
        results = np.concatenate([results, more], axis=1)
    return racing, results
