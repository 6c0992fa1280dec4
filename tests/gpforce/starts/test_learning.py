"""A run on a family learns a start within its cap, and says truly what it gained."""

import json
import sys

import numpy as np
import pytest

import gpforce
from gpforce.evolution.common import settings
from gpforce.evolution.starts.gain import gain_text, measure_gain
from gpforce.learned_start.text_form import read_start
from gpforce.registry.forces import DEFAULT_FORCE
from pso_core.solving.outcome import convergence_grid
from tests.gpforce.small import OWN
from tests.gpforce.starts import families
from tests.gpforce.starts.families import BOX, BUDGET, centre_of, ends, evolve_here, funnel

SMALL = {key: value for key, value in OWN.items() if key != "budget"} | {"validation_problems": 6, "test_problems": 10}


def test_200_budgets_buy_a_gain_and_the_stated_one_holds_on_other_instances(run):
    default, gain = ends(DEFAULT_FORCE, count=30), run.gain
    assert np.mean(ends(run, count=30) < default) >= 0.85
    assert 2 < gain["saving_low"] <= gain["saving"] <= gain["saving_high"]
    needed = []
    for seed, level in enumerate(default):
        centre = centre_of(np.random.default_rng(seed))
        needed.append(gpforce.minimize(funnel, BOX, run, BUDGET, seed, args=(centre,), target=level).nfev)
    assert np.median(needed) == pytest.approx(gain["evaluations"], rel=0.5)
    assert f"reaches in {gain['evaluations']:.0f} evaluations what {DEFAULT_FORCE} reaches in" in run.verdict
    assert json.loads((run.folder / "result.json").read_text())["gain"] == gain


@pytest.mark.parametrize(("solves", "more"), [(20, {}), (61, {}), (420, SMALL | {"generations": 50})])
def test_the_cap_holds_whatever_it_pays_for(solves, more, tmp_path):
    families.calls.clear()
    run = evolve_here(solves=solves, out=tmp_path, **more)
    spent = len(families.calls)
    assert 0.6 * solves * BUDGET < spent <= solves * BUDGET
    tested = (spent - run.gain["training_evaluations"]) / BUDGET / run.gain["instances"]
    assert 1.8 < tested < 3.3  # The result, the default, and perhaps the default with a guess.
    assert bool(run.history) == bool(more)
    assert evolve_here(solves=solves, out=tmp_path, resume=True, **more).force == run.force
    assert len(families.calls) == spent


def test_an_interrupted_run_repeats_little_and_ends_as_an_unbroken_one(run, tmp_path, monkeypatch):
    class Fuse(list):
        def append(self, call):
            super().append(call)
            if len(self) == 90 * BUDGET:
                raise KeyboardInterrupt

    monkeypatch.setattr(families, "calls", Fuse())
    with pytest.raises(KeyboardInterrupt):
        evolve_here(out=tmp_path)
    resumed = evolve_here(out=tmp_path, resume=True)
    assert (resumed.force, resumed.verdict) == (run.force, run.verdict)
    assert len(families.calls) < 250 * BUDGET


def test_where_nothing_can_be_learned_the_default_is_handed_back():
    run = evolve_here(lambda rng: gpforce.Problem(lambda x: 1.0, BOX), solves=80)
    assert run.force == gpforce.load_force(DEFAULT_FORCE)
    assert "Nothing was gained" in run.verdict


def test_instances_may_differ_in_size_and_bounds():
    def make(rng):
        size, unit = rng.integers(3, 5), 10 ** rng.uniform(-3, 3)
        centre = centre_of(rng)[:size]
        return gpforce.Problem(lambda x: funnel(x / unit, centre), unit * np.array(BOX[:size]))

    run = evolve_here(make)
    assert [(size.dimensions, size.bounds) for size in read_start(run.force.start).sizes] == [(3, None), (4, None)]
    assert np.mean(ends(run, make) < ends(DEFAULT_FORCE, make)) >= 0.8


def test_solutions_that_differ_by_a_symmetry_are_made_to_agree():
    def make(rng):
        centre = centre_of(rng)
        return gpforce.Problem(lambda x: funnel(np.r_[-np.sort(-x[:2]), x[2:]], centre), BOX)

    (start,) = read_start(evolve_here(make, learned_start="regression").force.start).sizes
    assert abs(np.sign(start.points[:, 0] - start.points[:, 1]).mean()) > 0.8


@pytest.mark.parametrize("solves", [1, 30])
def test_past_solutions_give_a_start_for_next_to_nothing(solves, tmp_path):
    rows = [centre_of(np.random.default_rng([5, number])) for number in range(40)]
    lines = [";".join(f"{value:.4f}".replace(".", ",") for value in (*row, 0.0)) for row in rows]
    (tmp_path / "past.csv").write_text("a;b;c;d;cost\n" + "\n".join(lines), encoding="utf-16")
    families.calls.clear()
    run = evolve_here(solves=solves, solutions=tmp_path / "past.csv")
    assert len(families.calls) <= solves * BUDGET
    assert ("gain is unknown" in run.verdict) == (solves == 1)
    assert np.mean(ends(run, budget=60) < ends(DEFAULT_FORCE, budget=60)) >= 0.8


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"max_evals": 1000}, "need at least 2,400"),
        ({"dimensions": 10}, "dimensions is 10, but the instances of make have 4 variables"),
        ({"max_evals": 10**5, "learned_start": "none"}, "learned_start cannot be 'none'"),
        ({"problem": None, "max_evals": 10**5}, "max_evals is for a run on a family of your own"),
        ({"solutions": [[1, 2, 3]]}, "the family has 4 variables, but the rows have 3 numbers"),
        ({"solutions": [[1, 2, 3, 40]]}, r"line 1: variable 4 is 40, outside its bounds \(-5, 5\)"),
        ({"solutions": np.zeros((4, 9))}, "these look like columns"),
        ({"solutions": np.zeros((9, 5))}, "head them x1 to x4"),
        ({"solutions": "missing.csv"}, "missing.csv: cannot be read"),
    ],
)
def test_a_mistake_is_named_before_any_work(given, message):
    families.calls.clear()
    with pytest.raises(gpforce.InputError, match=message):
        gpforce.evolve(**{"problem": families.make, "budget": BUDGET} | given)
    assert not families.calls


def test_a_resume_asks_again_for_what_was_given_as_an_object(tmp_path):
    given = {"problem": families.make, "solutions": [centre_of(np.random.default_rng(seed)) for seed in range(9)]}
    run = evolve_here(solves=1, out=tmp_path, **given)
    for key in given:
        with pytest.raises(gpforce.InputError, match=f"started from Python with .*. Give it again, as {key}"):
            gpforce.evolve(out=tmp_path, resume=True, **given | {key: None})
    assert gpforce.evolve(out=tmp_path, resume=True, workers=1, **given).force == run.force


def test_the_gain_is_split_between_start_and_force():
    counts = convergence_grid(50)  # Every count from 1 to 50.
    own, start_alone, default = (np.tile(1 / (speed * counts), (12, 1)) for speed in (10, 5, 1))
    gain = measure_gain(own, start_alone, default, "usual", 50, spent=9000)
    assert (gain.evaluations, gain.saving, gain.from_start, gain.from_force) == (5, 10, 5, 2)
    assert gain.payback_solves == 9000 / (50 - 5)
    assert "The start gives a factor of 5.0, and the force 2.0" in gain_text(gain, True, True)
    assert not measure_gain(default, default, own, "usual", 50, spent=9000).is_kept


def test_the_saving_is_also_given_against_a_typical_first_guess():
    gain = gpforce.evolve(problem=families.make, budget=BUDGET, workers=1, **SMALL | {"validation_problems": 20}).gain
    assert 0 < gain["saving_over_guess"] < gain["saving"]


def test_under_a_time_limit_a_useless_start_leaves_its_time_to_the_force():
    def anywhere(rng):
        centre, waves = rng.uniform(-5, 5, 4), rng.uniform(2, 6, 4)
        return gpforce.Problem(lambda x: float(np.cos(waves * (x - centre)).sum()), BOX)

    def calls_before_the_force(**limit):
        run = gpforce.evolve(problem=anywhere, budget=60, workers=1, **SMALL | {"training_problems": 200}, **limit)
        return run.gain["training_evaluations"], len(run.history)

    (hurried, generations), (whole, _) = calls_before_the_force(time_limit=3600), calls_before_the_force()
    assert hurried < 0.7 * whole
    assert generations == SMALL["generations"] + 1


def test_the_verdict_on_a_fit_names_what_the_rivals_for_fits_need():
    times, calls = np.linspace(0, 4, 30), families.calls

    def make(rng):
        data = rng.uniform(1, 3) * np.exp(-rng.uniform(0.5, 2) * times) + rng.normal(0, 0.02, 30)

        def misfit(x):
            sys.modules["tests.gpforce.starts.families"].calls.append(1)
            return gpforce.Evaluation(residuals=x[0] * np.exp(-x[1] * times) - data)

        return gpforce.Problem(misfit, [(0, 5)] * 2)

    calls.clear()
    run = families.evolve_here(make, solves=40)
    assert 0 < len(calls) <= 40 * families.BUDGET
    assert run.gain["default"] == run.settings["baseline"] == "fits"
    assert "least_squares" in [row.name for row in run.comparison]
    assert 3 < (needed := run.gain["evaluations_to_fit"]["least_squares"]) < 25
    assert f"{needed:.0f} for least_squares" in run.verdict


def test_a_run_with_no_start_gives_the_force_more_unless_its_length_was_set(tmp_path, monkeypatch):
    monkeypatch.setitem(settings._FOR_OWN_PROBLEMS, "generations", 3)
    monkeypatch.setitem(settings._FOR_OWN_PROBLEMS, "race", (2, 4))
    monkeypatch.setitem(settings._WITH_A_START, "generations", 1)
    given = {"population": 4, "survivors": 2, "validation_problems": 2, "test_problems": 2, "shipped_starts": False}
    given |= {"problem": families.make, "budget": 20, "workers": 1}
    assert len(gpforce.evolve(**given, generations=1).history) == 2
    whole = gpforce.evolve(**given).history
    assert len(whole) == 4
    assert len(gpforce.evolve(**given, seeds=2).history) == 4
    gpforce.evolve(**given, out=tmp_path, callback=lambda row: row.generation == 2)
    assert gpforce.evolve(**given, out=tmp_path, resume=True).history == whole
