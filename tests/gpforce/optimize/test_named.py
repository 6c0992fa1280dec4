"""Named variables. The contract suite combines them with the other features."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import LinearConstraint

from gpforce import AskTell, Choice, InputError, Integer, Problem, Real, benchmark, minimize
from tests.gpforce.exporting.test_export import exported

OPTIONS = ["rbf", None, (8, 4), 2.5, True]
BOUNDS = {
    "rate": Real(1e-6, 1, log=True),
    "width": Integer(16, 250, step=16),
    "drop": Real(-0.3, 0.3, step=0.1),
    "kernel": Choice(OPTIONS),
    "share": (0, 1),
}
GUESS = {"rate": 0.1, "width": 32, "drop": 0.1, "kernel": None, "share": 0.5}


def loss(x):
    off = abs(np.log10(x["rate"]) + 3) + abs(x["width"] - 96) / 100 + abs(x["drop"]) + abs(x["share"] - 0.25)
    return off + (x["kernel"] != (8, 4))


@pytest.mark.parametrize("search", [minimize, None])
def test_the_objective_gets_plain_values_and_finds_the_optimum(search):
    calls, search = [], search or exported("auto").minimize
    result = search(lambda x: calls.append(x) or loss(x), BOUNDS, max_evals=1500, rng=1, x0=GUESS)
    assert calls[0] == GUESS
    assert {tuple(type(x[name]) for name in BOUNDS if name != "kernel") for x in calls} == {(float, int, float, float)}
    assert {x["width"] for x in calls} <= {*range(16, 250, 16)}
    assert {x["drop"] for x in calls} == {-0.3, -0.2, -0.1, 0.0, 0.1, 0.2, 0.3}
    best = {"rate": pytest.approx(1e-3, rel=0.1), "width": 96, "drop": 0, "share": pytest.approx(0.25, abs=0.02)}
    assert result.x == best | {"kernel": (8, 4)}
    assert pd.DataFrame(result.trials)[[*BOUNDS]].to_dict("records") == calls


def test_the_listing_of_options_changes_nothing():
    first, second = (
        minimize(loss, BOUNDS | {"kernel": Choice(options)}, max_evals=100, rng=1)
        for options in (OPTIONS, OPTIONS[::-1])
    )
    assert first.trials["value"].tolist() == second.trials["value"].tolist()


@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ","}])
def test_known_trials_come_from_a_spreadsheet(tmp_path, style):
    first = minimize(loss, BOUNDS, max_evals=60, rng=1)
    pd.DataFrame(first.trials).to_csv(tmp_path / "trials.csv", index=False, **style)
    second = minimize(loss, BOUNDS, max_evals=10, rng=2, known=tmp_path / "trials.csv")
    for name in BOUNDS:
        assert second.trials[name][:60].tolist() == first.trials[name].tolist()


@pytest.mark.parametrize(
    ("options", "cell", "meant"),
    [
        *((["1", 1], "1", ...), (["1", 1.0], "1", ...), ([None, "None"], "None", ...), (["ab", "Ab"], "AB", ...)),
        *((["1", 2], "1", "1"), (["01", "1"], "01", "01"), (["ab", "Ab"], "Ab", "Ab"), ([0.5, "x"], "0,50", 0.5)),
    ],
)
def test_a_cell_that_could_be_two_options_is_refused(tmp_path, options, cell, meant):
    (path := tmp_path / "trials.csv").write_text(f"kind;x;value\n{cell};0;-1\n")
    bounds = {"kind": Choice(options), "x": (0, 1)}
    if meant is ...:
        with pytest.raises(InputError, match=f"line 2: kind '{cell}' is ambiguous"):
            minimize(lambda x: 0.0, bounds, max_evals=2, known=path)
    else:
        assert minimize(lambda x: 0.0, bounds, max_evals=2, known=path).trials["kind"][0] == meant


def test_a_checkpoint_holds_values_and_goes_on_with_other_options_and_steps(tmp_path):
    first = minimize(loss, BOUNDS, max_evals=60, rng=1, checkpoint=(path := tmp_path / "search"))
    assert json.loads(path.read_text().splitlines()[0])["problem"]["names"] == sorted(BOUNDS)
    wider = {"kernel": Choice(["new", *OPTIONS]), "width": Integer(0, 400, step=8)}
    second = minimize(loss, dict(reversed((BOUNDS | wider).items())), max_evals=90, rng=1, checkpoint=path)
    for name in BOUNDS:
        assert second.trials[name][:60].tolist() == first.trials[name].tolist()
    assert second.fun == loss(second.x) <= first.fun


def test_options_may_be_any_objects_unless_they_must_be_stored(tmp_path):
    bounds = {"f": Choice([np.sin, lambda x: x + 1, lambda x: -2.0, np.zeros(2).__add__]), "x": (0, 1)}
    search = AskTell(bounds, max_evals=40, rng=1)
    while points := search.ask(3):
        assert search.pending == points
        search.tell(pd.DataFrame(points), [np.sum(x["f"](x["x"])) for x in points])
    assert search.result().x["f"] is bounds["f"].options[2]
    with pytest.raises(InputError, match=r"the option <ufunc 'sin'> of 'f' cannot be stored"):
        AskTell(bounds, checkpoint=tmp_path / "search")
    assert not (tmp_path / "search").exists()


def test_constraints_and_vectorized_objectives_use_the_values():
    bounds = {"a": Integer(10, 100, step=10), "b": Real(0.5, 5, step=0.5), "c": Choice(["y", "z"])}
    limits = [LinearConstraint([1, 10, 0], ub=72), {"type": "ineq", "fun": lambda x: x["b"] - 2}]
    result = minimize(
        lambda x: -x["a"] - 5 * x["b"] - (x["c"] == "z"), bounds, rng=1, constraints=limits, vectorized=True
    )
    assert result.x == {"a": 50, "b": 2.0, "c": "z"}


def test_a_family_may_have_names():
    settings = {"centre_bias": False, "runs": 12}
    outcome = benchmark(
        "auto", "random", problem=lambda rng: Problem(loss, BOUNDS), budget=150, settings=settings, workers=1
    )
    assert outcome.winner == "auto"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Real(0, 1, log=True), "needs 0 < low <= high"),
        (lambda: Real(0, 1, step=0), "needs a step above 0"),
        (lambda: Integer(0, 2.5), "high must be a whole number"),
        (lambda: Choice("abc"), "needs a list of options"),
        (lambda: Choice(["a", "b", "a"]), "has the option 'a' twice"),
        (lambda: AskTell({"k": ["a", "b"]}), r"bounds\['k'\] must be .* Choice"),
        (lambda: AskTell({"k": (1, 0)}), r"bounds\['k'\]: .* needs low <= high"),
        (lambda: AskTell({"value": (0, 1)}), "columns of the trials"),
        (lambda: AskTell([Integer(0, 3)]), "need names"),
        (lambda: AskTell(BOUNDS, integrality=True), "Use Integer"),
        (lambda: AskTell(BOUNDS, x0=GUESS | {"kernel": "poly"}), "x0 has kernel='poly', which is no value of Choice"),
        (lambda: AskTell(BOUNDS, x0=GUESS | {"rate": 2}), r"x0\['rate'\] is 2.0, which is no value of Real"),
        (lambda: AskTell(BOUNDS, x0={"rate": 0.1}), "x0 has no 'width'"),
        (lambda: AskTell(BOUNDS).tell(GUESS | {"width": 20}, 1.0), r"\['width'\] is 20, which is no value of Integer"),
        (lambda: AskTell(BOUNDS, constraints=LinearConstraint(np.ones(5), 0)), "linear in 'kernel', a Choice"),
    ],
)
def test_a_mistake_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
