"""What users get from the ledger: the table of trials, known points, retries, and failures that cost nothing more."""

import functools
import os
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from gpforce import AskTell, Evaluation, InputError, RunError, minimize
from gpforce.optimize.solve import ledger
from tests.gpforce.exporting.test_export import exported
from tests.gpforce.optimize.every_method import BOX, Spy, bowl, kinked


def test_the_table_lists_each_call_and_marks_the_failures():
    result = minimize(spy := Spy(lambda x: np.nan if x[0] > 3 else bowl(x)), BOX, max_evals=90, rng=1)
    table = pd.DataFrame(result.trials)
    assert [*table] == ["trial", "x1", "x2", "x3", "value", "violation", "status"]
    np.testing.assert_equal(table[["x1", "x2", "x3", "value"]].to_numpy(), np.column_stack([spy.points, spy.values]))
    assert f"{(table.status == 'failed').sum()} of 90 evaluations failed" in result.message


def test_beyond_its_size_the_table_keeps_the_best_and_says_so(monkeypatch):
    monkeypatch.setattr(ledger, "MOST_BYTES", 40_000)
    result = minimize(spy := Spy(kinked), BOX, "kpso", 3000, 1)
    assert (result.nfev, result.fun, len(result.trials["trial"]) < 600) == (3000, min(spy.values), True)
    np.testing.assert_equal(result.trials["value"], np.array(spy.values)[result.trials["trial"] - 1])
    assert "only the best and the latest are kept" in result.message


@pytest.mark.parametrize("form", ["result", "frame", "pair", "csv", "spreadsheet"])
def test_known_points_cost_nothing_and_steer(form, tmp_path):
    first = minimize(kinked, BOX, max_evals=300, rng=1)
    table, path = pd.DataFrame(first.trials).sort_values("value"), tmp_path / "trials.csv"
    style = {"sep": ";", "decimal": ",", "encoding": "utf-8-sig"} if form == "spreadsheet" else {}
    table.rename(columns=str.title).to_csv(path, **style)
    known = {"result": first, "frame": table, "pair": (table[["x1", "x2", "x3"]], table.value)}.get(form, path)
    result = minimize(spy := Spy(kinked), BOX, max_evals=60, rng=2, known=known)
    assert (result.nfev, len(spy.values), len(result.trials["trial"])) == (60, 60, 360)
    assert result.fun <= first.fun < np.median(spy.values) < minimize(kinked, BOX, max_evals=60, rng=2).fun


def test_a_table_without_the_headers_says_which_it_needs(tmp_path):
    (path := tmp_path / "own.csv").write_text("a,b,c,cost\n1,1,1,2\n")
    with pytest.raises(InputError, match="has the headers x1, x2, x3 and value"):
        minimize(bowl, BOX, known=path)


def test_a_checkpoint_goes_on_in_other_bounds_and_keeps_what_lies_outside(tmp_path):
    first = minimize(bowl, BOX, max_evals=100, rng=1, checkpoint=tmp_path / "a")
    narrower = minimize(spy := Spy(), [(-3, 1), *BOX[1:]], max_evals=300, rng=1, checkpoint=tmp_path / "a")
    assert (narrower.nfev, spy.points[2:, 0].max() <= 1, narrower.fun) == (300, True, pytest.approx(1, abs=1e-3))
    assert minimize(bowl, BOX, max_evals=300, rng=1, checkpoint=tmp_path / "a").fun <= first.fun


@pytest.mark.filterwarnings("ignore:the objective")
@pytest.mark.parametrize(("noise", "noisy"), [(0.0, False), (0.1, True), (1e-6, False)])
def test_data_that_changed_out_of_sight_are_noticed(noise, noisy, tmp_path):
    rng, data = np.random.default_rng(1), tmp_path / "data.txt"
    call = {"bounds": BOX, "rng": 1, "checkpoint": tmp_path / "a", "noisy": noisy}
    call["fun"] = lambda x: bowl(x) + float(data.read_text()) + noise * rng.normal()
    data.write_text("1")
    assert [minimize(**call, max_evals=budget).nfev for budget in (40, 200)] == [40, 200]
    data.write_text("2")
    with pytest.raises(InputError, match="another objective"):
        minimize(**call, max_evals=500)


def test_a_corrected_known_value_replaces_the_stored_one(tmp_path):
    call = {"fun": bowl, "bounds": BOX, "rng": 1, "checkpoint": tmp_path / "a"}
    assert minimize(**call, max_evals=30, known=([[4, 1, 0], [0, 0, 0]], [-5.25, 5.25])).fun == -5.25
    for known in (([[4, 1, 0]], [5.25]), None):
        result = minimize(**call, max_evals=60, known=known)
        assert (result.fun, result.nfev, len(result.trials["value"])) == (bowl(result.x), 60, 62)


def test_a_known_violation_counts_before_the_objective_is_called():
    def limited(x):
        return Evaluation(bowl(x), [x[0] - 3])

    first = minimize(limited, BOX, max_evals=90, rng=1, x0=[2, 0.5, -1])
    assert np.nanmin(first.trials["value"]) < first.fun
    assert (
        minimize(limited, BOX, known=first, target=first.fun).fun == AskTell(BOX, known=first).result().fun == first.fun
    )


def test_a_retry_replaces_a_failure_and_values_follow_their_labels():
    search = AskTell(BOX, max_evals=20, rng=1)
    points = pd.DataFrame(search.ask(6), columns=["x1", "x2", "x3"])
    search.tell(points.iloc[:1], [None])
    np.testing.assert_equal(search.pending, points.to_numpy()[1:])
    search.tell(points, points.apply(lambda row: bowl(row.to_numpy()), axis=1).sort_values())
    np.testing.assert_equal(search.trials["value"], bowl(points.to_numpy().T))
    assert (search.result().nfev, type(search.result().nfev)) == (6, int)


def test_threads_share_a_search(tmp_path):
    search = AskTell(BOX, max_evals=400, rng=1, batch_size=4, checkpoint=tmp_path / "a")

    def work(_):
        while len(points := search.ask(1)):
            search.tell(points, [bowl(points[0])])

    with ThreadPoolExecutor(4) as pool:
        [*pool.map(work, range(4))]
    again = AskTell(BOX, max_evals=400, rng=1, batch_size=4, checkpoint=tmp_path / "a").result()
    assert (again.nfev, again.fun) == (400, search.result().fun)
    assert again.fun < 1e-3


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_an_equality_holds_whatever_its_units(unit):
    result = minimize(lambda x: Evaluation(x @ x, eq=[unit * (x[0] * x[1] - 1)]), BOX, max_evals=400, rng=1)
    assert (result.success, result.fun) == (True, pytest.approx(2, abs=1e-5))


def unruly(x):
    if x[0] > 4:
        os._exit(1)
    time.sleep(60 * (x[1] > 1.9))
    return 1 / int(x[2] > -9) * bowl(x)


def test_crashes_hangs_and_errors_count_as_worst_or_stop_the_search():
    bad = [[4.5, 1, 0], [0, 2, 0], [0, 1, -10]]
    result = minimize(unruly, BOX, max_evals=5, init=[*bad, [2, 0.5, -1], [0, 0, 0]], timeout=1, on_failure="worst")
    assert (result.fun, result.trials["status"].tolist()) == (0, ["failed"] * 3 + ["told"] * 2)
    with pytest.raises(RunError, match=r"at x = \[0.0, 2.0, 0.0\] .*on_failure='worst'"):
        minimize(unruly, BOX, x0=bad[1], timeout=0.5)


def test_an_equality_that_is_small_only_near_its_root_is_truly_met():
    def circuit(x):
        return Evaluation(np.log(x[0] * x[1]), eq=[x[0] * x[1] - 5e-9])

    for seed in range(3):
        result = minimize(circuit, [(1, 1e6), (1e-12, 1e-3)], max_evals=600, rng=seed, log_scale=True)
        assert result.x.prod() == pytest.approx(5e-9, rel=1e-3)


def test_the_columns_of_a_sorted_frame_stay_with_its_points_inside_an_evaluation():
    search = AskTell(BOX, max_evals=100, rng=1)
    points = search.ask(12)
    table = pd.DataFrame(points, columns=["x1", "x2", "x3"]).assign(cost=bowl(points.T)).sort_values("cost")
    search.tell(table[["x1", "x2", "x3"]], Evaluation(table.cost, ineq=[table.x1 - 2.5]))
    assert search.result().fun == bowl(search.result().x) == table.cost[table.x1 > 2.5].min()


def test_a_result_without_constraints_says_nothing_of_later_ones():
    first = minimize(bowl, BOX, max_evals=100, rng=1)
    result = minimize(lambda x: Evaluation(bowl(x), [x[0] - 3]), BOX, max_evals=200, rng=1, known=first)
    assert result.fun == pytest.approx(1, abs=1e-4)
    assert "x is a known point" in minimize(bowl, BOX, max_evals=1, rng=1, known=first).message


def test_points_that_come_back_as_whole_numbers_end_the_search():
    search = AskTell([(20, 80), (1, 10), (-3, 3)], max_evals=60, rng=3, batch_size=1)
    for _ in range(60):
        search.tell(points := search.ask().round(), bowl(points.T / 10))
    assert (search.done, search.result().nfev) == (True, 60)


@pytest.mark.parametrize("rounded", [lambda x: (x + 273.15).round(2) - 273.15, lambda x: (x * 25.4).round(1) / 25.4])
def test_points_that_were_rounded_in_other_units_end_the_search(rounded):
    search = AskTell(BOX, max_evals=200, rng=1, batch_size=5)
    for _ in range(40):
        search.tell(points := rounded(search.ask()).clip(*np.transpose(BOX)), bowl(points.T))
    assert (search.done, search.result().nfev) == (True, 200)


def test_a_rounded_point_is_retried_and_repeated_as_any_other():
    search = AskTell(BOX, max_evals=99, init=[[1.11111, 1.11111, 0], [1.31111, 1.15111, 0], [3, 0, -3]])
    first, *_, last = search.ask(3)
    for point, value in [(last, None), (first.round(3), 1.0), (first.round(3), 7.0), (last + 1e-7, 2.0)]:
        search.tell(point, [value])
    np.testing.assert_equal(search.trials["value"], [1, np.nan, 2])


@pytest.mark.parametrize(
    "labels", [[f"job{at}" for at in range(12)], pd.date_range("2020", periods=12), [*"qwertyuiopas"]]
)
def test_values_with_other_labels_are_taken_in_order_unless_they_were_sorted(labels):
    search = AskTell(BOX, max_evals=100, rng=1)
    values = pd.Series(bowl((points := search.ask(12)).T), labels)
    with pytest.raises(InputError, match="order is in doubt"):
        search.tell(points, values.sort_values())
    search.tell(points, values)
    np.testing.assert_equal(search.trials["value"], values.to_numpy())


def test_sorted_points_that_lost_their_labels_stay_with_their_values():
    search = AskTell(BOX, max_evals=100, rng=1)
    points = search.ask(12)
    table = pd.DataFrame(points, columns=["x1", "x2", "x3"]).assign(cost=bowl(points.T)).sort_values("cost")
    search.tell(table.reset_index()[["x1", "x2", "x3"]], table.cost)
    np.testing.assert_equal(search.trials["value"], bowl(points.T))


def test_an_evaluation_keeps_its_constraints_if_their_array_is_used_again():
    search, margins = AskTell(BOX, max_evals=100, rng=1), np.zeros(1)
    points = search.ask(12)
    search.tell([Evaluation(bowl(x), np.subtract(x[:1], 3, out=margins)) for x in points])
    np.testing.assert_equal(search.trials["violation"], np.maximum(3 - points[:, 0], 0))


def test_ctrl_c_while_trials_are_entered_loses_none(monkeypatch):
    note_best, interrupts = ledger.Ledger._note_best, [KeyboardInterrupt]

    def interrupted(self, rows, *arguments):
        note_best(self, rows, *arguments)
        if len(rows) > 100 and interrupts:
            raise interrupts.pop()

    monkeypatch.setattr(ledger.Ledger, "_note_best", interrupted)
    with pytest.raises(KeyboardInterrupt) as caught:
        minimize(spy := Spy(kinked), BOX, "kpso", 3000, 1)
    np.testing.assert_equal(caught.value.result.trials["value"], spy.values)
    assert (caught.value.result.nfev, caught.value.result.fun) == (len(spy.values), min(spy.values))


def test_an_error_under_an_eager_map_keeps_the_rest_of_its_round():
    spy = Spy(lambda x: 1 / 0 if len(spy.points) == 3 else bowl(x))
    with pytest.raises(ZeroDivisionError) as caught:
        minimize(spy, BOX, batch_size=16, workers=lambda function, jobs: [*map(function, jobs)])
    assert caught.value.result.nfev == 15


@pytest.mark.parametrize("force", ["few_evals2", "few_rounds2"])
def test_every_known_point_informs_the_model(force):
    def sphere(x):
        return ((x - 1) ** 2).sum(axis=-1)

    def end(search, seed, count):
        points = np.array(sorted(np.random.default_rng(seed).uniform(-5, 5, (90, 8)), key=sphere)[:count])
        return search(sphere, [(-5, 5)] * 8, max_evals=12, rng=seed, known=(points, sphere(points))).fun

    library = functools.partial(minimize, method=force)
    with_all, with_best = ([end(library, seed, count) for seed in range(9)] for count in (90, 10))
    assert np.median(with_all) < 0.75 * np.median(with_best)
    assert end(exported(force).minimize, 0, 90) == pytest.approx(with_all[0])
