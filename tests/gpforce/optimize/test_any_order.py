"""Ask for any number of points, and tell any of them, in any order."""

import heapq
import multiprocessing
import multiprocessing.connection
import os
import pickle
import signal
import time

import numpy as np
import pytest
from scipy.optimize import rosen

import gpforce
from tests.gpforce.optimize.every_method import BOX, assert_same, bowl, each_kind


def without_waiting(search, fun, workers=16, lost_share=0.0):
    """Simulated workers with uneven delays. Returns how many were busy whenever one finished."""
    rng, running, now, busy = np.random.default_rng(0), [], 0.0, []
    while running or not search.done:
        for point in search.ask(workers - len(running)):
            heapq.heappush(running, (now + rng.lognormal(0, 0.7), point.tolist()))
        busy.append(len(running))
        now, point = heapq.heappop(running)
        if rng.random() >= lost_share:
            search.tell([point], [fun(point)])
    return busy


@pytest.mark.parametrize(("batch_size", "lost_share"), [(None, 0), (16, 0), (16, 0.05)])
def test_one_point_at_a_time_keeps_all_workers_busy_and_converges(batch_size, lost_share):
    search = gpforce.AskTell([(-5, 5)] * 4, max_evals=2500, rng=1, batch_size=batch_size)
    busy = without_waiting(search, lambda x: (x - np.ones(4)) ** 2 @ [1, 10, 100, 1000], lost_share=lost_share)
    assert (set(busy[:-16]), len(busy)) == ({16}, 2500)
    assert search.result().fun < 1e-6


def test_rounds_that_each_lose_a_point_do_nearly_as_well():
    search = gpforce.AskTell([(-5, 5)] * 3, max_evals=3200, rng=1, batch_size=16)
    while not search.done:
        points = search.ask(16)[:-1]
        search.tell(points[::-1], rosen(points.T)[::-1])
    assert (search.result().fun < 1e-6, search.result().nfev) == (True, 3000)


def test_a_batch_stays_until_it_is_told():
    search = gpforce.AskTell(BOX, rng=1)
    batch, more = search.ask(), search.ask(3)
    search.tell(batch[1:3], bowl(batch[1:3].T))
    assert np.array_equal(search.ask(), np.delete(batch, [1, 2], axis=0))
    search.tell(bowl(search.ask().T))
    search.tell(values=bowl(more.T), points=more)
    assert search.result().nfev == len(batch) + 3


@each_kind
def test_known_results_are_not_paid_for_again(method):
    known = np.random.default_rng(0).normal([2, 0.5, -1], 0.01, (30, 3))
    search = gpforce.AskTell(BOX, method, 40, 1)
    search.tell(known, bowl(known.T))
    assert (search.result().nfev, search.result().fun) == (0, bowl(known.T).min())
    asked = []
    while not search.done:
        asked += list(search.ask())
        search.tell(bowl(search.ask().T))
    assert len(np.unique([*asked, *known], axis=0)) == 70
    assert method != "flagship2" or np.median(bowl(np.transpose(asked))) < 0.1


def test_a_known_result_that_breaks_a_constraint_is_not_the_result():
    search = gpforce.AskTell(BOX, constraints={"type": "ineq", "fun": lambda x: 1 - x[0]})
    search.tell([[2, 0.5, -1], [0, 0, 0]], [0.0, 5.25])
    assert (search.result().fun, search.result().maxcv) == (5.25, 0)


@pytest.mark.parametrize("keeping", ["checkpoint", "pickle"])
@pytest.mark.parametrize("batch_size", [None, 5])
def test_points_that_are_out_survive(tmp_path, keeping, batch_size):
    def run(is_broken):
        def opened():
            path = tmp_path / f"{is_broken}.jsonl"
            return gpforce.AskTell(BOX, max_evals=90, rng=1, batch_size=batch_size, checkpoint=path, **more)

        more = {"integrality": [1, 0, 0], "constraints": {"type": "ineq", "fun": lambda x: 3 - x[1] - x[0]}}
        search, out, rng = opened(), [], np.random.default_rng(0)
        search.tell(bowl(search.ask().T))
        search.tell([[1, 1, 1]], [None])
        while out or not search.done:
            out += list(search.ask(int(rng.integers(4))))
            if is_broken and rng.bit_generator.state["state"]["state"] % 8 == 0:
                search = opened() if keeping == "checkpoint" else pickle.loads(pickle.dumps(search))
            for point in [out.pop(rng.integers(len(out)))] if out else []:
                search.tell(point, bowl(point))
        return search.result()

    assert_same(run(is_broken=True), run(is_broken=False))


@pytest.mark.parametrize(
    ("points", "values", "message"),
    [
        ([[1, 1]], [0], "3 numbers each"),
        ([[1, 1, 0], [1, 9, 0]], [0, 0], r"points\[1\]\[1\] is 9.0, not within \(0.0, 2.0\)"),
        ([[1.5, 1, 0]], [0], "not a whole number"),
        ([[1, np.nan, 0]], [0], "is nan"),
        ([[1, 1, 0]], [0, 1], "needs 1 values"),
    ],
)
def test_a_bad_tell_is_refused_whole(points, values, message):
    search = gpforce.AskTell(BOX, integrality=[1, 0, 0], rng=1)
    batch = search.ask()
    with pytest.raises(gpforce.InputError, match=message):
        search.tell(points, values)
    search.tell(1 + bowl(batch.T))
    assert search.result().fun >= 1


def test_a_point_told_twice_keeps_its_first_value(caplog):
    search = gpforce.AskTell(BOX, rng=1)
    point = search.ask(1)
    search.tell(point, [5.0])
    search.tell(point, [1.0])
    assert (search.result().fun, search.result().nfev, "told before" in caplog.text) == (5, 1, True)


def uneven(x, mark=None):
    """With a `mark`, one call kills its worker."""
    time.sleep(0.002 + 0.02 * (hash(tuple(x)) % 5 == 0))
    if mark and x[0] > 4 and not mark.exists():
        mark.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return bowl(x)


def test_sixteen_processes_in_rounds_with_one_killed(tmp_path):
    result = gpforce.minimize(uneven, BOX, "flagship2", 480, 1, args=(tmp_path / "killed",), workers=16, batch_size=16)
    assert (tmp_path / "killed").exists()
    assert_same(result, gpforce.minimize(bowl, BOX, "flagship2", 480, 1, batch_size=16))


def serve(pipe):
    while True:
        point = pipe.recv()
        pipe.send((point, uneven(point)))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="sixteen spawned workers take long to start")
def test_sixteen_processes_without_waiting_with_one_killed():
    search, workers = gpforce.AskTell(BOX, max_evals=1200, rng=1, batch_size=16), {}
    for _ in range(16):
        ours, theirs = multiprocessing.Pipe()
        workers[ours] = multiprocessing.get_context("fork").Process(target=serve, args=(theirs,), daemon=True)
        workers[ours].start()
        ours.send(search.ask(1)[0])
    os.kill(workers[ours].pid, signal.SIGKILL)
    busy = list(workers)[:-1]
    while busy:
        for pipe in multiprocessing.connection.wait(busy):
            search.tell(*pipe.recv())
            pipe.send(points[0]) if len(points := search.ask(1)) else busy.remove(pipe)
    for worker in workers.values():
        worker.kill()
    assert (search.result().nfev, search.result().fun < 1e-8) == (1199, True)
