"""A direct solve takes the steps of the one loop, and meets failures as that does."""

import dataclasses

import numba
import numpy as np
import pytest

import gpforce
from gpforce.evolution.general.direct import direct_outcomes
from gpforce.learned_start.text_form import read_start, start_text
from gpforce.optimize.methods import Method, find_method, run_method
from gpforce.problems.family import Family
from gpforce.support.failures import FailureHandling
from pso_core.solving.outcome import Goal
from tests.gpforce.starts.families import BOX, BUDGET, SLOPES, centre_of, make

GOAL = Goal(BUDGET, has_whole_curve=True)


@numba.njit
def fragile(x, centre):
    if x[0] < -2:
        raise ValueError("too far left")
    return np.nan if x[1] > 3 else np.sqrt(np.sum(SLOPES * np.abs(x - centre)))


def compiled(rng):
    return gpforce.Problem(fragile, BOX, args=(centre_of(rng),))


def on_a_log_scale(rng):
    return gpforce.Problem(lambda x: abs(np.log(x)).sum(), [(1e-3, 1e2)] * 4, log_scale=True)


def direct_outcome(method, *rest):
    return (direct_outcomes([method], *rest) or [None])[0]


def both(method, family, seed):
    family = Family.load(family, FailureHandling(on_failure="worst"))
    return [solve(method, family.instance(seed), GOAL, seed) for solve in (direct_outcome, run_method)]


@pytest.mark.parametrize("family", [make, compiled, on_a_log_scale])
@pytest.mark.parametrize("name", ["flagship2", "psog3"])
def test_a_force_ends_on_the_very_same_values(family, name):
    for seed in range(3):
        direct, usual = both(find_method(name), family, seed)
        assert direct.curve.tolist() == usual.curve.tolist()


@pytest.mark.parametrize("family", [make, compiled])
@pytest.mark.parametrize(
    "changes", [{"search": "aligned"}, {"search": "near", "tries": 3}, {"search": "among"}, {"reach": 0.01}]
)
def test_a_learned_start_takes_the_same_steps_to_rounding(run, family, changes):
    learned = read_start(run.force.start)
    start = start_text(learned._replace(sizes=[dataclasses.replace(each, **changes) for each in learned.sizes]))
    method = Method.from_force(dataclasses.replace(gpforce.load_force("differential"), start=start))
    for seed in (1, 2, 1):  # The last meets proposals that are remembered.
        direct, usual = both(method, family, seed)
        assert direct.curve == pytest.approx(usual.curve, rel=1e-6)


def test_remembered_proposals_are_dropped_when_the_values_differ(run):
    method = Method.from_force(dataclasses.replace(gpforce.load_force("differential"), start=run.force.start))
    for instance in map(Family.load(make).instance, (1, 2)):
        direct, usual = (solve(method, instance, GOAL, 0) for solve in (direct_outcome, run_method))
        assert direct.curve == pytest.approx(usual.curve, rel=1e-6)


def test_solves_that_share_a_vectorized_objective_end_as_they_do_alone(run):
    calls, methods = [], [find_method(each) for each in (run, "flagship2", run, "psog3", "flagship2")]
    problem = gpforce.Problem(
        lambda x: calls.append(1) or abs(x[0] - 3) + abs(x[1] + 3) + abs(x[2] - x[3]), BOX, None, True
    )
    alone, calls_alone = [direct_outcome(each, problem, GOAL, 1).curve.tolist() for each in methods], len(calls)
    assert [each.curve.tolist() for each in direct_outcomes(methods, problem, GOAL, 1)] == alone
    assert len(calls) < 1.5 * calls_alone


def test_a_compiled_objective_that_raises_is_named_with_its_point():
    with pytest.raises(gpforce.RunError, match=r"at x = \[-[2-5].*raised ValueError: too far left"):
        direct_outcome(find_method("flagship2"), Family.load(compiled).instance(0), GOAL, 0)


def test_a_compiled_objective_is_never_called_from_python(monkeypatch):
    monkeypatch.setattr("gpforce.optimize.runs.replies_of", None)
    inside = Family.load(lambda rng: gpforce.Problem(fragile, [(0, 1)] * 4, args=(centre_of(rng),)))
    assert direct_outcome(find_method("flagship2"), inside.instance(0), GOAL, 0).evaluations == BUDGET


def test_an_evaluation_is_left_to_the_ledger():
    problem = gpforce.Problem(lambda x: gpforce.Evaluation(x @ x, ineq=[x[0]]), BOX)
    assert direct_outcome(find_method("flagship2"), problem, GOAL, 0) is None
