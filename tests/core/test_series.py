"""The quick solves of training, against the solves that users get."""

import random

import numpy as np
import pytest
from scipy import stats

from gpforce.evolution.common.settings import GeneralSettings
from gpforce.evolution.general.breeding import Breeder
from gpforce.optimize.methods import Method, as_problem, find_method, run_method
from gpforce.optimize.series import ends_of, task_for
from gpforce.problems.classes import draw_class
from pso_core.problems.conditioned import ConditionedInstance, conditioned
from pso_core.problems.instance import Instance
from pso_core.solving.outcome import Goal, convergence_grid

SPHERE = Instance("sphere", np.array([1.0, -2.0]), 5.0)


@pytest.mark.parametrize("seed", range(4))
def test_a_series_of_any_sizes_ends_exactly_as_each_solve_alone(seed):
    random.seed(seed)
    rng = np.random.default_rng(seed)
    for candidate in Breeder(GeneralSettings()).offspring([], 30):
        method, tasks = Method.from_force(candidate.force), []
        for number in range(5):
            instance = draw_class(rng.choice(["wells", "truss_sizing", "rastrigin"]), int(rng.integers(2, 22)), rng)
            goal = Goal(int(rng.integers(3, 700)), batch_size=int(rng.choice([0, 0, 3, 16])))
            tasks.append(task_for(instance.with_noise(0.1 * (number == 2)), goal, number))
        for task, aocc, value, is_faulty, curve in zip(tasks, *ends_of(method, tasks), strict=True):
            alone = run_method(method, task.instance, task.goal, task.seed)
            assert is_faulty == alone.faulty
            if not is_faulty:
                assert (aocc, *curve[: len(convergence_grid(task.goal.budget))]) == (alone.aocc, *alone.curve)
                assert value == pytest.approx(task.instance.noiseless.values(alone.best_x[None])[0], rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("force", ["constrained", "flagship2"])
@pytest.mark.parametrize("name", ["turning_passes", "lossy_dispatch", "plant_layout"])
def test_compiled_descents_follow_constraints_as_those_in_numpy_do(force, name):
    problems = [draw_class(name, 6, np.random.default_rng(seed)) for seed in range(3)]
    tasks = [task_for(problem, Goal(budget), budget) for problem in problems for budget in (40, 130)]
    quick, used = (ends_of(find_method(force), tasks, is_as_used).values for is_as_used in (False, True))
    assert np.isfinite(used).sum() >= 3
    assert quick == pytest.approx(used, rel=1e-5)


def test_whole_numbers_lie_evenly_from_bound_to_bound_in_training_and_in_use():
    instance = ConditionedInstance(SPHERE, np.array([5.0, 0.0]), 5.0)
    points = np.column_stack([[-5, -3.1, -2.9, 0.9, 1.1, 5], np.full(6, -2.0)])
    assert instance.values(points) == pytest.approx((np.array([-5, -5, -2.5, 0, 2.5, 5]) - 1) ** 2)
    assert as_problem(instance, 0).fun(np.array([[0, 1, 2, 3, 4], [-2] * 5])) == pytest.approx([36, 12.25, 1, 2.25, 16])
    for is_as_used in (False, True):
        assert ends_of(
            find_method("flagship2"), [task_for(instance, Goal(600), 1)], is_as_used
        ).values == pytest.approx(1)


@pytest.mark.parametrize(
    ("kind", "law"), [("normal", stats.norm), ("outliers", stats.t(2)), ("proportional", stats.norm)]
)
def test_noise_has_its_law_and_the_returned_point_is_judged_without_it(kind, law):
    instance = conditioned(SPHERE, np.random.default_rng(0), noise=kind)
    errors = (instance.values(np.zeros((4000, 2)), 7) - 5) / instance.noise_size / (5 if kind == "proportional" else 1)
    assert stats.kstest(errors, law.cdf).pvalue > 0.01
    tasks = [task_for(instance, Goal(1500, is_noisy=True), seed) for seed in range(4)]
    for is_as_used in (False, True):
        values = ends_of(find_method("noisy"), tasks, is_as_used).values
        assert (values >= 0).all()
        assert np.median(values) < instance.noise_size
