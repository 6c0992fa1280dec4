"""Exceptions, time limits and checkpoints: the work so far survives."""

import json
import subprocess
import sys
import traceback

import numba
import numpy as np
import pytest

from gpforce import AskTell, InputError, RunError, minimize
from gpforce.optimize.solve import stopping
from tests.gpforce.optimize.every_method import BOX, Spy, assert_same, bowl, each_kind, kinked

RICH = {"x0": [1, 1, 1], "integrality": [0, 0, 1], "constraints": {"type": "ineq", "fun": lambda x: x[0] ** 3 - 1}}
plain_or_rich = pytest.mark.parametrize("more", [{}, RICH])


def failing(after, error=KeyboardInterrupt):
    def fun(x):
        if len(spy.values) == after:
            raise error
        return bowl(x)

    return (spy := Spy(fun))


@each_kind
@plain_or_rich
@pytest.mark.parametrize("after", [0, 3, 77])
def test_an_exception_carries_the_best_so_far(method, more, after):
    with pytest.raises(KeyboardInterrupt) as caught:
        minimize(spy := failing(after), BOX, method, 500, 1, **more)
    result = caught.value.result
    assert (result.fun, result.nfev, result.success) == (min(spy.values, default=np.inf), after, False)
    assert not after or bowl(result.x) == result.fun
    assert (repr(result.fun) if after else "no finite value") in "".join(traceback.format_exception(caught.value))


def test_so_does_one_from_a_callback_a_constraint_or_compiled_code():
    @numba.njit
    def compiled(x, calls):
        calls[0] += 1
        if calls[0] == 24:
            raise ZeroDivisionError
        return -calls[0]

    with pytest.raises(ZeroDivisionError) as caught:
        minimize(compiled, BOX, args=(np.zeros(1),))
    assert caught.value.result.fun == -23
    limit = {"type": "ineq", "fun": failing(60, ZeroDivisionError)}
    for more in ({"callback": lambda x: 1 / 0}, {"constraints": limit}):
        with pytest.raises(ZeroDivisionError) as caught:
            minimize(spy := Spy(), BOX, **more)
        assert caught.value.result.fun == min(spy.values)


def test_an_exceptions_own_result_is_kept_but_an_inner_searchs_is_not():
    error = RuntimeError()
    error.result = "mine"
    with pytest.raises(RuntimeError, match="gpforce_result"):
        minimize(failing(5, error), BOX)
    assert (error.result, error.gpforce_result.nfev) == ("mine", 5)
    inner = failing(25)
    with pytest.raises(KeyboardInterrupt) as caught:
        minimize(lambda x: minimize(inner, BOX, max_evals=10).fun, [(0, 1)])
    assert (caught.value.result.nfev, len(caught.value.__notes__)) == (2, 1)


def test_the_time_limit_ends_a_search_within_a_generation(monkeypatch):
    spy = Spy()
    monkeypatch.setattr(stopping.time, "monotonic", lambda: len(spy.values))
    result = minimize(spy, BOX, "kpso", rng=1, max_time=47)
    assert (result.nfev, result.fun, result.success) == (47, min(spy.values), True)
    assert "time limit of 47 s" in result.message
    search = AskTell(BOX, "kpso", max_time=25, options={"particles": 10})
    while not search.done:
        search.tell(spy(search.ask().T))
    assert search.result().nfev == 30


def test_disp_shows_the_best_value_on_standard_error(capsys):
    result = minimize(bowl, BOX, max_evals=200, rng=1, disp=True)
    out, err = capsys.readouterr()
    assert (out, err.splitlines()[-1]) == ("", f"Minimising 100%  200 points, best {result.fun:.6g}")


def test_a_callback_of_two_parameters_is_given_the_best_value():
    seen = []
    for callback in (lambda x, fun: seen.append(bowl(x) == fun), lambda x, f=None: seen.append(bowl(x) == f)):
        minimize(bowl, BOX, max_evals=50, callback=callback)
    assert set(seen) == {True}


@each_kind
@plain_or_rich
def test_a_search_that_is_stopped_again_and_again_ends_as_an_unbroken_one(method, more, tmp_path):
    path, values = tmp_path / "search.json", []

    def fun(x):
        if len(values) % 67 == 66 and not stops.count(len(values)):
            stops.append(len(values))
            raise KeyboardInterrupt
        values.extend([] if bowl(x) in values and len(values) in stops else [bowl(x)])  # Not the checks of a resume.
        return bowl(x)

    stops, result = [], None
    while result is None:
        try:
            result = minimize(fun, BOX, method, 300, 1, checkpoint=path, **more)
        except KeyboardInterrupt:
            assert json.loads(path.read_text().splitlines()[0])["format"] >= 4
    assert_same(result, minimize(spy := Spy(), BOX, method, 300, 1, **more))
    assert (values, len(stops) > 1) == (spy.values, True)
    assert_same(minimize(again := Spy(), BOX, method, 300, 1, checkpoint=path, **more), result)
    assert len(again.values) <= 2


def test_after_a_kill_at_most_a_generation_is_repeated(tmp_path):
    script = (
        "import os, sys, gpforce\n"
        "def fun(x):\n"
        "    print(flush=True)\n"
        "    fun.calls += 1\n"
        "    return os._exit(9) if fun.calls == 158 else x @ x\n"
        "fun.calls = 0\n"
        "gpforce.minimize(fun, [(-1, 2)] * 2, 'psog3', 300, checkpoint='a.json')"
    )
    killed = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, timeout=300)
    assert (killed.returncode, len(killed.stdout.splitlines())) == (9, 158)
    result = minimize(spy := Spy(lambda x: x @ x), [(-1, 2)] * 2, "psog3", 300, checkpoint=tmp_path / "a.json")
    assert (result.nfev, len(spy.values)) == (300, 2 + 150)  # Two show that this other function is the same.


@each_kind
@plain_or_rich
def test_a_larger_budget_extends_a_finished_search(method, more, tmp_path):
    results, calls = [], []
    for budget in (103, 400, 400, 555):
        results.append(minimize(spy := Spy(kinked), BOX, method, budget, 1, checkpoint=tmp_path / "a", **more))
        calls.append(len(spy.values))
    assert [result.history[-1, 0] for result in results] == [103, 400, 400, 555]
    checks = np.subtract(calls, np.diff([0, *(result.nfev for result in results)]))
    assert checks.tolist() == [0, 2, 2, 2]
    assert results[0].fun > results[1].fun == results[2].fun >= results[3].fun


def test_an_optimizer_that_ignores_its_budget_is_extended_as_if_unbroken(tmp_path):
    for budget in (103, 400):
        result = minimize(bowl, BOX, "flagship", budget, 1, checkpoint=tmp_path / "a")
    assert_same(result, minimize(bowl, BOX, "flagship", 400, 1))


def test_ask_and_tell_resumes_with_values_that_are_not_finite(tmp_path):
    def values(points):
        return np.where(points[:, 0] > 3, np.nan, np.where(points[:, 1] > 1.5, -np.inf, bowl(points.T)))

    while not (search := AskTell(BOX, max_evals=100, rng=1, checkpoint=tmp_path / "new/a.json")).done:
        search.tell(values(search.ask()))
    assert_same(search.result(), minimize(lambda x: values(x.T), BOX, max_evals=100, rng=1, vectorized=True))
    for line in (tmp_path / "new/a.json").read_text().splitlines():
        json.loads(line, parse_constant=pytest.fail)


def shifted(x, data):
    return bowl(x) + data["shift"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bounds": [*BOX, (0, 1)]}, "it has 3 variables, and not 4"),
        ({"integrality": True}, "differs in integrality"),
        ({"rng": 2}, "differs in rng"),
        ({"options": {"particles": 17}}, "differs in method"),
        ({"x0": [1, 1, 1]}, "differs in x0"),
        ({"constraints": ()}, "differs in constraints"),
        ({"constraints": {"type": "ineq", "fun": lambda x: x[1]}}, "constraints gave other values"),
        ({"max_evals": 50}, "not lowered"),
        ({"fun": lambda x, data: -bowl(x)}, "another objective"),
        ({"args": ({"shift": 2},)}, "another objective"),
    ],
)
def test_the_checkpoint_of_another_problem_is_refused_and_kept(tmp_path, change, message):
    call = {"fun": shifted, "bounds": BOX, "max_evals": 60, "rng": 1, "checkpoint": tmp_path / "a"}
    call |= {"args": ({"shift": 1},), "constraints": {"type": "ineq", "fun": lambda x: x[0]}}
    best, before = minimize(**call).x, (tmp_path / "a").read_bytes()
    with pytest.raises(InputError, match=f"{message}.*{best[0]}"):
        minimize(**call | change)
    assert (tmp_path / "a").read_bytes() == before


def test_a_damaged_checkpoint_serves_as_far_as_it_is_whole(tmp_path):
    path = tmp_path / "a"
    result, whole = minimize(bowl, BOX, max_evals=200, rng=1, checkpoint=path), path.read_bytes()
    middle = whole.index(b".", len(whole) * 2 // 3)
    for damaged in (whole[:middle], whole[:middle] + b"1" + whole[middle:]):
        path.write_bytes(damaged)
        assert_same(minimize(spy := Spy(), BOX, max_evals=200, rng=1, checkpoint=path), result)
        assert 20 < len(spy.values) < 120
    for foreign, message in [
        (b"my thesis", "not the checkpoint"),
        (b"[1]", "not the checkpoint"),
        (json.dumps(json.loads(whole.splitlines()[0]) | {"format": 99}).encode(), "Upgrade"),
    ]:
        path.write_bytes(foreign)
        with pytest.raises(InputError, match=message):
            minimize(bowl, BOX, max_evals=200, rng=1, checkpoint=path)
        assert path.read_bytes() == foreign


def test_two_searches_cannot_share_a_checkpoint(tmp_path):
    first, second = (AskTell(BOX, rng=1, checkpoint=tmp_path / "a") for _ in range(2))
    first.tell(bowl(first.ask().T))
    with pytest.raises(RunError, match="another search"):
        second.tell(bowl(second.ask().T))
