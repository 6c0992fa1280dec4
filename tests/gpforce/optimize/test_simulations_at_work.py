"""Constraints and noise beside rounds, late values, checkpoints and replies that go wrong."""

import numpy as np
import pytest

import gpforce
from gpforce import Evaluation

BOX = [(-3, 3)] * 3


def noisy_bowl(seed):
    rng = np.random.default_rng(seed)
    return lambda x: x @ x + 0.1 * rng.normal()


def beyond(limit):
    return lambda x: Evaluation(x @ x, [x[0] - limit])


@pytest.mark.parametrize("more", [{}, {"batch_size": 16}, {"init": "sobol"}])
def test_auto_measures_its_estimate_when_the_objective_has_constraints(more):
    bowl = noisy_bowl(0)
    result = gpforce.minimize(lambda x: Evaluation(bowl(x), [x[0] - 1]), BOX, max_evals=800, noisy=True, rng=0, **more)
    assert (result.method, result.nfev) == ("with_constraints", 800)
    assert result.x[0] >= 1
    assert abs(result.fun - result.x @ result.x) < 3.5 * result.fun_error


@pytest.mark.parametrize(("workers", "lost_share"), [(4, 0), (16, 0), (16, 0.1)])
def test_with_noise_no_worker_waits_and_the_interval_holds(workers, lost_share):
    errors = []
    for seed in range(12):
        search = gpforce.AskTell(BOX, max_evals=300, rng=seed, batch_size=workers, noisy=True)
        bowl, rng, out, asked = noisy_bowl(seed), np.random.default_rng(seed), [], 0
        while out or not search.done:
            points = search.ask(wanted := workers - len(out))
            assert len(points) == min(wanted, 300 - asked)
            out, asked = [*out, *points], asked + len(points)
            point = out.pop(rng.integers(len(out)))
            if rng.random() >= lost_share:
                search.tell(point, bowl(point))
        result = search.result()
        errors.append((result.fun - result.x @ result.x) / result.fun_error)
    assert 0.4 < np.sqrt(np.mean(np.square(errors))) < 1.8


@pytest.mark.parametrize(("budget", "size"), [(16, 16), (20, 16), (240, 16), (384, 64), (805, 16)])
def test_rounds_are_full_under_noise(budget, size):
    search, bowl, sizes = gpforce.AskTell(BOX, max_evals=budget, rng=1, batch_size=size, noisy=True), noisy_bowl(1), []
    while not search.done:
        sizes.append(len(points := search.ask()))
        search.tell([*map(bowl, points)])
    assert sizes == [size] * (budget // size) + [budget % size] * bool(budget % size)


def test_a_few_failures_do_not_spoil_the_estimate():
    bowl, rng = noisy_bowl(2), np.random.default_rng(2)
    result = gpforce.minimize(
        lambda x: np.nan if rng.random() < 0.1 else bowl(x), BOX, max_evals=600, noisy=True, rng=2
    )
    assert abs(result.fun - result.x @ result.x) < 3.5 * result.fun_error


def test_a_noisy_search_that_ends_early_says_what_it_lacks():
    result = gpforce.minimize(noisy_bowl(0), BOX, noisy=True, rng=0, stall_evals=50)
    assert np.isnan(result.fun_error)
    assert "before x was evaluated afresh" in result.message


def test_a_round_holds_a_whole_step_of_a_descent():
    """Where x0*x1 = 1, the least of x @ x is 2."""

    def curved(x):
        return Evaluation(x @ x, eq=[x[0] * x[1] - 1])

    ends = [gpforce.minimize(curved, BOX * 2, max_evals=240, rng=seed, batch_size=16).fun for seed in range(7)]
    assert np.median(ends) == pytest.approx(2, abs=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_a_finished_search_with_constraints_can_be_extended(tmp_path, seed):
    for budget in (200, 400):
        result = gpforce.minimize(beyond(1), BOX[:2], max_evals=budget, rng=seed, checkpoint=tmp_path / "search")
        assert (result.nfev, result.fun) == (budget, pytest.approx(1, abs=1e-6))


@pytest.mark.parametrize("batch_size", [None, 8])
@pytest.mark.parametrize(("first", "then"), [(1, 2), (1, 0), (9, 1)], ids=["tighter", "looser", "from infeasible"])
def test_a_checkpoint_notices_a_changed_constraint(tmp_path, batch_size, first, then):
    arguments = {"max_evals": 80, "rng": 1, "batch_size": batch_size, "checkpoint": tmp_path / "search"}
    earlier = gpforce.minimize(beyond(first), BOX, **arguments)
    with pytest.raises(gpforce.InputError, match="constraints gave other values"):
        gpforce.minimize(beyond(then), BOX, **arguments)
    assert gpforce.minimize(lambda x: Evaluation(x @ x, [-first + x[0]]), BOX, **arguments).fun == earlier.fun


@pytest.mark.parametrize(
    ("odd", "named"),
    [(1e9, "a plain number"), (Evaluation(1, [1, 1]), "2 in ineq"), (Evaluation(1, eq=[0]), "0 in ineq and 1 in eq")],
)
@pytest.mark.parametrize("first_odd_call", [30, 31, 32])
def test_a_reply_of_another_form_is_named_and_loses_nothing(tmp_path, odd, named, first_odd_call):
    calls, arguments = [], {"max_evals": 100, "rng": 1, "checkpoint": tmp_path / "search"}

    def simulation(x):
        calls.append(x)
        return odd if len(calls) >= first_odd_call else beyond(1)(x)

    with pytest.raises(gpforce.InputError, match=named) as caught:
        gpforce.minimize(simulation, BOX, **arguments)
    assert caught.value.result.x[0] >= 1
    unbroken = gpforce.minimize(beyond(1), BOX, max_evals=100, rng=1)
    assert gpforce.minimize(beyond(1), BOX, **arguments).fun == unbroken.fun


def test_refused_values_can_be_told_again():
    search = gpforce.AskTell(BOX, max_evals=100, rng=1)
    search.tell([*map(beyond(1), search.ask())])
    points = search.ask()
    with pytest.raises(gpforce.InputError, match="a plain number"):
        search.tell(np.ones(len(points)))
    search.tell([*map(beyond(1), points)])
    assert search.result().nfev > len(points)


def test_a_failure_needs_no_constraints_and_none_means_none():
    def simulation(x):
        return Evaluation(np.nan) if x[1] > 1 else Evaluation(x @ x, [x[0] - 1], None)

    assert gpforce.minimize(simulation, BOX, max_evals=300, rng=1).fun == pytest.approx(1, abs=1e-6)


def test_rounded_points_get_one_warning(caplog):
    search = gpforce.AskTell(BOX, max_evals=12, rng=1, batch_size=4)
    search.tell([0, 0, 0.5], 0.25)
    assert not caplog.text
    while not search.done:
        points = search.ask(4).round(4)
        search.tell(points, [x @ x for x in points])
    assert caplog.text.count("rounded") == 1
    assert (search.result().nfev, len(search.pending)) == (12, 0)
