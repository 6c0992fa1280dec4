"""`auto` runs exactly the force that the manual's table names."""

import json
from pathlib import Path

import numpy as np
import pytest

import gpforce
from gpforce.simplify.formula import simplify_program
from tests.gpforce.exporting.test_export import exported
from tests.gpforce.optimize.every_method import BOX, kinked

RECORDS = Path(__file__).parents[3] / "experiments/specialists/records"


def limited(x):
    return gpforce.Evaluation(kinked(x), ineq=[1 - x[0]])


WORK = pytest.mark.parametrize(
    ("fun", "work", "force"),
    [
        (kinked, {}, "flagship2"),
        (kinked, {"batch_size": 10}, "few_rounds2"),
        (kinked, {"batch_size": 8}, "many_rounds2"),
        (kinked, {"batch_size": 7}, "flagship2"),
        (kinked, {"batch_size": 8, "noisy": True}, "in_noise"),
        (kinked, {"integrality": [False, True, False]}, "whole_numbers"),
        (limited, {}, "with_constraints"),
        (limited, {"batch_size": 8, "noisy": True}, "with_constraints"),
    ],
)


@WORK
def test_it_names_the_force_and_ends_where_that_does(fun, work, force):
    picked, named = (gpforce.minimize(fun, BOX, method, 240, 1, **work) for method in ("auto", force))
    assert picked.method == named.method == force
    assert picked.nfev <= 240
    if fun is limited:  # The first round was chosen before any constraint was seen.
        assert picked.x[0] <= 1
        assert picked.fun == pytest.approx(1.1, abs=0.5 if work else 1e-3)
    else:
        assert (picked.fun, *picked.x) == (named.fun, *named.x)


@WORK
def test_its_export_picks_alike(fun, work, force):
    module = exported("auto")

    def objective(x):
        return module.Evaluation(*limited(x)) if fun is limited else fun(x)

    result = module.minimize(objective, BOX, 240, 1, **work)
    assert result.method == force
    assert kinked(result.x) < 3


@WORK
def test_a_checkpoint_ends_as_an_unbroken_search(fun, work, force, tmp_path):
    stops = iter([False, False, True])
    gpforce.minimize(fun, BOX, max_evals=240, rng=1, checkpoint=tmp_path / "c", callback=lambda x: next(stops), **work)
    resumed = gpforce.minimize(fun, BOX, max_evals=240, rng=1, checkpoint=tmp_path / "c", **work)
    assert (resumed.method, resumed.fun) == (force, gpforce.minimize(fun, BOX, max_evals=240, rng=1, **work).fun)


@pytest.mark.parametrize(
    ("first", "budget", "force"),
    [("flagship2", 80, "flagship2"), ("auto", 80, "few_rounds2"), ("auto", 3000, "flagship2")],
)
def test_a_checkpoint_keeps_its_force_unless_its_budget_is_raised(first, budget, force, tmp_path):
    work = {"rng": 1, "batch_size": 8, "checkpoint": tmp_path / "c"}
    gpforce.minimize(kinked, BOX, first, 80, **work)
    for _ in range(2):
        result = gpforce.minimize(kinked, BOX, max_evals=budget, **work)
        assert (result.method, result.nfev) == (force, budget)


@pytest.mark.parametrize(("budget", "force"), [(90, "few_evals"), (91, "flagship2")])
def test_only_free_variables_count_towards_few_evaluations(budget, force):
    for minimize in (gpforce.minimize, exported("auto").minimize):
        assert minimize(kinked, [*BOX, (1, 1)], max_evals=budget, rng=1).method == force


@pytest.mark.parametrize(
    ("last", "budget", "force"),
    [((0, 4), 2000, "whole_numbers"), ((0, 4), 2001, "flagship2"), ((1, 1), 200, "flagship2")],
)
def test_whole_numbers_needs_free_ones_and_a_modest_budget(last, budget, force):
    assert gpforce.minimize(kinked, [*BOX, last], max_evals=budget, integrality=[0, 0, 0, 1]).method == force


@pytest.mark.parametrize("is_exported", [False, True])
def test_stated_constraints_reach_the_descent_that_follows_them(is_exported):
    """The least of a plane on a ball lies on its rim."""
    search, ball = (
        exported("auto").minimize if is_exported else gpforce.minimize,
        {"type": "ineq", "fun": lambda x: 1 - x @ x},
    )
    result = search(lambda x: x @ [1, 2, 2, 4], [(-2, 2)] * 4, max_evals=400, rng=1, constraints=ball)
    assert (result.method, result.fun) == ("with_constraints", pytest.approx(-5, abs=1e-5))


@pytest.mark.parametrize(
    ("variables", "budget", "force"),
    [
        (4, 120, "few_evals"),
        (5, 150, "few_evals2"),
        (5, 750, "some_evals"),
        (5, 751, "flagship2"),
        (41, 1300, "flagship2"),
    ],
)
def test_the_size_of_a_serial_problem_decides_too(variables, budget, force):
    assert gpforce.minimize(lambda x: x @ x, [(-1, 2)] * variables, max_evals=budget).method == force


@pytest.mark.parametrize(
    ("variables", "rounds", "size", "force"),
    [(5, 9, 4, "few_evals2"), (201, 2, 8, "few_rounds"), (1, 25, 20, "many_rounds2"), (1, 26, 20, "flagship2")],
)
def test_so_does_the_size_of_a_problem_in_rounds(variables, rounds, size, force):
    result = gpforce.minimize(lambda x: x @ x, [(-1, 2)] * variables, max_evals=rounds * size, batch_size=size)
    assert result.method == force


@pytest.mark.parametrize(("budget", "force"), [(60, "tuning"), (300, "tuning"), (301, "whole_numbers")])
def test_a_choice_with_a_modest_budget_is_tuning(budget, force):
    def loss(x):
        return (x["share"] - {"a": 0.2, "b": 0.8, "c": 0.5}[x["kind"]]) ** 2 + (x["kind"] != "b")

    result = gpforce.minimize(loss, {"kind": gpforce.Choice([*"abc"]), "share": (0, 1)}, max_evals=budget, rng=1)
    assert (result.method, result.x) == (force, {"kind": "b", "share": pytest.approx(0.8, abs=0.05)})


@pytest.mark.parametrize("name", ["few_rounds2", "many_rounds2", "few_evals2", "some_evals", "tuning"])
def test_a_newer_specialist_is_from_its_record_and_is_called_evolved_only_if_it_beat_its_control(name):
    shipped, record = gpforce.load_force(name), json.loads((RECORDS / name / "result.json").read_text())
    control = gpforce.load_force(record["replicates"][1]["force"])
    assert shipped in (gpforce.Force.from_text(record["force"], **record["swarm"]), control)
    (row,) = (row for row in record["comparison"] if row["name"] == "tuned-control")
    assert shipped.source.startswith("Evolved") == (row["beaten_on_low"] > 0.5)


def test_a_benchmark_picks_too():
    settings = {"functions": "portfolio", "dimensions": 6, "runs": 3, "batch_size": 8}
    rows = gpforce.benchmark("auto", "few_rounds2", "flagship2", budget=80, settings=settings, workers=1).rows
    picked, named, other = (
        [row["best_value"] for row in rows if row["algorithm"] == name] for name in ("auto", "few_rounds2", "flagship2")
    )
    assert picked == named != other


@pytest.mark.parametrize(
    "name", ["few_evals", "few_rounds", "many_rounds", "in_noise", "whole_numbers", "with_constraints"]
)
def test_a_specialist_is_what_its_recorded_run_bred(name):
    shipped, runs = gpforce.load_force(name), json.loads((RECORDS / name / "result.json").read_text())["replicates"]
    (bred,) = (run for run in runs if run["offspring"] == "bred" and shipped.source.endswith(f"seed {run['seed']}."))
    recorded = gpforce.load_force(bred["force"])
    assert shipped in (recorded, recorded.with_program(simplify_program(recorded.program)))


def test_dycors_and_crfmnes_solve_a_bowl():
    for rival, budget, batch_size in (("dycors", 64, 8), ("dycors", 50, None), ("crfmnes", 2000, None)):
        pytest.importorskip({"dycors": "pySOT", "crfmnes": "fcmaes"}[rival])
        result = gpforce.minimize(
            lambda x: np.sum((x - 1) ** 2), [(-3, 4)] * 3, rival, budget, 1, batch_size=batch_size
        )
        assert result.nfev == budget
        assert result.fun < 0.05
