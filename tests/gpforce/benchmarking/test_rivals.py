"""What holds for the rivals beyond the tests that every method of `minimize` passes."""

import subprocess
import sys
import threading

import numpy as np
import pytest
from scipy.optimize import least_squares, minimize, rosen

import gpforce
from gpforce.external.optimizers import RIVALS
from gpforce.optimize.methods import find_method, run_method
from pso_core.solving.outcome import Goal
from tests.gpforce.optimize.every_method import INSTALLED, Spy


@pytest.mark.parametrize("name", [name for name in RIVALS if name in INSTALLED])
def test_a_rival_solves_a_bowl_whose_optimum_is_on_a_bound(name):
    budget = 250 if RIVALS[name].is_slow else 2000
    found = gpforce.minimize(lambda x: (x[0] - 1) ** 2 + (x[1] - 6) ** 2, [(-5, 5)] * 2, name, budget, rng=1)
    assert found.fun == pytest.approx(1, abs=1e-3)
    assert found.nfev == budget


def test_de_starts_afresh_once_its_population_has_collapsed():
    spy = Spy(lambda x: (x[0] - 1.3) ** 2 + 5.1)
    assert gpforce.minimize(spy, [(-5, 5)], "de", 2000, rng=1).fun == pytest.approx(5.1, abs=1e-12)
    assert np.ptp(spy.points[-1000:]) > 1


def test_biteopt_leaves_numpys_printing_alone():
    pytest.importorskip("fcmaes")
    gpforce.minimize(lambda x: x @ x, [(-1, 1)] * 2, "biteopt", 10)
    assert not np.get_printoptions()["legacy"]


def test_a_program_may_end_while_a_compiled_rival_waits_for_values():
    pytest.importorskip("minionpy")
    subprocess.run([sys.executable, "-c", "import gpforce; kept = gpforce.AskTell([(0, 1)], 'arrde')"], check=True)


def rounds_of(name, fun, bounds, budget, **options):
    """The sizes of the rounds that a rival itself asks for, which is all that a benchmark gives it."""
    sizes = []

    def counted(columns):
        sizes.append(columns.shape[1])
        return fun(columns)

    problem = gpforce.Problem(counted, bounds, vectorized=True)
    return sizes, run_method(find_method(name, options), problem, Goal(budget, batch_size=8), 1)


@pytest.mark.parametrize("name", ["slsqp", "al-cma", "lq-cma"])
def test_a_rival_uses_its_rounds(name):
    sizes, _ = rounds_of(name, lambda x: ((x - 1) ** 4).sum(axis=0), [(-5, 5)] * 7, 160)
    assert np.mean(sizes) > 7


def test_slsqp_is_not_cut_off_after_a_hundred_iterations():
    found = gpforce.minimize(rosen, [(-2, 2)] * 30, "slsqp", 5500, x0=np.full(30, -1.2), rng=1, vectorized=True)
    assert found.fun < 1  # A restart at that point leaves it near 15.


def test_an_open_search_by_cobyqa_blocks_neither_another_nor_scipy():
    searches = [gpforce.AskTell([(-5, 5)] * 2, "cobyqa", max_evals=30, rng=1)]
    results = []

    def work():
        searches.append(gpforce.AskTell([(-5, 5)] * 2, "cobyqa", max_evals=30, rng=2))
        for search in searches * 5:
            search.tell((search.ask() ** 2).sum(axis=1))
        results.append(minimize(lambda x: x @ x, [1.0, 1.0], method="COBYQA"))

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    thread.join(60)
    assert results[0].fun < 1e-8


def points_of_dycors(name="dycors", x0=None, **options):
    pytest.importorskip("pySOT")
    spy = Spy(lambda x: float(np.abs(x - 0.3).sum()))
    gpforce.minimize(spy, [(0, 1)] * 6, name, 50, x0=x0, rng=1, options=options)
    return spy.points, np.array(spy.values)


def test_dycors_changes_coordinates_of_a_good_guess():
    points, _ = points_of_dycors(x0=np.full(6, 0.3))
    assert np.isclose(points[-20:], 0.3, atol=1e-12).mean() > 0.5
    points, _ = points_of_dycors(x0=np.full(6, 0.3), coordinates="all")
    assert not np.isclose(points[1:], 0.3, atol=1e-12).any()


def test_dycors_gains_from_its_model():
    _, tuned = points_of_dycors("tuned-dycors")
    _, blind = points_of_dycors("tuned-dycors", model=False)
    assert tuned[:7].tolist() == blind[:7].tolist()
    assert tuned.min() < blind.min()


TIMES = np.linspace(0, 4, 30)
DECAY_BOX, DECAY_GUESS = [(0, 5), (0, 3), (-1, 1)], [1.0, 1.0, 0.0]
each_fitter = pytest.mark.parametrize("name", [name for name in ("least_squares", "dfo-ls") if name in INSTALLED])


def decay(x):
    return x[0] * np.exp(-x[1] * TIMES) + x[2] - (2.5 * np.exp(-1.3 * TIMES) + 0.5 + 0.01 * np.sin(40 * TIMES))


@each_fitter
@pytest.mark.parametrize(("unit", "batch_size"), [(1, None), (1e-12, None), (1e12, 4)])
def test_a_fitter_finds_scipys_own_fit_in_any_units(name, unit, batch_size):
    def objective(x):
        return gpforce.Evaluation(residuals=unit * decay(x))

    budget = 100 if batch_size else 30
    found = gpforce.minimize(objective, DECAY_BOX, name, budget, x0=DECAY_GUESS, rng=1, batch_size=batch_size)
    assert found.fun / unit**2 == pytest.approx(2 * least_squares(decay, DECAY_GUESS).cost, rel=1e-3)
    assert found.nfev == budget


@each_fitter
def test_a_fitter_restarts_past_failures_and_false_optima(name):
    def objective(x):
        return np.nan if x[0] < 1 else gpforce.Evaluation(residuals=np.sin(x[0] * TIMES) - np.sin(7 * TIMES))

    assert gpforce.minimize(objective, [(0, 10)], name, 300, x0=[0.5], rng=1).x == pytest.approx([7])


@each_fitter
def test_a_fitter_refuses_plain_values(name):
    with pytest.raises(gpforce.InputError, match=f"{name} needs an objective that returns .*residuals"):
        gpforce.minimize(lambda x: x @ x, DECAY_BOX, name, 30)


def test_tpe_tries_the_points_that_optuna_itself_would():
    optuna = pytest.importorskip("optuna")
    kinds = gpforce.Choice(["a", "b", "c"])
    bounds = {"kind": kinds, "fixed": (2, 2), "count": gpforce.Integer(3, 9), "share": (0, 1)}

    def loss(x):
        return (x["kind"] != "b") + abs(x["count"] - 5) + (x["share"] - 0.3) ** 2

    def as_a_user(trial):
        kind = kinds._value(trial.suggest_categorical("0", [0, 1, 2]))
        return loss({"kind": kind, "count": 3 + trial.suggest_int("1", 0, 6), "share": trial.suggest_float("2", 0, 1)})

    seeds, made = [], optuna.samplers.TPESampler
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(optuna.samplers, "TPESampler", lambda seed, **more: seeds.append(seed) or made(seed=seed, **more))
        result = gpforce.minimize(loss, bounds, method="tpe", max_evals=25, rng=1)
    study = optuna.create_study(sampler=made(seed=seeds[-1]))
    study.optimize(as_a_user, 25)
    assert result.trials["value"] == pytest.approx([trial.value for trial in study.trials])
    guess = {"kind": "c", "fixed": 2, "count": 9, "share": 0.25}
    assert gpforce.minimize(loss, bounds, x0=guess, method="tpe", max_evals=12).trials["value"][0] == loss(guess)
