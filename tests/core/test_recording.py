"""A run's record against plain formulas: AOCC, the convergence grid and the evaluations to a target."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pso_core.optimizers.hand_designed import HAND_DESIGNED
from pso_core.problems.instance import Instance
from pso_core.solving.outcome import Goal, convergence_grid
from pso_core.solving.recorder import Recorder
from pso_core.solving.solve import solve
from tests.core.watching import trajectory


def assert_records(outcome, values, goal):
    bests = np.minimum.accumulate(np.where(np.isfinite(values), values, np.inf))
    reached = np.flatnonzero(bests <= goal.target)
    bests = np.pad(bests, (0, goal.budget - len(bests)), mode="edge")
    least, most = np.log10(goal.clip)
    aocc = np.mean(1 - (np.log10(np.clip(bests - goal.optimum, *goal.clip)) - least) / (most - least))
    assert outcome.aocc == pytest.approx(aocc, abs=1e-12)
    assert np.array_equal(outcome.curve, bests[convergence_grid(goal.budget) - 1])
    assert outcome.evaluations_to_target == (reached[0] + 1 if len(reached) else None)
    assert (outcome.best_value, outcome.evaluations) == (bests[-1], len(values))


VALUES = st.floats(-10, 4).map(lambda power: 10**power - 3) | st.sampled_from([np.nan, np.inf, -np.inf, -3.0, -4.0])


@given(st.lists(VALUES, min_size=1, max_size=150), st.integers(0, 500), st.integers(1, 9), st.sampled_from([1e2, 1e8]))
def test_any_values_are_recorded_as_the_formulas_say(values, unspent, batch, most):
    goal = Goal(len(values) + unspent, optimum=-3, clip=(1e-8, most), target=-2.99)
    recorder, values, best = Recorder(goal), np.array(values), np.inf
    for at in range(0, len(values), batch):
        best = best if (row := recorder.observe(values[at : at + batch])) < 0 else values[at + row]
        assert_records(outcome := recorder.outcome([best]), values[: at + batch], goal)
    assert outcome.best_value == best


@pytest.mark.parametrize("name", HAND_DESIGNED)
@pytest.mark.parametrize("stop", [False, True])
def test_a_solve_is_recorded_as_the_formulas_say(name, stop):
    instance, goal = Instance("sphere", np.ones(2), 5, offset=7), Goal(1999, 7, target=7.01, stop_at_target=stop)
    run = HAND_DESIGNED[name].optimizer, instance, goal, 1
    outcome = solve(*run)
    assert_records(outcome, instance.values(np.concatenate(list(trajectory(*run)))), goal)
    assert outcome.evaluations_to_target
    assert outcome.evaluations < outcome.evaluations_to_target + 100 if stop else outcome.evaluations == 1999


@pytest.mark.parametrize("budget", [1, 2, 37, 1000, 10**6, 10**15])
def test_the_grid_spans_the_budget_in_at_most_100_points(budget):
    grid = convergence_grid(budget)
    assert (grid[0], grid[-1]) == (1, budget)
    assert min(budget, 50) <= len(grid) <= 100
    assert np.all((np.diff(grid) > 0) & (np.diff(grid) <= budget / 49 + 1))


def test_a_solve_that_pauses_for_ctrl_c_goes_on_unchanged():
    run = HAND_DESIGNED["opso"].optimizer, Instance("rastrigin", np.ones(9), 5), Goal(210_000), 1
    assert_records(solve(*run), run[1].values(np.concatenate(list(trajectory(*run)))), run[2])
