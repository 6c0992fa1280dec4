"""Constraints that the objective returns, and noise, against known optima."""

import functools

import numba
import numpy as np
import pytest
from scipy import optimize

import gpforce
from experiments.minimize.design_problems import DESIGNS
from experiments.minimize.simulated import TEXTBOOK, simulations_needed
from gpforce import Evaluation
from gpforce.problems.constrained import CONSTRAINED_CLASSES, draw_constrained
from gpforce.problems.noise import NOISES, with_noise
from pso_core.solving.constrained.memory import DescentMemory
from pso_core.solving.constrained.state import MEASURING, SEARCHING
from tests.gpforce.exporting.test_export import exported
from tests.gpforce.small import OWN

BOX = [(0.1, 5)] * 2


def can(x):
    """Least at (1, 2), where it is 3."""
    return Evaluation(x[0] ** 2 + x[0] * x[1], (x[0] + x[1] - 1,), (x[0] ** 2 * x[1] - 2,))


@pytest.mark.parametrize(
    ("fun", "arguments"),
    [
        (can, {}),
        (can, {"vectorized": True}),
        (numba.njit(can), {}),
        (can, {"workers": 2}),
        (can, {"batch_size": 4}),
        (can, {"method": "constrained"}),
        (can, {"method": "slsqp"}),
        (can, {"method": "cobyqa"}),
        (can, {"method": "al-cma", "max_evals": 3000}),
    ],
)
def test_each_form_of_objective_finds_the_optimum(fun, arguments):
    result = gpforce.minimize(fun, BOX, rng=1, **{"max_evals": 400} | arguments)
    assert result.fun == pytest.approx(3, abs=1e-4)
    assert result.maxcv <= 1e-8


@pytest.mark.parametrize("name", TEXTBOOK)
def test_a_textbook_design_takes_few_simulations(name):
    assert np.median([simulations_needed(DESIGNS[name], "constrained", seed) for seed in range(3)]) < 200


def test_dependent_and_badly_scaled_constraints_are_followed():
    def fun(x):
        gap = x.sum() - 1
        return Evaluation(1e-9 * (x @ x), [1e9 * (x[0] - 0.5), 1e-9 * (x[0] - 0.5)], [gap, 2 * gap])

    result = gpforce.minimize(fun, [(-2, 2)] * 3, "constrained", 200, rng=1)
    np.testing.assert_allclose(result.x, [0.5, 0.25, 0.25], atol=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_a_quadratic_step_is_the_one_that_scipy_finds(seed):
    """A first step has a Hessian of twice the gradient's length."""
    rng, descent = np.random.default_rng(seed), DescentMemory(4, 5, 1)
    gradient, slopes, inside = (rng.normal(size=shape) for shape in [4, (5, 4), 4])
    needs, curvature = slopes @ (0.1 * inside) - [0.1, 0.1, 0.1, 0.1, 0], 2 * np.linalg.norm(gradient)
    descent.x[:], descent.row[:] = 0.5, [0, *-needs]
    assert descent.advance(np.inf) == MEASURING
    descent.slopes[:] = [gradient, *slopes]
    assert descent.advance(np.inf) == SEARCHING
    limits = [optimize.LinearConstraint(slopes[:4], needs[:4]), optimize.LinearConstraint(slopes[4], *needs[[4, 4]])]
    plain = optimize.minimize(
        lambda x: curvature * x @ x / 2 + gradient @ x,
        np.zeros(4),
        bounds=[(-0.5, 0.5)] * 4,
        constraints=limits,
        tol=1e-14,
    )
    np.testing.assert_allclose(descent.x - 0.5, plain.x, atol=1e-5)


def test_with_nothing_feasible_the_least_violating_point_is_returned():
    result = gpforce.minimize(lambda x: Evaluation(-x[0], [-1 - (x[0] - 1) ** 2]), [(-3, 3)], max_evals=300, rng=1)
    assert not result.success
    assert "no point that meets the constraints" in result.message
    assert result.maxcv == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("fun", "complaint"),
    [
        (lambda x: Evaluation(0.0, [x[0] > 1]), "True or False"),
        (lambda x: Evaluation(0.0, "high"), "ineq must be numbers"),
        (lambda x: Evaluation([1.0, 2.0]), "one number"),
        (lambda x: Evaluation(0.0, [1.0] * (1 + (x[0] > 2))), "every time"),
        (lambda x: Evaluation(0.0) if x[0] > 2 else 1.0, "every time"),
    ],
)
def test_a_bad_evaluation_is_refused(fun, complaint):
    with pytest.raises(gpforce.InputError, match=complaint):
        gpforce.minimize(fun, BOX, max_evals=100, rng=1)


@pytest.mark.parametrize("name", CONSTRAINED_CLASSES)
def test_a_constrained_class_has_feasible_points_and_instances_that_differ(name):
    ends = []
    for seed in range(2):
        problem = draw_constrained(name, 6, np.random.default_rng(seed))
        settings = {"args": problem.args, "integrality": problem.variables.whole, "rng": 1}
        ends.append(gpforce.minimize(problem.fun, np.c_[problem.low, problem.high], max_evals=2000, **settings).fun)
    assert np.isfinite(ends).all()
    assert ends[0] != ends[1]


def test_the_interval_of_a_noisy_result_covers_the_true_value():
    rng = np.random.default_rng(0)
    results = [
        gpforce.minimize(lambda x: x @ x + rng.normal(), [(-3, 5)] * 2, max_evals=200, noisy=True, rng=seed)
        for seed in range(200)
    ]
    misses = np.array([(each.fun - each.x @ each.x) / each.fun_error for each in results])
    assert 0.9 <= np.mean(abs(misses) < 2) <= 0.99
    assert abs(misses.mean()) < 0.25


def test_noise_on_a_grid_is_averaged_out():
    rng = np.random.default_rng(0)
    settings = {"integrality": True, "noisy": True, "rng": 1}
    result = gpforce.minimize(lambda x: abs(x - 2).sum() + rng.normal(), [(0, 4)] * 2, "noisy", 600, **settings)
    assert (result.x.tolist(), result.nfev) == ([2, 2], 600)


def test_two_values_at_one_point_are_warned_of_once():
    rng = np.random.default_rng(0)
    with pytest.warns(UserWarning, match="noisy=True") as caught:
        gpforce.minimize(lambda x: x[0] + 0.01 * rng.normal(), [(0, 1)], max_evals=2000, rng=1)
    assert len(caught) == 1


@pytest.mark.parametrize("kind", NOISES)
def test_added_noise_is_centred_on_the_true_value(kind):
    noisy = with_noise(gpforce.Problem(lambda x: 1 + x @ x, BOX), kind, np.random.default_rng(0))
    values = noisy.fun(np.ones((2, 4000)))
    assert values.std() > 0.01
    assert np.median(values) == pytest.approx(3, abs=0.05)


def test_a_benchmark_judges_noise_by_true_values():
    settings = {"runs": 3, "functions": "sphere", "dimensions": 3, "noise": "normal", "centre_bias": False}
    rows = gpforce.benchmark("noisy", "large-cma", "random", budget=600, settings=settings, workers=1).rows
    assert all(row["error"] >= 0 for row in rows)


def test_a_benchmark_ranks_feasible_runs_first_and_then_by_violation():
    def hopeless(rng):
        return gpforce.Problem(lambda x: Evaluation(x[0], [-1 - x @ x]), [(-1, 2)] * 3)

    def narrow(rng):
        return gpforce.Problem(can, BOX)

    for family in (hopeless, narrow):
        result = gpforce.benchmark("random", "constrained", problem=family, budget=200, settings={"runs": 6}, workers=1)
        assert result.winner == "constrained"


@pytest.mark.parametrize("settings", [{"max_evals": 15_000}, OWN | {"learned_start": "none"}], ids=["start", "force"])
def test_an_optimizer_is_made_for_a_simulation_with_constraints_and_noise(settings):
    def make(rng):
        aim = rng.uniform(1, 2, 2)
        return gpforce.Problem(
            lambda x: Evaluation(abs(x - aim).sum() + rng.normal(0, 0.01), [3 - x.sum()]), BOX, noisy=True
        )

    force = gpforce.evolve(problem=make, **settings | {"budget": 80}, workers=1).force
    result = gpforce.minimize(make(np.random.default_rng(0)).fun, BOX, force, 80, noisy=True, rng=1)
    assert result.success
    assert result.x.sum() <= 3


def test_a_learned_start_follows_an_equality():
    """The can of least area for a volume v costs 3*(v/2)**(2/3), and its two trimmings nothing."""
    box = [(0.1, 5)] * 4

    def can(x, volume=2):
        return Evaluation(x[0] ** 2 + x[0] * x[1] + ((x[2:] - x[:2]) ** 2).sum(), eq=[x[0] ** 2 * x[1] - volume])

    def make(rng):
        return gpforce.Problem(can, box, args=(rng.uniform(1.5, 3),))

    force = gpforce.evolve(problem=make, budget=120, max_evals=18_000, workers=1, baseline="flagship2").force
    assert force.start
    for minimize in (functools.partial(gpforce.minimize, method=force), exported(force).minimize):
        ends = [minimize(can, box, max_evals=120, rng=seed).fun for seed in range(5)]
        assert np.median(ends) == pytest.approx(3, abs=1e-6)
