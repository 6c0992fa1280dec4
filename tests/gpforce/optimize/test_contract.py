"""What every entry point promises, with features in combination. The truth is each task's own record of its calls."""

import functools
import itertools
import pickle
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpforce
from tests.gpforce.exporting.test_export import exported
from tests.gpforce.optimize.drawn_tasks import BOUNDS, GRID_KINDS, STATED, Task, tasks

pytestmark = pytest.mark.filterwarnings("ignore:the objective")


def plainly(task, method, budget, **more):
    return gpforce.minimize(more.pop("fun", task), task.bounds, method, budget, **task.arguments() | more)


def through_a_backward_map(task, method, budget):
    return plainly(task, method, budget, workers=lambda function, jobs: [function(job) for job in jobs][::-1])


def raising_at_failures(task, method, budget):
    def fun(x):
        reply = task(x)
        return reply if task.is_returned or np.isfinite(task.value(task.vector(x))) else 1 / 0

    return plainly(task, method, budget, fun=fun, on_failure="worst")


def vectorized_into_one_array(task, method, budget):
    out, limit = np.zeros(10_000), task.definition()["constraints"]

    def points(columns):
        return pd.DataFrame(columns).to_dict("records") if task.is_named else columns.T

    def values(columns):
        replies = [*map(task, points(columns))]
        if not (task.is_returned or task.has_residuals):
            out[: len(replies)] = replies
            return out[: len(replies)]
        value, ineq, eq = (np.transpose(part) for part in zip(*replies, strict=True))
        residuals = np.transpose([each.residuals for each in replies])
        return gpforce.Evaluation(
            ineq=ineq, eq=eq, **{"residuals": residuals} if task.has_residuals else {"value": value}
        )

    task.fails_plainly = False
    if isinstance(limit, dict):
        limit = limit | {"fun": lambda columns, fun=limit["fun"]: [*map(fun, points(columns))]}
    return plainly(task, method, budget, fun=values, vectorized=True, constraints=limit)


def by_ask_and_tell(task, method, budget):
    search, steps = gpforce.AskTell(task.bounds, method, budget, **task.arguments()), itertools.count()
    while not search.done:
        search = pickle.loads(pickle.dumps(search)) if next(steps) == 2 else search
        search.tell([task(x) for x in search.ask()])
    return search.result()


def in_any_order_and_restarted(task, method, budget):
    with tempfile.TemporaryDirectory() as folder:
        arguments = {"checkpoint": Path(folder, "search"), **task.arguments()}
        search, rng = gpforce.AskTell(task.bounds, method, budget, **arguments), np.random.default_rng(0)
        for step in itertools.count():
            search = gpforce.AskTell(task.bounds, method, budget, **arguments) if step == 5 else search
            search.ask(3)
            if not len(out := search.pending):
                break
            chosen = [out[at] for at in rng.permutation(len(out))[:2]]
            search.tell(chosen, [task(x) for x in chosen])
        return search.result()


def _resumed(task, method, first, second):
    """The calls that check the objective repeat earlier points, and are no part of the search."""
    with tempfile.TemporaryDirectory() as folder:
        before = plainly(task, method, checkpoint=Path(folder, "search"), **first)
        paid = len(task.calls)
        after = plainly(task, method, checkpoint=Path(folder, "search"), **second)
    checks = len(task.calls) - after.nfev
    assert 0 <= checks <= 4
    assert {*map(bytes, task.calls[paid : paid + checks])} <= {*map(bytes, task.calls[:paid])}
    del task.calls[paid : paid + checks]
    assert {*map(repr, before.trials["value"])} <= {*map(repr, after.trials["value"])}
    return after


def interrupted_and_resumed(task, method, budget):
    return _resumed(task, method, {"budget": budget, "callback": lambda x: True}, {"budget": budget})


def extended_with_other_batches(task, method, budget):
    return _resumed(task, method, {"budget": budget // 2 + 1}, {"budget": budget, "batch_size": 4})


def after_past_jobs(task, method, budget):
    with tempfile.TemporaryDirectory() as folder:
        for shift in (0.1, -0.1):
            (other := replace(task, calls=[])).aim += shift
            plainly(other, "auto", 30, past_jobs=folder)
        return plainly(task, method, budget, past_jobs=folder)


def by_an_export(task, method, budget):
    method, task.first = "auto" if method in ("kpso", "de", "slsqp") else method, task.first.replace("init", "")
    return exported(method).minimize(task, task.bounds, budget, **task.arguments())


@functools.cache
def started():
    """A force with a start for two real variables, which most tasks do not fit."""

    def make(rng):
        aim = rng.uniform(1, 2, 2)
        return gpforce.Problem(lambda x: float(abs(x - aim).sum()), [BOUNDS["real"]] * 2)

    force = gpforce.evolve(problem=make, budget=60, max_evals=6000, workers=1).force
    assert force.start
    return force


WAYS = [
    *(plainly, through_a_backward_map, raising_at_failures, vectorized_into_one_array, by_ask_and_tell),
    *(in_any_order_and_restarted, interrupted_and_resumed, extended_with_other_batches, after_past_jobs, by_an_export),
]
GROWING = "x_w + mirrored(z_w) - x - v; define grow_to = 3 + 40*spent; define descent_rate = 0.5; particles=3, kappa=1"
METHODS = st.sampled_from(
    ["auto", "auto", "auto", "flagship2", "constrained", "noisy", "kpso", "de", "slsqp", "started", GROWING]
)


def solved(way, task, method, budget):
    task.calls.clear()
    return way(task, started() if method == "started" else method, budget)


def assert_allowed(task, budget):
    points = np.reshape(task.calls, (-1, len(task.kinds)))
    assert len(points) <= budget
    assert ((task.low <= points) & (points <= task.high)).all()
    assert (points[:, task.whole] % 1 == 0).all()
    assert task.constraint not in STATED or max(map(task.violation, points), default=0) <= 1e-8


def assert_is_the_least(task, value, points):
    """An equality's tolerance depends on its units, and here lies between these two."""
    slacks = (
        (1e-8, 1e-13) if "equality" in task.constraint else (1e-13, 0.0) if task.constraint in STATED else (0.0, 0.0)
    )
    least, most = (
        np.nanmin([np.inf, *(task.value(x) for x in points if task.violation(x) <= each)]) for each in slacks
    )
    assert least <= value <= most


def assert_true_to_the_calls(task, result, budget):
    assert_allowed(task, budget)
    assert result.nfev == len(task.calls)
    tried, columns = [*task.known(), *task.calls], [*result.trials.values()][1:-3]
    listed = [
        task.vector(dict(zip(task.bounds, row, strict=True)) if task.is_named else row)
        for row in zip(*columns, strict=True)
    ]
    assert sorted(map(bytes, listed)) == sorted(map(bytes, tried))
    assert [status == "failed" for status in result.trials["status"]] == [np.isnan(task.value(x)) for x in listed]
    assert result.success == (result.fun < np.inf)
    if not task.is_noisy:
        assert_is_the_least(task, result.fun, tried)
    if result.success:
        assert any(np.array_equal(x := task.vector(result.x), each) for each in tried)
        assert abs(result.fun - task.value(x)) <= task.is_noisy * task.scale * (1 + 1e-9)
        assert task.violation(x) <= 1e-8
        assert not task.constraint or abs(result.maxcv - task.violation(x)) < 1e-12


@pytest.mark.parametrize("way", WAYS)
@settings(max_examples=30)
@given(tasks(), METHODS, st.sampled_from([1, 7, 100, 100]))
def test_a_result_is_what_the_calls_gave(way, task, method, budget):
    result = solved(way, task, method, budget)
    assert_true_to_the_calls(task, result, budget)
    if not task.constraint and method != "slsqp" and {"real", "log"} & {*task.kinds}:
        assert result.nfev == budget


@given(tasks(GRID_KINDS, ["", *STATED, "returned"], noise=[False]), st.sampled_from(WAYS), METHODS)
def test_a_small_grid_is_solved_exactly(task, way, method):
    result = solved(way, task, method, 600)
    assert_true_to_the_calls(task, result, 600)
    assert result.fun == task.least_on_grid()
    assert len({*map(bytes, task.calls)}) == len(task.calls)


@settings(max_examples=30)
@given(tasks(noise=[False]), st.sampled_from(["auto", "flagship2", "kpso", "de"]))
def test_a_resumed_search_tries_the_points_of_an_unbroken_one(task, method):
    unbroken, resumed = (solved(way, task, method, 100) for way in (plainly, interrupted_and_resumed))
    np.testing.assert_equal(resumed.trials, unbroken.trials)


@settings(max_examples=40)
@given(
    tasks(["real", "log"], ["", "returned"], noise=[False]), METHODS, st.sampled_from([None, 5.0]), st.integers(1, 150)
)
def test_being_watched_changes_no_search_however_it_ends(task, method, target, fatal_call):
    """Unless a callback reads the ledger, the trials of many offers are entered together."""

    def fun(x):
        return 1 / 0 if len(task.calls) == fatal_call else task(x)

    results, task.batch_size = [], None
    for callback in (None, lambda x: False):
        try:
            results.append(
                solved(functools.partial(plainly, fun=fun, target=target, callback=callback), task, method, 120)
            )
        except ZeroDivisionError as error:
            results.append(error.result)
        assert results[-1].nfev == len(task.calls)
    np.testing.assert_equal(*map(dict, results))


@settings(max_examples=15)
@given(tasks(["real", "log", "whole"], [""], noise=[False]))
def test_no_scale_of_the_objective_changes_the_search(task):
    """A power of two scales without rounding."""
    ordinary, tiny = (replace(task, scale=scale, has_residuals=False, calls=[]) for scale in (1.0, 2.0**-660))
    for each in (ordinary, tiny):
        plainly(each, "flagship2", 300)
    np.testing.assert_allclose(tiny.calls, ordinary.calls, atol=1e-12)


class CallsInAFile(list):
    """Workers are other processes."""

    def append(self, x):
        with self[0].open("ab") as file:
            file.write(x.tobytes())


def on_its_family(task, work, varies=False):
    def make(rng):
        own = replace(task, calls=CallsInAFile([path]))
        own.aim = rng.uniform(own.low, own.high) if varies else own.aim
        return gpforce.Problem(own, own.bounds, **own.definition())

    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "calls")).touch()
        outcome = work(problem=make, workers=1)
        task.calls = [*np.fromfile(path).reshape(-1, len(task.kinds))]
    return outcome


@settings(max_examples=6)
@given(tasks(noise=[False]), st.sampled_from(["auto", "flagship2", "kpso", "de"]))
def test_a_benchmarks_row_is_what_the_calls_gave(task, method):
    own = {"runs": 1, "centre_bias": False, "batch_size": task.batch_size or 0}
    [row] = on_its_family(task, functools.partial(gpforce.benchmark, method, budget=100, settings=own)).rows
    assert_allowed(task, 100)
    assert_is_the_least(task, row["best_value"], task.calls)


@pytest.mark.parametrize(
    "task",
    [Task(["real", "log", "whole"], "function", has_residuals=True), Task(["real", "flag"], "returned", is_named=True)],
)
def test_a_run_calls_the_objective_only_where_it_may_and_within_its_cap(task):
    on_its_family(task, functools.partial(gpforce.evolve, budget=30, max_evals=2000), varies=True)
    assert len(task.calls) > 500
    assert_allowed(task, 2000)
