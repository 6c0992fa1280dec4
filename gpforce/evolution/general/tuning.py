"""Tune a force's constants and swarm settings with a small evolution strategy."""

import contextlib

import numpy as np

from gpforce.evolution.common.scheme import OutOfTimeError
from gpforce.evolution.general.evaluator import Evaluator
from gpforce.evolution.general.parameters import Parameters
from gpforce.support.seeds import rng_for, seed_for
from pso_core.force import Force

SAMPLES = 12
_WEIGHTS = np.log(SAMPLES / 2 + 0.5) - np.log(np.arange(1, SAMPLES // 2 + 1))


def tuned(parameters: Parameters, evaluator: Evaluator, seed: int, rounds: int, problems: int, until: float) -> Force:
    """Each round tries mirrored pairs of turns on fresh problems, and moves towards the better half.

    The answer is the mean position of the later rounds, which averages the scores' noise away.
    """
    path = [np.zeros(parameters.count)]
    with contextlib.suppress(OutOfTimeError):
        for number in range(rounds):
            steps = rng_for(seed, "turns", number).standard_normal((SAMPLES // 2, len(path[0])))
            steps = np.vstack([steps, -steps]) * (1 - 0.5 * number / rounds)
            cases = [(seed_for(seed, "tuning", number), index) for index in range(problems)]
            results = evaluator.results([parameters.turned(path[-1] + step) for step in steps], cases, until)
            order = np.argsort(evaluator.by_kind(results, cases).scores, kind="stable")
            path.append(path[-1] + 0.6 * np.average(steps[order[: len(_WEIGHTS)]], axis=0, weights=_WEIGHTS))
    return parameters.turned(np.mean(path[len(path) // 2 :], axis=0))
