"""The sampler for Optuna: Optuna's own suite, and the ways in which studies are really run."""

import math
import pickle

import numpy as np
import optuna
import pytest
from optuna.testing import pytest_samplers

import gpforce

optuna.logging.set_verbosity(optuna.logging.ERROR)


class TestOptunasSuite(
    pytest_samplers.BasicSamplerTestCase,
    pytest_samplers.RelativeSamplerTestCase,
    pytest_samplers.SingleOnlySamplerTestCase,
):
    @pytest.fixture
    def sampler(self):
        return gpforce.OptunaSampler


BOUNDS = {
    "a": (-5, 5),
    "b": (-5, 5),
    "kind": gpforce.Choice(["p", "q", None]),
    "value_": gpforce.Integer(0, 40, step=4),
}


def loss(x):
    return (x["a"] - (x["kind"] == "q")) ** 2 + (x["b"] + 2) ** 2 + (x["kind"] != "q") + abs(x["value_"] - 12) / 8


def objective(trial):
    x = {name: trial.suggest_float(name, -5, 5) for name in "ab"}
    x["kind"] = trial.suggest_categorical("kind", ["p", "q", None])
    return loss(x | {"value_": trial.suggest_int("value", 0, 40, step=4)})


def studied(fun=objective, trials=80, seed=1, **settings):
    study = optuna.create_study(sampler=gpforce.OptunaSampler(trials, seed), **settings)
    study.optimize(fun, trials, catch=[ArithmeticError])
    return study


def test_it_ends_about_as_low_as_minimize():
    theirs = [studied(seed=seed).best_value for seed in range(9)]
    ours = [gpforce.minimize(loss, BOUNDS, max_evals=80, rng=seed).fun for seed in range(9)]
    assert np.median(theirs) < max(3 * np.median(ours), 0.05)


def test_maximizing_tries_the_points_of_minimizing():
    turned = studied(lambda trial: -objective(trial), 40, direction="maximize")
    assert [each.params for each in turned.trials] == [each.params for each in studied(trials=40).trials]


def test_a_study_that_is_loaded_again_goes_on_as_if_unbroken(tmp_path):
    storage = optuna.storages.JournalStorage(optuna.storages.journal.JournalFileBackend(str(tmp_path / "log")))
    optuna.create_study(study_name="one", storage=storage)
    for seed, count in ((1, 17), (None, 1), (1, 12)):
        sampler = pickle.loads(pickle.dumps(gpforce.OptunaSampler(30, seed)))
        (study := optuna.load_study(study_name="one", storage=storage, sampler=sampler)).optimize(objective, count)
    assert [each.params for each in study.trials] == [each.params for each in studied(trials=30).trials]


def test_samplers_that_share_a_study_and_a_seed_never_try_one_point_twice():
    storage = optuna.storages.InMemoryStorage()
    optuna.create_study(study_name="one", storage=storage)
    studies = [
        optuna.load_study(study_name="one", storage=storage, sampler=gpforce.OptunaSampler(120, 1)) for _ in "abc"
    ]
    for _ in range(40):
        trials = [study.ask() for study in studies]
        for study, trial, value in zip(studies, trials, [*map(objective, trials)], strict=True):
            study.tell(trial, value)
    assert len({repr(each.params) for each in studies[0].trials}) > 115
    assert studies[0].best_value < 0.5


def test_failed_pruned_and_conditional_trials_beyond_the_planned_budget():
    def branching(trial):
        if (x := trial.suggest_float("x", -5, 5)) > 3:
            raise ArithmeticError if x > 4 else optuna.TrialPruned
        if trial.suggest_categorical("deep", [False, True]):
            return x**2 + math.log10(trial.suggest_float("rate", 1e-6, 1, log=True) / 1e-3) ** 2
        return x**2 + 1 + trial.suggest_int("count", 0, 5)

    study = studied(branching, 60)
    study.enqueue_trial({"x": 0.5})
    study.optimize(branching, 90, catch=[ArithmeticError])
    assert study.best_value < 0.05
    complete = [repr(each.params) for each in study.trials if each.state.name == "COMPLETE"]
    assert len(set(complete)) == len(complete)
    assert len(complete) > 115


def test_a_bad_argument_is_refused_at_once():
    with pytest.raises(gpforce.InputError, match="flagship"):
        gpforce.OptunaSampler(method="flagshp2")
