"""Whatever users' functions, maps and callbacks are or return is matched, copied or refused."""

import itertools
import multiprocessing
import time

import numba
import numpy as np
import pytest
from scipy.optimize import LinearConstraint, rosen

import gpforce
from tests.gpforce.optimize.every_method import BOX, INSTALLED, bowl


def test_an_assignment_is_feasible_and_the_best():
    costs, ones, eye = np.random.default_rng(0).random((5, 5)), np.ones(5), np.eye(5)
    once = LinearConstraint(np.vstack([np.kron(eye, ones), np.kron(ones, eye)]), 1, 1)
    result = gpforce.minimize(lambda x: costs.ravel() @ x, [(0, 1)] * 25, integrality=True, constraints=once, rng=1)
    assert result.fun == pytest.approx(min(costs[range(5), order].sum() for order in itertools.permutations(range(5))))
    assert (result.maxcv, result.nfev) == (0, 120)


def test_a_tight_knapsack_is_filled_best():
    weights, worths = np.random.default_rng(3).integers(1, 30, (2, 14))
    fitting = (x for x in itertools.product((0, 1), repeat=14) if weights @ x <= 25)
    capacity = LinearConstraint(weights, ub=25)
    result = gpforce.minimize(lambda x: -worths @ x, [(0, 1)] * 14, integrality=True, constraints=capacity, rng=1)
    assert result.fun == -max(worths @ x for x in fitting)


@pytest.mark.parametrize("reply", [lambda x: [x[0], x[1] > 0], lambda x: np.array([x[0], True], dtype=object)])
def test_a_truth_among_a_constraints_numbers_is_refused(reply):
    with pytest.raises(gpforce.InputError, match="True or False"):
        gpforce.minimize(bowl, BOX, constraints={"type": "ineq", "fun": reply})


@pytest.mark.parametrize("fun", [lambda x, a, b: a * x[0] - b, lambda x, pair: pair[0] * x[0] - pair[1]])
def test_an_array_of_args_is_spread_if_the_function_takes_that(fun):
    floor = {"type": "ineq", "fun": fun, "args": np.array([2.0, 6.0])}
    assert gpforce.minimize(bowl, BOX, constraints=floor, rng=1).x[0] == pytest.approx(3, abs=0.01)


def test_an_integer_too_large_for_a_float_counts_as_worst():
    limit = {"type": "ineq", "fun": lambda x: -(10**400) if x[1] > 1 else 10**400}
    assert gpforce.minimize(lambda x: 10**400 if x[0] < 0 else bowl(x), BOX, constraints=limit, rng=1).fun < 1e-9


def test_a_compiled_objective_may_return_one_element_but_not_two():
    assert gpforce.minimize(numba.njit(lambda x: x[:1] ** 2), BOX, max_evals=300, rng=1).fun < 1e-9
    with pytest.raises(gpforce.InputError, match="one real number"):
        gpforce.minimize(numba.njit(lambda x: x[:2] ** 2), BOX)


class Labelled:
    """As much of a pandas Series as matters here."""

    def __init__(self, values, index):
        self.iloc, self.index = np.array(values), np.array(index)

    def __array__(self, dtype=None, copy=None):
        return self.iloc


def test_labelled_values_are_put_in_order_or_refused():
    search = gpforce.AskTell(BOX, rng=1)
    values = bowl(search.ask().T)
    order = np.argsort(values)
    with pytest.raises(gpforce.InputError, match="order is in doubt"):
        search.tell(Labelled(values[order], order + 100))
    search.tell(Labelled(values[order], order))
    assert search.result().fun == bowl(search.result().x)


def test_a_job_that_a_map_loses_counts_as_worst(caplog):
    def lossy(function, jobs):
        return [None, *map(function, jobs[2:])] if len(jobs) > 3 else map(function, jobs)

    result = gpforce.minimize(bowl, BOX, max_evals=600, rng=1, workers=lossy)
    assert result.fun == bowl(result.x) < 1e-6
    assert caplog.text.count("lost a job") == 1


def with_two_workers(seed):
    return gpforce.minimize(bowl, BOX, max_evals=60, rng=seed, workers=2).fun


def test_workers_inside_a_pools_worker():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(with_two_workers, [1]) == [with_two_workers(1)]


def test_callbacks_get_what_scipys_get():
    seen = {}

    def annealing(x, f, context):
        seen["annealing"] = f - bowl(x), context

    def trust(xk, state):
        seen["trust"] = state.fun - bowl(xk)

    def evolution(xk, convergence=0.0):
        return bool(convergence > 1)

    results = [gpforce.minimize(bowl, BOX, max_evals=50, callback=callback) for callback in (annealing, trust)]
    assert (seen, results[0].nfev) == ({"annealing": (0, 0), "trust": 0}, 50)
    energies = gpforce.minimize(lambda x: 1 + bowl(x), BOX, "kpso", rng=1, callback=evolution).population_energies
    assert 1e-4 < energies.std() / energies.mean() < 0.01


def test_the_search_explores_until_something_is_finite():
    def island(x):
        return bowl(x) if abs(x - [2, 0.5, -1]).max() < 0.7 else np.nan

    assert all(gpforce.minimize(island, BOX, rng=seed, target=1e5).success for seed in range(20))


@pytest.mark.parametrize("method", [name for name in ("cma", "lbfgs", "dual-annealing") if name in INSTALLED])
def test_rivals_solve_a_small_valued_objective(method):
    ends = [gpforce.minimize(lambda x: 1e-14 * rosen(x), [(-5, 5)] * 3, method, 3000, seed).fun for seed in range(3)]
    assert np.median(ends) < 1e-20


def test_cma_takes_a_population_size():
    pytest.importorskip("cma")
    assert len(gpforce.AskTell(BOX, "cma", options={"popsize": 32}).ask()) == 32


def test_a_slow_step_is_left_behind_at_the_time_limit(monkeypatch):
    from pso_core.solving.stepwise import StepwiseSolve as Search

    tell, steps = Search.tell, []

    def slowly(search, values):
        steps.append(tell(search, values))
        time.sleep(60)

    monkeypatch.setattr(Search, "tell", slowly)
    result = gpforce.minimize(lambda x: x @ x, [(-1, 2)] * 1000, "kpso", max_time=0.5)
    assert (len(steps), result.fun) == (1, result.x @ result.x)
    assert "time limit" in result.message


def test_the_way_out_of_a_refusal_for_size_works():
    box = [(-1, 2)] * 3000
    with pytest.raises(gpforce.InputError, match="'particles': 20, 'particles_per_dimension': 0"):
        gpforce.minimize(sum, box)
    options = {"particles": 20, "particles_per_dimension": 0}
    assert gpforce.minimize(np.sum, box, options=options, callback=lambda x: True).nfev
