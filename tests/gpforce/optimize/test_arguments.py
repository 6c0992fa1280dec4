"""The ways to name a method, and the errors for bad arguments."""

import doctest
import fractions

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

import gpforce
from gpforce import InputError, minimize
from gpforce.api import ask_tell
from gpforce.api import minimize as minimizer
from gpforce.registry.forces import DEFAULT_FORCE
from tests.gpforce.optimize.every_method import BOX, Spy, assert_same, bowl


@pytest.mark.parametrize("module", [minimizer, ask_tell])
def test_the_docstrings_examples_run(module):
    failed, attempted = doctest.testmod(module)
    assert attempted > 0 == failed


def test_the_defaults():
    assert_same(minimize(bowl, BOX, rng=1), minimize(bowl, BOX, DEFAULT_FORCE, 6000, 1))


def test_an_evolved_force_runs_the_same_however_it_is_given(tmp_path):
    run = gpforce.evolve(population=20, generations=1, seed=1, out=tmp_path / "run", workers=1)
    ways = run, run.force, tmp_path / "run", str(tmp_path / "run"), tmp_path / "run" / "force.toml", run.force.text
    assert len({minimize(bowl, BOX, way, 200, 1).history.tobytes() for way in ways}) == 1


@pytest.mark.parametrize(
    ("spelling", "label"), [("BBPSO+CJ", "bbpso-cj"), ("CENTER", "centre"), ("PSOG3 + GJ", "psog3+gj")]
)
def test_names_match_in_the_papers_spelling(spelling, label):
    assert minimize(bowl, BOX, spelling, "1e2", 1).method == label


@pytest.mark.parametrize(
    ("method", "options", "size"),
    [("kpso", {"particles": 7}, 7), ("psog3", {"Particles": 9, "kappa": 0.5}, 9), ("de", {"popsize": 4}, 12)],
)
def test_options_reach_the_optimizer(method, options, size):
    minimize(spy := Spy(), BOX, method, 5 * size, 1, options=options, vectorized=True)
    assert spy.shapes == [(3, size)] * 5


@pytest.mark.parametrize("reply", [3, np.float32(3), np.array(3.0), np.array([[3.0]]), [3], fractions.Fraction(3)])
@pytest.mark.parametrize("method", ["kpso", "de"])
def test_any_single_number_will_do_as_a_value(method, reply):
    assert minimize(lambda x: reply, BOX, method, 10).fun == 3


def test_a_force_that_overflows_is_reported():
    assert "force was not always finite" in minimize(bowl, BOX, "((x*1e30)^16)^16", 50, 1).message


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"fun": 3}, "must be a function"),
        ({"bounds": (0, 1)}, r"one \(low, high\) pair"),
        ({"bounds": []}, r"one \(low, high\) pair"),
        ({"bounds": [(0, 1), (2, 1)]}, r"bounds\[1\]"),
        ({"bounds": [(0, None)]}, "must be finite"),
        ({"method": "kpos"}, "Did you mean 'kpso'"),
        ({"method": "de+cj"}, "only swarms"),
        ({"method": 3}, "a force is"),
        ({"max_evals": 0}, "max_evals must be a whole number from 1"),
        ({"max_evals": 2.5}, "max_evals"),
        ({"rng": -1}, "rng must be"),
        ({"rng": "seed"}, "rng must be"),
        ({"x0": [1, 1]}, "each of the 3 variables"),
        ({"x0": [1, 3, 0]}, r"x0\[1\] is 3.0, not within"),
        ({"x0": [np.nan, 1, 0]}, r"x0\[0\]"),
        ({"target": np.nan}, "target must be a finite number"),
        ({"stall_evals": 0}, "stall_evals"),
        ({"stall_evals": 5, "stall_tol": -1}, "at least 0"),
        ({"stall_tol": 1}, "needs stall_evals"),
        ({"callback": 3}, "callback must be"),
        ({"callback": lambda: None}, "callback must be"),
        ({"workers": 0}, "workers must be"),
        ({"workers": "many"}, "workers must be"),
        ({"options": [1]}, "options must be a dict"),
        ({"options": {"particels": 3}}, "Did you mean 'particles'"),
        ({"options": {"kappa": 7}}, "kappa must be"),
        ({"method": "de", "options": {"particles": 3}}, "unknown key 'particles'"),
        ({"constraints": bowl}, r"constraints\[0\] must be a NonlinearConstraint"),
        ({"constraints": NonlinearConstraint(bowl, np.inf, np.inf)}, "equal to it and finite"),
        ({"bounds": ([0, 0, 0], [1, 1, 1])}, r"zip\(lows, highs\)"),
        ({"bounds": ([1, 0], [2, 3])}, r"zip\(lows, highs\)"),
        ({"bounds": np.ma.masked_equal([(0, 1), (0, 2)], 2)}, r"bounds\[1\]"),
        ({"integrality": [0, 2]}, "True or False for each of the 3"),
        ({"integrality": True, "bounds": [(0.2, 0.8)]}, "no whole number"),
        ({"log_scale": [False, True, False]}, r"bounds\[1\].*above 0"),
        ({"init": np.zeros((3, 5))}, "a row of 3 numbers"),
        ({"init": [[0, 0, np.nan]]}, "none missing"),
        ({"init": "sobl"}, "Did you mean 'sobol'"),
        ({"max_time": -1}, "max_time"),
        ({"checkpoint": True}, "path of a file"),
        ({"fun": lambda x, a, b: 0, "args": [1, 2]}, "give a tuple"),
        ({"constraints": NonlinearConstraint(bowl, 2, 1)}, "lower limit below"),
        ({"constraints": NonlinearConstraint(bowl, [0, 0], [1, 1])}, "a number for each of its limits"),
        ({"constraints": {"type": "ineq", "fun": lambda x: None}}, "not None"),
        ({"constraints": LinearConstraint([[1, 1]], 0, 1)}, "2 columns"),
    ],
)
def test_a_bad_argument_is_named_before_any_evaluation(given, message):
    spy = Spy()
    with pytest.raises(InputError, match=message):
        minimize(**{"fun": spy, "bounds": BOX, "max_evals": 50} | given)
    assert spy.values == []


@pytest.mark.parametrize("reply", [None, "1.5", [1, 2], 1j, {}, []])
@pytest.mark.parametrize("method", ["kpso", "de"])
def test_a_reply_that_is_no_number_is_refused(method, reply):
    with pytest.raises(InputError, match="one real number"):
        minimize(lambda x: reply, BOX, method)


def test_a_vectorized_objective_that_sums_the_wrong_way_is_told_the_shape():
    with pytest.raises(InputError, match=r"\(variables, points\)"):
        minimize(lambda x: x.sum(axis=1), BOX, vectorized=True)
