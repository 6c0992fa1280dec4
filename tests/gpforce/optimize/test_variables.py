"""Integer and logarithmic variables, starting points, and values and bounds as people pass them."""

import itertools
import warnings
from decimal import Decimal

import numpy as np
import pytest

import gpforce
from gpforce import AskTell, Problem, minimize
from gpforce.optimize.methods import find_method, run_method
from gpforce.registry.forces import DEFAULT_FORCE
from pso_core.solving.outcome import Goal
from tests.gpforce.optimize.every_method import BOX, Spy, assert_same, bowl, each_kind, kinked


@each_kind
def test_integer_variables_are_whole_and_no_point_is_tried_twice(method):
    spy = Spy(lambda x: ((x - [3, -17, 0]) ** 2).sum())
    result = minimize(spy, [(-20.5, 20.5)] * 3, method, 1200, 1, integrality=True)
    assert (result.x.tolist(), result.nfev) == ([3, -17, 0], 1200)
    assert np.array_equal(spy.points, np.rint(spy.points))
    assert abs(spy.points).max() <= 20
    assert len(np.unique(spy.points, axis=0)) == 1200


@each_kind
def test_a_small_grid_is_tried_once_and_then_the_search_ends(method):
    result = minimize(spy := Spy(), [(0, 3), (-1, 1), (2, 7)], method, rng=1, integrality=[1, 1, 1])
    assert sorted(map(tuple, spy.points)) == list(itertools.product(range(4), range(-1, 2), range(2, 8)))
    assert (result.success, result.message) == (True, "There is no other point to try.")


@pytest.mark.parametrize("seed", range(3))
def test_integers_that_matter_little_are_not_left_on_a_wrong_step(seed):
    weights, whole = np.geomspace(1e4, 1e-2, 10), np.arange(10) >= 5
    result = minimize(lambda x: weights @ (x - 3) ** 2, [(-10, 10)] * 10, rng=seed, integrality=whole, target=1e-8)
    assert result.success
    assert result.nfev < 8000


def test_a_logarithmic_variable_is_sampled_evenly_in_its_exponent_and_reaches_its_bounds():
    spy = Spy(lambda x: np.log10(x[0] / 3e-8) ** 2 - np.log(x[1]) + np.log(x[2] / 40) ** 2)
    bounds, flags = [(1e-10, 1e10), (0.1, 1000), (1, 10**6)], {"log_scale": True, "integrality": [0, 0, 1]}
    result = minimize(spy, bounds, "kpso", 2500, 1, x0=[0.1, 3, 7], options={"particles": 30}, **flags)
    assert result.x[0] == pytest.approx(3e-8, rel=0.02)
    assert result.x[1:].tolist() == pytest.approx([1000, 40])
    assert spy.points[0].tolist() == [0.1, 3, 7]
    minimize(spy := Spy(), bounds, "random", 1000, 1, **flags)
    assert np.mean(spy.points[:, 0] < 1e-5) == pytest.approx(0.25, abs=0.05)


def mixed(rng):
    centre = rng.integers(2, 9)

    def fun(x):
        assert x[0] == round(x[0])
        assert abs(x[1] + x[2] - 1) < 1e-8
        return (x[0] - centre) ** 2 + np.log(x[1] / 1e-3) ** 2

    total = {"type": "eq", "fun": lambda x: x[1] + x[2] - 1}
    bounds = [(0, 10), (1e-6, 1), (0, 1)]
    return Problem(fun, bounds, 0, integrality=[1, 0, 0], log_scale=[0, 1, 0], constraints=total)


def test_a_problem_keeps_its_variables_and_constraints_in_benchmarks_and_evolution():
    assert run_method(find_method(DEFAULT_FORCE), mixed(np.random.default_rng(1)), Goal(900), 1).best_value < 1e-4
    settings = {"centre_bias": False, "runs": 5}
    assert gpforce.benchmark("flagship", "random", problem=mixed, budget=300, settings=settings, workers=1).as_dict()


@pytest.mark.parametrize("method", ["flagship2", "pso-inertia", "de", "random"])
@pytest.mark.parametrize("size", [3, 70])
def test_every_point_of_init_is_evaluated_first_and_once(method, size):
    init = np.random.default_rng(0).uniform(*np.transpose(BOX), (size, 3))
    result = minimize(spy := Spy(), BOX, method, 200, 1, init=init)
    assert np.array_equal(spy.points[:size], init)
    assert result.nfev == len(spy.values) == 200
    assert all((spy.points == point).all(axis=1).sum() == 1 for point in init)
    assert result.population_energies.tolist() == sorted(spy.values)[:size] == bowl(result.population.T).tolist()


@each_kind
def test_the_final_population_carries_a_search_on(method):
    first = minimize(kinked, BOX, method, 150, 1)
    assert (first.population[0].tolist(), first.population_energies[0]) == (first.x.tolist(), first.fun)
    assert minimize(kinked, BOX, method, 600, 2, init=first.population).fun < first.fun


def test_a_latin_hypercube_has_a_point_in_each_slice():
    minimize(spy := Spy(), [(0, 20)] * 3, "kpso", 20, 1, init="latinhypercube", options={"particles": 20})
    assert np.array_equal(np.sort(spy.points.astype(int), axis=0).T, [range(20)] * 3)


@pytest.mark.parametrize("method", [DEFAULT_FORCE, "de"])
@pytest.mark.parametrize("bounds", [[(-1e6, 1e6)] * 3, [(0, 1e20), (0, 2), (-1e300, 1e300)]])
def test_a_good_guess_in_very_wide_bounds_is_refined(method, bounds):
    def narrow_well(x):
        return 1 - np.exp(-(np.clip(x - 1, -1e3, 1e3) ** 2).sum(axis=0))

    assert minimize(narrow_well, bounds, method, rng=1, x0=[1.3, 0.8, 1.1], vectorized=True, target=1e-6).success


def test_a_guess_far_along_a_curved_valley_is_followed():
    from scipy.optimize import rosen

    assert minimize(rosen, [(-1e15, 1e16)] * 4, rng=1, x0=[-1.2, 1, -1.2, 1], target=1e-8).success


@pytest.mark.parametrize("way", [{}, {"vectorized": True}, {"workers": map}])
def test_masked_values_count_as_worst(way):
    result = minimize(lambda x: np.ma.sqrt(x[0]) + 3, [(-1, 1)], max_evals=300, rng=1, **way)
    assert result.x[0] >= 0
    assert result.fun >= 3


def test_a_masked_value_is_worst_in_tell_and_broken_in_a_constraint():
    search = AskTell([(-1, 1)], max_evals=200, rng=1)
    while not search.done:
        search.tell(np.ma.sqrt(search.ask()[:, 0]) + 3)
    assert search.result().x[0] >= 0
    limit = {"type": "ineq", "fun": lambda x: np.ma.sqrt(x[0])}
    assert minimize(sum, [(-1, 1)], max_evals=200, rng=1, constraints=limit).x[0] >= 0


def test_decimals_and_arrays_of_one_element_serve_as_numbers():
    given = {"x0": [Decimal(1), np.array([1]), 0], "target": Decimal("0.001"), "max_evals": np.array([300])}
    result = minimize(lambda x: Decimal(bowl(x)), [(Decimal(a), np.array([b])) for a, b in BOX], rng=1, **given)
    assert_same(result, minimize(bowl, BOX, rng=1, x0=[1, 1, 0], target=0.001, max_evals=300))
    assert Problem(bowl, BOX, Decimal(2)).optimum == 2


def test_data_frames_serve_as_bounds_and_populations():
    pandas = pytest.importorskip("pandas")
    init, bounds = [[1.0, 1, 0], [2, 0, 0]], pandas.DataFrame(BOX, columns=["low", "high"], index=list("abc"))
    result = minimize(lambda x: pandas.Series([bowl(x)]), bounds, max_evals=50, rng=1, init=pandas.DataFrame(init))
    assert_same(result, minimize(bowl, BOX, max_evals=50, rng=1, init=init))


def test_lows_and_highs_of_two_variables_get_a_warning_and_pairs_do_not():
    for bounds in (([0, 0], [10, 10]), (np.array([0, 1]), np.array([10, 20])), [[0, 0], [5, 9]]):
        with pytest.warns(UserWarning, match="pair") as caught:
            AskTell(bounds)
        assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        for bounds in ([(0, 1), (10, 20)], ([-5, 5], [-5, 5]), np.array([[0, 1], [2, 3]]), [(1, 1), (2, 5)]):
            Problem(bowl, bounds)


def test_a_list_that_was_meant_as_several_args_is_explained():
    with pytest.raises(TypeError, match="give a tuple"):
        minimize(lambda x, a, b=0: float(x[0]) - a + b, BOX, args=[2, 7])


@pytest.mark.parametrize("method", [DEFAULT_FORCE, "de"])
@pytest.mark.parametrize("limits", [(), {"type": "ineq", "fun": lambda x: x[0]}])
def test_huge_values_still_compete(method, limits):
    result = minimize(lambda x: 1e300 * (1 + bowl(x)), BOX, method, 2000, 1, constraints=limits, vectorized=True)
    assert result.x == pytest.approx([2, 0.5, -1], abs=0.01)
    assert result.fun == 1e300 * (1 + bowl(result.x))
