"""What `minimize` promises, for every method."""

import itertools
import random

import numpy as np
import pytest
from scipy.optimize import Bounds, OptimizeResult

from gpforce import minimize
from tests.gpforce.optimize.every_method import BOX, Spy, assert_same, bowl, every_method, every_searcher

either_way = pytest.mark.parametrize("vectorized", [False, True])


@every_method
@either_way
def test_the_result_is_the_best_of_exactly_the_budget(method, vectorized):
    for budget in (1, 3, 101, 333):
        spy = Spy()
        result = minimize(spy, BOX, method=method, max_evals=budget, rng=1, vectorized=vectorized)
        assert isinstance(result, OptimizeResult)
        assert result.success is True
        assert result.nfev == len(spy.values) == (1 if method == "centre" else budget)
        assert result.fun == min(spy.values) == bowl(result.x)
        assert {shape[0] for shape in spy.shapes} == {3}
        assert {len(shape) for shape in spy.shapes} == {1 + vectorized}
        counts, bests = result.history.T
        assert np.array_equal(bests, np.minimum.accumulate(spy.values)[counts.astype(int) - 1])
        assert (counts[0], counts[-1]) == (1, result.nfev)
        assert np.all(np.diff(counts) > 0)


@every_method
def test_points_stay_in_awkward_bounds(method):
    bounds = np.array([(0.1, 0.3), (7.0, 7.0), (-1.7e308, 1.7e308), (1e-300, 3e-300), (1, np.nextafter(1, 2))])
    spy = Spy(lambda x: -x[0] + x[2] * 1e-308 - x[3] * 1e300)
    minimize(spy, bounds, method, 400, 2)
    assert np.all((bounds[:, 0] <= spy.points) & (spy.points <= bounds[:, 1]))


@every_method
def test_one_variable_or_none_may_be_free(method):
    result = minimize(lambda x: x @ x, [(2, 2), (1, 1)], method, 50, 1, x0=[2, 1])
    assert (result.x.tolist(), result.fun, result.nfev, result.success) == ([2, 1], 5, 1, True)
    assert minimize(lambda x: abs(x[0] - 0.5), [(0, 1)], method, 300, 1).fun < 0.05


@every_method
def test_the_scale_of_a_variable_changes_nothing(method):
    scales = 2.0 ** np.array([-40, 0, 40])
    scaled = minimize(lambda x: bowl(x / scales), np.array(BOX) * scales[:, None], method, 300, 3)
    assert np.array_equal(scaled.x / scales, minimize(bowl, BOX, method, 300, 3).x)


@pytest.mark.parametrize("method", ["flagship", "kpso", "pso-trelea", "bbpso", "opso", "bipso", "de", "cma"])
def test_the_general_methods_find_the_optimum(method):
    if method == "cma":
        pytest.importorskip("cma")
    assert minimize(bowl, BOX, method, 5000, 4, target=1e-8).x == pytest.approx([2, 0.5, -1], abs=1e-4)


@every_searcher
@either_way
def test_values_that_are_not_finite_count_as_worst(method, vectorized):
    bad = itertools.cycle([-np.inf, np.nan, np.inf])
    spy = Spy(lambda x: np.where((x[0] > 3) | (len(spy.values) < 110), next(bad), bowl(x)))
    result = minimize(spy, BOX, method, 500, 5, vectorized=vectorized)
    finite = [value for value in spy.values if np.isfinite(value)]
    assert np.isfinite(spy.points).all()
    assert (result.nfev, result.success) == (500, bool(finite))
    assert result.fun == min(finite, default=np.inf)


@every_method
def test_no_finite_value_is_no_success(method):
    result = minimize(lambda x: np.nan, BOX, method, 250, 1, target=0)
    assert (result.success, result.fun) == (False, np.inf)
    assert "no finite value" in result.message
    assert all(low <= x <= high for x, (low, high) in zip(result.x, BOX, strict=True))


@every_method
@pytest.mark.filterwarnings("error")
def test_flat_and_huge_objectives_raise_no_warning(method):
    assert minimize(lambda x: 1.0, BOX, method, 300, 1).fun == 1
    assert minimize(lambda x: float(x[0]) * 3e307, BOX, method, 300, 1).success


@every_method
@either_way
def test_an_objective_may_keep_or_change_its_argument(method, vectorized):
    kept = []

    def vandal(x):
        value = bowl(x)
        x[:] = np.nan
        kept.append(x)
        return value

    expected = minimize(bowl, BOX, method, 250, 6, vectorized=vectorized)
    assert_same(minimize(vandal, BOX, method, 250, 6, vectorized=vectorized), expected)
    assert all(np.isnan(x).all() for x in kept)


@every_method
@either_way
def test_the_objectives_own_exception_reaches_the_caller(method, vectorized):
    for error in (ValueError("mine"), TypeError("mine"), StopIteration(), KeyboardInterrupt()):

        def fails(x, error=error):
            raise error

        with pytest.raises(type(error)) as caught:
            minimize(fails, BOX, method, 100, 1, vectorized=vectorized)
        assert caught.value is error


@every_method
def test_nothing_is_written_printed_or_drawn_from_the_callers_generators(method, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    before = random.getstate(), str(np.random.get_state()), np.geterr()
    minimize(bowl, BOX, method, 300)
    assert (random.getstate(), str(np.random.get_state()), np.geterr()) == before
    assert list(tmp_path.iterdir()) == []
    assert capfd.readouterr() == ("", "")


@every_searcher
def test_rng_is_a_seed_a_generator_or_none(method):
    def tried(rng, bounds=BOX):
        minimize(spy := Spy(), bounds, method, 20, rng)
        return spy.points.tobytes()

    generator = np.random.default_rng(7)
    assert tried(7) == tried(generator) == tried(7, Bounds(*np.transpose(BOX)))
    assert len({tried(7), tried(8), tried(generator), tried(None), tried(None)}) == 5


@every_method
@either_way
def test_x0_is_evaluated_first_with_the_args(method, vectorized):
    x0, spy = [0.1, 2.0, -1 / 3], Spy(lambda x, a, b: abs(x[0] - a) + abs(x[2] - b))
    result = minimize(spy, BOX, method, 40, 1, x0=x0, args=(0.1, -1 / 3), vectorized=vectorized)
    assert spy.points[0].tolist() == result.x.tolist() == x0
    assert spy.values[1] > 1e-9


@pytest.mark.parametrize(
    ("method", "options"), [("x_s - x", {"kappa": 1, "speed_limit": 10}), ("cma", {"sigma": 1e-5})]
)
def test_x0_guides_the_search(method, options):
    if method == "cma":
        pytest.importorskip("cma")
    minimize(spy := Spy(), BOX, method, 20, 1, options=options, x0=[2, 0.5, -1])
    assert np.allclose(spy.points[10:], [2, 0.5, -1], atol=0.01)


@every_method
def test_it_stops_at_the_very_evaluation_that_reaches_the_target(method):
    minimize(whole := Spy(), BOX, method, 400, 9)
    result = minimize(spy := Spy(), BOX, method, 400, 9, target=min(whole.values[:200]))
    assert result.nfev == len(spy.values) == np.argmin(whole.values[:200]) + 1
    assert (result.success, result.message) == (True, "The target was reached.")
    missed = minimize(bowl, BOX, method, 50, 9, target=-1)
    assert not missed.success
    assert "target was not reached" in missed.message


@every_searcher
def test_it_stops_on_a_stall(method):
    spy = Spy(lambda x: -min(len(spy.values), 300) - 1e-6 * len(spy.values))
    result = minimize(spy, BOX, method, 10**12, 1, stall_evals=200, stall_tol=0.01)
    assert 500 <= result.nfev <= (900 if method == "arrde" else 700)  # Its population grows with the budget.
    assert result.success
    assert "has not fallen by more than 0.01 in 200 evaluations" in result.message


@every_method
@either_way
def test_a_callback_sees_each_generation_and_changes_nothing(method, vectorized):
    spy, seen = Spy(), []

    def callback(intermediate_result):
        assert intermediate_result.fun == min(spy.values) == bowl(intermediate_result.x)
        seen.append((intermediate_result.nit, intermediate_result.nfev == len(spy.values)))
        intermediate_result.x[:] = 0

    result = minimize(spy, BOX, method, 320, 1, callback=callback, vectorized=vectorized)
    assert seen == [(nit + 1, True) for nit in range(result.nit)]
    assert (
        result.nit
        <= 320 / {"tuning": 1, "few_evals2": 1, "few_evals": 3, "few_rounds": 3, "many_rounds": 5}.get(method, 7) + 1
    )
    assert_same(result, minimize(bowl, BOX, method, 320, 1, vectorized=vectorized))


@every_searcher
def test_a_callback_of_any_form_can_end_the_search(method):
    def raises(intermediate_result):
        raise StopIteration

    for callback in (raises, lambda x: bowl(x) < np.inf, lambda x, convergence: x.shape == (3,)):
        result = minimize(spy := Spy(), BOX, method, 1000, 1, callback=callback)
        assert (result.nit, result.success, result.nfev) == (1, False, len(spy.values))
        assert "callback" in result.message
    with pytest.raises(ZeroDivisionError):
        minimize(bowl, BOX, method, 1000, 1, callback=lambda x: 1 / 0)
