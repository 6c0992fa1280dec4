"""Add noise to any problem, and find what a point of a noisy problem is truly worth."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np

from gpforce.problems.evaluating import replies_of
from gpforce.problems.evaluation import as_returned
from gpforce.problems.problem import Problem
from pso_core.problems.conditioned import noise_size

NOISES: dict[str, Callable[[np.random.Generator, np.ndarray, float], np.ndarray]] = {
    "normal": lambda rng, values, size: size * rng.standard_normal(len(values)),
    "outliers": lambda rng, values, size: size * rng.standard_t(2, len(values)),
    "proportional": lambda rng, values, _: 0.1 * abs(values) * rng.standard_normal(len(values)),
}
"""Each has a mean of 0."""
_JUDGING_EVALUATIONS = 200


def with_noise(problem: Problem, kind: str, rng: np.random.Generator) -> Problem:
    """Only the value is noisy, and not the constraints."""
    box = problem.variables
    sample = replies_of(problem, box.decode(rng.uniform(box.search_low, box.search_high, (100, len(box)))))
    size = noise_size(sample.values)

    def fun(columns: np.ndarray) -> Any:
        replies = replies_of(problem, np.ascontiguousarray(columns.T))
        replies.values += NOISES[kind](rng, np.nan_to_num(replies.values), size)
        return as_returned(replies)

    noisy = copy.copy(problem)
    noisy.fun, noisy.args, noisy.vectorized, noisy.noisy, noisy.noiseless = fun, (), True, True, problem
    return noisy


def true_value(problem: Problem, point: np.ndarray) -> float:
    """Exact where gpforce added the noise, and otherwise a mean of many evaluations."""
    points = np.tile(point, (1 if problem.noiseless else _JUDGING_EVALUATIONS, 1))
    mean = float(replies_of(problem.noiseless or problem, points).values.mean())
    return mean if np.isfinite(mean) else np.inf
