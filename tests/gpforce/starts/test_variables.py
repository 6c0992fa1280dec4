"""A start for whole and logarithmic variables, in the library and in its export."""

import numpy as np
import pytest

import gpforce
from tests.gpforce.exporting.test_export import exported

BOUNDS = [(0.001, 100), (1, 40), (-5, 5)]
FLAGS = {"integrality": [False, True, False], "log_scale": [True, False, False]}


def misfit(x, aim):
    return float(np.log(x[0] / aim[0]) ** 2 + 0.1 * (x[1] - aim[1]) ** 2 + (x[2] - aim[2]) ** 2)


def aim_of(rng):
    return np.array([0.02 * np.exp(0.3 * rng.normal()), rng.integers(29, 33), rng.normal(3, 0.2)])


@pytest.fixture(scope="module", params=["library", "export"])
def minimize(request):
    def make(rng):
        return gpforce.Problem(misfit, BOUNDS, args=(aim_of(rng),), **FLAGS)

    force = gpforce.evolve(problem=make, budget=100, max_evals=15_000, workers=1).force
    if request.param == "export":
        return exported(force).minimize
    return lambda fun, bounds, budget, rng, **more: gpforce.minimize(fun, bounds, force, budget, rng, **more)


def results(minimize, **flags):
    aims = [aim_of(np.random.default_rng(seed)) for seed in range(15)]
    return [minimize(lambda x, aim=aim: misfit(x, aim), BOUNDS, 100, 1, **flags) for aim in aims]


def test_the_familys_flags_need_not_be_repeated(minimize):
    ends = [result.fun for result in results(minimize)]
    assert ends == [result.fun for result in results(minimize, **FLAGS)]
    assert np.median(ends) < 1e-4


def test_other_scales_are_named_as_the_reason(minimize):
    assert "it is for log_scale=[True, False, False]" in results(minimize, log_scale=False)[0].message
