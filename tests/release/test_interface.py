"""Programs written against the first release keep working. Only public names may appear in this folder."""

import functools
import importlib
import json
import pickle
import runpy
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeResult

import gpforce
from tests.release import scenarios
from tests.release.scenarios import BOUNDS, FIXTURES, assert_holds, bowl, recorded

RESULT_FIELDS = {"x", "fun", "success", "message", "nfev", "nit", "method", "history"}


def assert_accepts(function, old_parameters):
    """Every call that fitted the old parameters fits these."""
    now = scenarios.parameters(function)
    names = [name for name, *_ in now]
    for place, (name, kind, was_required) in enumerate(old_parameters):
        if kind.startswith("VAR_"):
            assert kind in [new_kind for _, new_kind, _ in now]
            continue
        _, new_kind, is_required = now[names.index(name)]
        assert was_required or not is_required, name
        assert kind == "KEYWORD_ONLY" or (names[place], new_kind) == (name, kind)
    added = [each for each in now if each[0] not in [name for name, *_ in old_parameters]]
    assert [name for name, kind, is_required in added if is_required and not kind.startswith("VAR_")] == []


@pytest.mark.parametrize("fixtures", sorted(FIXTURES.parent.glob("format*")), ids=lambda folder: folder.name)
def test_every_public_name_takes_the_arguments_that_it_took(fixtures):
    for name, old_parameters in recorded("signatures", fixtures).items():
        assert name.partition(".")[0] in gpforce.__all__
        if name != "AskTell.tell":  # One argument is still the values, by place or by name: see the next test.
            assert_accepts(functools.reduce(getattr, name.split("."), gpforce), old_parameters)
    assert {"InputError", "RunError"} <= set(gpforce.__all__)
    assert isinstance(gpforce.__version__, str)


def test_tell_takes_the_values_alone():
    search = gpforce.AskTell([(0, 1)], rng=1)
    search.tell(search.ask()[:, 0] + 5)
    search.tell(values=search.ask()[:, 0])
    assert search.result().fun == search.result().x[0]


def test_errors_keep_their_types():
    assert issubclass(gpforce.InputError, ValueError)
    with pytest.raises(gpforce.InputError):
        gpforce.load_force("x +")

    def make(rng):
        return gpforce.Problem(lambda x: 1 / 0, BOUNDS)

    with pytest.raises(gpforce.RunError):
        gpforce.benchmark("kpso", problem=make, budget=50, workers=1)


def test_a_force_keeps_its_home_and_its_fields():
    from pso_core.force import Force

    swarm = {"particles": 12, "particles_per_dimension": 1.0, "neighbourhood": "ring", "ring_width": 2}
    swarm |= {"boundary": "stop", "restart_patience": 9, "restart_growth": 2.0, "kappa": 0.5, "speed_limit": 1.0}
    force = Force.from_text("F = U*(xs - x)", name="mine", source="Hand-designed.", **swarm)
    assert Force is gpforce.Force
    assert (force.text, str(force), force.size) == ("U*(x_s - x)", "U*(x_s - x)", 5)
    assert (force.name, force.source) == ("mine", "Hand-designed.")
    assert {key: getattr(force.swarm, key) for key in swarm} == swarm
    assert {force} == {Force(force.expression, force.swarm, "other", ""), pickle.loads(pickle.dumps(force))}
    assert gpforce.load_force(force=force) == force


@pytest.mark.parametrize("name", scenarios.FORCES)
def test_a_named_force_is_the_same_force(name):
    force = importlib.import_module(f"evolved.{name}").FORCE
    assert_holds(scenarios.described(force), recorded("forces")[name])
    assert (gpforce.load_force(name), force.name) == (force, name)


def test_a_problem_keeps_its_fields():
    problem = gpforce.Problem(bowl, BOUNDS, 0, True, (2.0,))
    assert (problem.fun, problem.optimum, problem.vectorized, problem.args) == (bowl, 0, True, (2.0,))
    assert problem.dimensions == 3
    assert np.array_equal(problem.bounds, BOUNDS)
    assert np.array_equal([problem.low, problem.high], np.transpose(BOUNDS))


def test_minimize_takes_every_argument():
    seen = []
    result = gpforce.minimize(
        fun=bowl,
        bounds=Bounds(*np.transpose(BOUNDS)),
        method="kpso",
        max_evals=600,
        rng=np.random.default_rng(1),
        args=(2.0,),
        x0=[0, 1, -1],
        constraints=[NonlinearConstraint(lambda x: x[0], -np.inf, 0.5), LinearConstraint([[0, 1, 0]], 0, 9)],
        target=1.0,
        stall_evals=500,
        stall_tol=1e-12,
        callback=lambda intermediate_result: seen.append(intermediate_result.fun),
        vectorized=False,
        workers=map,
        options={"particles": 12, "neighbourhood": "ring"},
    )
    assert isinstance(result, OptimizeResult)
    assert result.keys() >= RESULT_FIELDS | {"maxcv"}
    assert (result.success, result.maxcv, result.method) == (True, 0, "kpso")
    assert result.fun == pytest.approx(bowl(result.x, 2.0))
    assert result.fun <= min(seen) < bowl([0, 1, -1], 2.0)
    assert np.asarray(result.history)[-1, 1] == result.fun


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ({}, None),
        ({"method": "de"}, {"popsize": 5, "recombination": 0.8, "strategy": "best1bin", "updating": "deferred"}),
        ({"method": "cma"}, {"sigma": 0.2}),
    ],
    ids=["default", "de", "cma"],
)
def test_methods_that_may_improve_still_solve_a_bowl(method, options):
    result = gpforce.minimize(bowl, BOUNDS, max_evals=1500, rng=1, options=options, **method)
    assert result.keys() >= RESULT_FIELDS
    assert result.fun < bowl([1, 2, -3])


def test_ask_and_tell_tries_the_points_that_it_tried():
    search = gpforce.AskTell(BOUNDS, "flagship", 250, 1, x0=None, constraints=(), target=None, options=None)
    while not search.done:
        search.tell(values=[bowl(point) for point in search.ask()])
        search = pickle.loads(pickle.dumps(search))
    assert search.result().keys() >= RESULT_FIELDS
    assert_holds(search.result(), recorded("minimize")["vectorized"])


def test_evolve_takes_every_argument_and_its_result_stands_for_a_force(tmp_path):
    (tmp_path / "run.toml").write_text("population = 30\nstart_from = ['psolbdt']")
    with ThreadPoolExecutor(1) as executor:
        where = {"out": tmp_path / "run", "resume": False, "workers": None, "scheduler": None, "executor": executor}
        run = gpforce.evolve(
            config=tmp_path / "run.toml", settings={"generations": 1}, time_limit=600, progress=True, seed=3, **where
        )
    assert (run.folder, run.is_complete) == (tmp_path / "run", True)
    assert_holds(run.settings, {"preset": "paper", "population": 30, "generations": 1, "seed": 3})
    assert all(isinstance(text, str) and text for text in (run.verdict, run.measure))
    assert run.comparison[1].name == "pso"
    assert run.comparison[1]._fields[:5] == ("name", "mean", "median", "beaten_on", "p_value")
    assert run.by_size[0]._fields[:4] == ("size", "training_error", "validation_error", "force")
    assert run.history[0]._fields[:6] == tuple(recorded("paper")["1"]["history"][0])
    assert gpforce.load_force(run) == gpforce.load_force(run.folder) == run.force
    assert gpforce.minimize(bowl, BOUNDS, run, 50, 1).nfev == 50
    assert gpforce.export(run, "text").startswith(run.force.text)


def test_benchmark_takes_every_argument():
    study = {"optimizers": [{"name": "kpso", "label": "ring", "options": {"neighbourhood": "ring"}}]}
    settings = {"runs": 5, "functions": ["sphere"], "dimensions": [2], "centre_bias": False, "ring.particles": 10}
    where = {"out": None, "resume": False, "workers": 1, "scheduler": None, "executor": None, "progress": False}
    result = gpforce.benchmark(study, "centre", suite="rotated", budget=500, settings=settings, seed=2, **where)
    assert (result.winner, result.folder, len(result.rows)) == ("ring", None, 10)
    assert "ring" in result.verdict
    assert "ring" in str(result)
    assert result.rows[0].keys() >= recorded("unbroken-benchmark")[0].keys()
    assert json.loads(json.dumps(result.as_dict()))["winner"] == "ring"


def test_every_export_format_is_offered(tmp_path):
    assert gpforce.export("psolbdt", to="text") == "x_s*t - x; neighbourhood=ring\n"
    assert "F = x_s" in gpforce.export("psolbdt", to="latex")
    assert gpforce.export(force="psog3", to="plugin", output=tmp_path / "a.py") == (tmp_path / "a.py").read_text()
    assert runpy.run_path(str(tmp_path / "a.py"))["FORCE"] == gpforce.load_force("psog3")
    gpforce.export("flagship", "text", tmp_path / "a.toml")
    assert gpforce.load_force(tmp_path / "a.toml") == gpforce.load_force("flagship")


@pytest.mark.parametrize(("name", "file"), [("flagship", "old_module.py"), ("psog3", "old_paper_module.py")])
def test_a_new_export_replaces_an_old_one_in_its_callers(tmp_path, name, file):
    old = runpy.run_path(str(FIXTURES / "exported" / file))
    (tmp_path / file).write_bytes((FIXTURES / "exported" / file).read_bytes())
    gpforce.export(name, output=tmp_path / file)
    new = runpy.run_path(str(tmp_path / file))
    for function in ("force", "minimize"):
        assert_accepts(new[function], scenarios.parameters(old[function]))
    assert all(new[key] == old[key] for key in ("NAME", "KAPPA", "SPEED_LIMIT", "PARTICLES"))

    names = [name for name, *_ in scenarios.parameters(old["force"]) if name != "rng"]
    draws = np.random.default_rng(0).uniform(0.1, 0.9, len(names))
    state = {name: np.full((20_000, 2), value) for name, value in zip(names, draws, strict=True)}
    before, after = (module["force"](**state, rng=np.random.default_rng(1)) for module in (old, new))
    assert after.shape == before.shape
    assert after.mean() == pytest.approx(before.mean(), abs=0.05 * before.std())
    assert after.std() == pytest.approx(before.std(), rel=0.05)

    result = new["minimize"](bowl, BOUNDS, 300, 1)
    assert (result.fun, result.nfev, result.success) == (pytest.approx(bowl(result.x)), 300, True)
    assert result.nit > 0
    assert isinstance(result.message, str)
