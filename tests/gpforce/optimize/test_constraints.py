"""Constrained problems with known solutions."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from scipy.sparse import csr_array

from gpforce import InputError, minimize
from tests.gpforce.optimize.every_method import BOX, Spy, assert_same, bowl, every_method, every_searcher

HALF_SPACE = [
    NonlinearConstraint(lambda x: x[0] + x[1], -np.inf, 1.5),
    [NonlinearConstraint(lambda x: [x[0] + x[1], x[2]], [-np.inf, -99], [1.5, np.inf])],
    LinearConstraint([1, 1, 0], ub=1.5),
    LinearConstraint(csr_array([[1.0, 1, 0]]), ub=1.5),
    {"type": "ineq", "fun": lambda x, limit: limit - x[0] - x[1], "args": (1.5,)},
    ({"type": "ineq", "fun": lambda x: 1.5 - x[0] - x[1]}, Bounds(-99, 99)),
]


@pytest.mark.parametrize("constraints", HALF_SPACE)
@pytest.mark.parametrize("vectorized", [False, True])
def test_each_form_of_constraint_gives_the_known_solution(constraints, vectorized):
    result = minimize(bowl, BOX, "auto", 300, 1, constraints=constraints, vectorized=vectorized)
    assert result.x == pytest.approx([1.5, 0, -1], abs=0.01)
    assert (result.success, result.maxcv) == (True, 0)


@every_searcher
@pytest.mark.parametrize("vectorized", [False, True])
def test_the_objective_meets_only_feasible_points(method, vectorized):
    spy, checked = Spy(), Spy(lambda x: 1.5 - x[0] - x[1])
    limit = {"type": "ineq", "fun": checked}
    result = minimize(spy, BOX, method, 250, 1, constraints=limit, vectorized=vectorized)
    assert np.all(1.5 - spy.points[:, 0] - spy.points[:, 1] >= 0)
    assert result.nfev == len(spy.values) <= result.history[-1, 0] == 250
    if method not in ("constrained", "with_constraints"):  # Their repairs take further calls of the constraint.
        assert result.nfev < len(checked.values) == 250
    assert result.fun == min(spy.values) == bowl(result.x)


@every_method
def test_an_infeasible_point_is_never_a_success(method):
    spy, checked = Spy(), Spy(lambda x: x[0])
    result = minimize(spy, BOX, method, 60, 1, constraints=NonlinearConstraint(checked, 6, 7), target=1e200)
    assert (result.success, result.fun, result.nfev, spy.values) == (False, np.inf, 0, [])
    assert "no point that meets the constraints" in result.message
    assert result.maxcv == 6 - result.x[0] == pytest.approx(6 - max(checked.values))
    assert np.all(result.history[:, 1] == np.inf)


@pytest.mark.parametrize("method", ["flagship", "kpso", "de"])
@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_the_violation_leads_to_a_tiny_feasible_region(method, unit):
    near = NonlinearConstraint(lambda x: unit * np.linalg.norm(x - [4, 1, -8]), 0, unit * 0.001)
    assert minimize(bowl, BOX, method, 2500, 1, constraints=near).x == pytest.approx([4, 1, -8], abs=0.001)


def test_the_spring_design_problem():
    """Its best known weight is 0.012665."""

    def limits(x):
        wire, coil, turns = x
        shear = (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4)) + 1 / (5108 * wire**2)
        return [71785 * wire**4 / (coil**3 * turns), shear, coil**2 * turns / (140.45 * wire), (wire + coil) / 1.5]

    bounds, constraint = [(0.05, 2), (0.25, 1.3), (2, 15)], NonlinearConstraint(limits, -np.inf, 1)
    result = minimize(
        lambda x: (x[2] + 2) * x[1] * x[0] ** 2, bounds, "de", 15_000, 1, constraints=constraint, vectorized=True
    )
    assert 0.012665 <= result.fun < 0.0131
    assert max(limits(result.x)) <= 1


def test_a_constraint_that_gives_nan_is_broken_and_one_that_changes_its_argument_is_harmless():
    def vandal(x):
        value = np.nan if x[0] > 1 else 1
        x[:] = 0
        return value

    result = minimize(bowl, BOX, "kpso", 3000, 1, constraints={"type": "ineq", "fun": vandal})
    assert result.x == pytest.approx([1, 0.5, -1], abs=0.05)


@every_method
def test_a_constraint_that_always_holds_changes_nothing(method):
    result = minimize(bowl, BOX, method, 150, 1, constraints=Bounds(-99, 99))
    assert result.pop("maxcv") == 0
    assert_same(result, minimize(bowl, BOX, method, 150, 1))


def test_a_constraint_that_answers_true_or_false_is_refused():
    with pytest.raises(InputError, match="not True or False"):
        minimize(sum, [(0, 5)] * 2, constraints={"type": "ineq", "fun": lambda x: x[0] > 2})
