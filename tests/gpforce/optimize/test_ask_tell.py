"""Ask and tell: the same search as `minimize`, safe against misuse, and able to wait on disk."""

import pickle
import subprocess
import sys
import threading

import numpy as np
import pytest

from gpforce import AskTell, InputError, minimize
from tests.gpforce.optimize.every_method import BOX, Spy, assert_same, bowl, every_method

EVERYTHING = {"x0": [1, 1, 1], "target": 1e-3, "constraints": {"type": "ineq", "fun": lambda x: x[0] - 1}}


def finish(search, fun=bowl):
    while not search.done:
        search.tell(fun(search.ask().T))
    return search.result()


@every_method
@pytest.mark.parametrize("more", [{}, EVERYTHING])
def test_it_tries_the_points_that_minimize_does(method, more):
    asked, called = Spy(), Spy()
    result = finish(AskTell(BOX, method, 257, 1, **more), asked)
    assert_same(result, minimize(called, BOX, method, 257, 1, vectorized=True, **more))
    assert np.array_equal(asked.points, called.points)


@every_method
def test_it_survives_pickling_at_any_moment(method):
    search = AskTell(BOX, method, 60, 2, stall_evals=40, **EVERYTHING)
    while not (search := pickle.loads(pickle.dumps(search))).done:
        points = search.ask()
        search = pickle.loads(pickle.dumps(search))
        search.tell(bowl(points.T))
    assert_same(search.result(), finish(AskTell(BOX, method, 60, 2, stall_evals=40, **EVERYTHING)))


def test_another_process_can_carry_on():
    search = AskTell(BOX, "de", 200)
    search.tell(bowl(search.ask().T))
    script = "import pickle, sys; sys.stdout.buffer.write(pickle.load(sys.stdin.buffer).ask().tobytes())"
    done = subprocess.run([sys.executable, "-c", script], input=pickle.dumps(search), capture_output=True, timeout=120)
    assert done.stdout == search.ask().tobytes(), done.stderr


@pytest.mark.parametrize("method", ["kpso", "de"])
def test_misuse_is_refused_and_harms_nothing(method):
    search = AskTell(BOX, method, 100, 3)
    with pytest.raises(InputError, match="before the first tell"):
        search.result()
    while not search.done:
        with pytest.raises(InputError, match=r"call ask\(\) first"):
            search.tell([1.0])
        search.ask()[:] = np.nan
        points = search.ask()
        values = bowl(points.T)
        for wrong in (
            values[1:],
            [*values, 1],
            points,
            1.0,
            None,
            map(str, values),
            values * 1j,
            dict(enumerate(values)),
        ):
            with pytest.raises(InputError, match=r"tell\(\) needs"):
                search.tell(wrong)
        search.tell(values)
        values[:] = -1
        assert search.result().success == search.done
    assert search.ask().shape == (0, 3)
    with pytest.raises(InputError, match="is done"):
        search.tell([])
    assert_same(pickle.loads(pickle.dumps(search)).result(), finish(AskTell(BOX, method, 100, 3)))


def test_failed_evaluations_count_as_worst():
    result = finish(AskTell(BOX, "kpso", rng=1), lambda x: (None if point[0] > 1 else bowl(point) for point in x.T))
    assert result.x == pytest.approx([1, 0.5, -1], abs=0.01)


def test_it_ends_on_a_stall_or_with_no_feasible_point():
    assert "has not fallen" in finish(AskTell(BOX, stall_evals=50), lambda x: 0 * x[0]).message
    hopeless = AskTell(BOX, max_evals=100, constraints={"type": "ineq", "fun": lambda x: -1})
    assert hopeless.done
    assert not hopeless.result().success


def test_an_abandoned_search_leaves_no_thread():
    before = set(threading.enumerate())
    search = AskTell(BOX, "de")
    (thread,) = set(threading.enumerate()) - before
    del search
    thread.join(60)
    assert not thread.is_alive()
