"""Applied instances, and noise on any instance, as optimizers meet them."""

import numpy as np
import pytest
from scipy import stats

from gpforce.optimize.methods import find_method, run_method
from pso_core.optimizers.hand_designed import HAND_DESIGNED
from pso_core.problems.applied import SPLIT, draw_applied
from pso_core.problems.instance import Instance
from pso_core.solving.outcome import Goal
from pso_core.solving.solve import solve
from tests.core.watching import trajectory


@pytest.mark.parametrize("name", SPLIT["training"])
def test_the_engine_sees_the_values_that_python_does(name):
    instance = draw_applied(name, 9, np.random.default_rng(0))
    run = HAND_DESIGNED["kpso"].optimizer, instance, Goal(300), 1
    assert solve(*run).best_value == instance.values(np.concatenate(list(trajectory(*run)))).min()


@pytest.mark.parametrize("method", ["flagship", "de"])
@pytest.mark.parametrize("level", [0, 0.1])
def test_a_run_returns_a_point_that_the_noiseless_instance_judges(method, level):
    instance = draw_applied("truss_sizing", 5, np.random.default_rng(0)).with_noise(level)
    outcome = run_method(find_method(method), instance, Goal(600), 1)
    true_value = instance.noiseless.values(outcome.best_x[None])[0]
    assert outcome.best_value < 0.95 * true_value if level else outcome.best_value == pytest.approx(true_value)


@pytest.mark.parametrize("applied", [False, True])
def test_noise_is_log_normal_above_the_floor(applied):
    drawn = draw_applied("reservoir_schedule", 3, np.random.default_rng(0))
    instance, floor = (drawn, drawn.drawn.floor) if applied else (Instance("sphere", np.ones(3), 5, offset=-7), -7)
    points, noisy = np.zeros((3001, 3)), instance.with_noise(0.3)
    logs = np.log((noisy.values(points, 1) - floor) / (instance.values(points) - floor))
    assert stats.kstest(logs / 0.3, "norm").pvalue > 0.001
    assert np.array_equal(noisy.values(points, 1), noisy.values(points, 1))
    assert not np.any(noisy.values(points, 1) == noisy.values(points, 2))


@pytest.mark.parametrize("updating", ["immediate", "deferred"])
def test_each_evaluation_of_a_solve_has_its_own_noise_however_they_are_offered(updating):
    optimizer = HAND_DESIGNED["kpso"].optimizer.with_options({"updating": updating}, "kpso")
    instance = Instance("sphere", np.ones(3), 5).with_noise(2)
    for budget in (37, 150, 411):
        run = optimizer, instance, Goal(budget), 5
        seen = instance.values(np.concatenate(list(trajectory(*run))), noise_seed=5)
        assert solve(*run).best_value == seen.min()
