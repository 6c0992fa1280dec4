"""Candidates that share the calls of an objective end exactly as they would alone."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpforce
from gpforce.optimize.methods import find_method, run_method, run_together
from pso_core.solving.outcome import Goal
from tests.gpforce.optimize.every_method import BOX, Spy, kinked
from tests.gpforce.small import OWN

NAMES = ["auto", "flagship2", "differential", "few_rounds", "kpso", "de", "U*(x_s - x); particles=300"]


def limited(x):
    return gpforce.Evaluation(kinked(x), ineq=[1 - x[0]])


@settings(max_examples=25)
@given(
    st.lists(st.sampled_from(NAMES), min_size=2, max_size=5),
    st.sampled_from([kinked, limited]),
    st.sampled_from([None, [True, False, False]]),
    st.sampled_from([0, 8]),
    st.sampled_from([1, 40, 400]),
)
def test_solves_side_by_side_end_as_each_alone(names, fun, integrality, batch_size, budget):
    problem, methods = gpforce.Problem(fun, BOX, vectorized=True, integrality=integrality), [*map(find_method, names)]
    goal = Goal(budget, batch_size=batch_size)
    for method, together in zip(methods, run_together(methods, problem, goal, 5), strict=True):
        alone = run_method(method, problem, goal, 5)
        assert (together.evaluations, *together.best_x) == (alone.evaluations, *alone.best_x)
        assert np.array_equal(together.curve, alone.curve)


def test_they_need_far_fewer_calls():
    methods = [find_method(f"U*(x_s - x); particles={count}") for count in range(4, 14)]
    spies = Spy(kinked), Spy(kinked)
    alone, together = (gpforce.Problem(spy, BOX, vectorized=True) for spy in spies)
    run_together(methods, together, Goal(120), 1)
    for method in methods:
        run_method(method, alone, Goal(120), 1)
    assert len(spies[0].points) == len(spies[1].points) == 1200
    assert len(spies[1].shapes) == 120 // 4 < len(spies[0].shapes) / 5


@pytest.mark.parametrize("start", [{"learned_start": "none"}, {"validation_problems": 6}])
def test_a_run_finds_the_same_force_either_way(start):
    def make(rng):
        aim = rng.uniform(-0.5, 0.5)
        return gpforce.Problem(lambda x: kinked(x - aim), BOX, vectorized=True)

    alone, together = (gpforce.evolve(**OWN | start, problem=make, gather=gather, workers=1) for gather in (1, 5))
    assert (together.force, together.history) == (alone.force, alone.history)


def test_noise_from_the_family_gives_one_result_with_any_number_of_workers():
    def make(rng):
        return gpforce.Problem(lambda x: kinked(x) + rng.normal(size=x.shape[1]), BOX, vectorized=True)

    one, two = (gpforce.evolve(**OWN, problem=make, learned_start="none", workers=count) for count in (1, 2))
    assert (one.history, one.comparison) == (two.history, two.comparison)
