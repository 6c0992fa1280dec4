"""A program written against the release with format 2, and what that release stored."""

import json
import runpy
import shutil

import numpy as np
import pytest

import gpforce
from tests.release import format2, scenarios
from tests.release.format2 import FAMILY, FIXTURES
from tests.release.scenarios import BOUNDS, assert_holds, bowl, recorded
from tests.release.test_stored_folders import rows_of


@pytest.fixture
def copy_of(tmp_path):
    return lambda name: (shutil.copytree if (FIXTURES / name).is_dir() else shutil.copy)(
        FIXTURES / name, tmp_path / name
    )


@pytest.mark.parametrize("case", format2.MINIMIZE)
def test_a_seed_gives_what_it_gave(case):
    method = format2.MINIMIZE[case].get("method", "flagship2")  # The default of that release.
    assert_holds(format2.minimized(case, method=method), recorded("minimize", FIXTURES)[case])


def test_the_named_forces_are_the_same():
    for name, then in recorded("forces", FIXTURES).items():
        assert_holds(scenarios.described(gpforce.load_force(name)), then)


def test_a_force_files_own_names_keep_their_meaning():
    then = recorded("minimize", FIXTURES)["own names"]
    assert_holds(format2.minimized("own names", method=FIXTURES / "own_names.toml"), then)


def test_a_learned_start_works_from_its_folder_and_its_plugin():
    for force in (FIXTURES / "family-run", runpy.run_path(str(FIXTURES / "old_plugin.py"))["FORCE"]):
        assert gpforce.load_force(force).start
        assert_holds(format2.started(force), recorded("started", FIXTURES))


@pytest.mark.parametrize("case", format2.CHECKPOINTS)
def test_a_checkpoint_goes_on_without_repeating_an_evaluation(copy_of, case):
    calls = []
    result = format2.minimized(case, lambda x: calls.append(x) or bowl(x), checkpoint=copy_of(f"{case}.checkpoint"))
    assert_holds(result, recorded("minimize", FIXTURES)[case])
    assert len(calls) < result["nfev"]


def test_the_checkpoint_of_a_search_that_was_corrected_goes_on_from_its_best_point(copy_of):
    path, calls = copy_of("corrected.checkpoint"), []
    result = format2.corrected_search(path, lambda x: calls.append(x) or format2.hidden_bowl(x))
    assert result.nfev == 900 > len(calls)
    assert result.fun <= format2.hidden_bowl(calls[0]) < np.inf
    assert format2.corrected_search(path).fun == result.fun


@pytest.mark.parametrize(("name", "given"), [("general", {}), ("family", {"problem": FAMILY})])
def test_a_finished_run_reports_exports_and_goes_on(run_gpforce, copy_of, name, given):
    folder = copy_of(f"{name}-run")
    stored, history = json.loads((folder / "result.json").read_text()), rows_of(folder / "history.csv")
    run_gpforce("report", folder)
    assert "def minimize(" in gpforce.export(folder)
    again = gpforce.evolve(out=folder, resume=True, workers=1, **given)
    assert (again.force.text, again.verdict) == (stored["force"], stored["verdict"])
    assert_holds(again.gain, stored["gain"])
    longer = gpforce.evolve(out=folder, resume=True, workers=1, generations=stored["generations"] + 1, **given)
    assert len(longer.history) == len(history) + 1
    assert_holds(rows_of(folder / "history.csv")[:-1], history)


@pytest.mark.parametrize(("name", "given"), [("general", {}), ("family", {"problem": FAMILY})])
def test_an_interrupted_run_goes_on(copy_of, name, given):
    run = gpforce.evolve(out=copy_of(f"interrupted-{name}"), resume=True, workers=1, **given)
    assert (run.is_complete, len(run.history)) == (True, format2.RUNS[name]["generations"] + 1)
    assert gpforce.load_force(run.folder) == run.force


def test_a_stored_settings_file_still_runs():
    run = gpforce.evolve(FIXTURES / "general-run/settings.toml", workers=1, generations=1)
    assert (run.settings["population"], len(run.history)) == (10, 2)


def test_an_interrupted_benchmark_ends_as_an_unbroken_one_did(copy_of):
    result = gpforce.benchmark(out=copy_of("interrupted-benchmark"), resume=True, workers=1)
    assert_holds(result.rows, recorded("unbroken-benchmark", FIXTURES))


def test_stored_cec2022_results_open(run_gpforce, copy_of):
    folder = copy_of("cec2022-results")
    before = rows_of(folder / "results.csv")
    run_gpforce("report", folder)
    assert "kpso" in (folder / "report.html").read_text(encoding="utf-8")
    assert "not the competition" in run_gpforce("benchmark", "--resume", "--out", folder, code=2).stderr
    assert "not the competition" in (folder / "report.html").read_text(encoding="utf-8")
    assert rows_of(folder / "results.csv") == before


def test_a_program_that_uses_what_this_release_added(tmp_path):
    shared = {"integrality": [True, False, False], "log_scale": False, "max_time": 600, "disp": False, "init": "sobol"}
    result = gpforce.minimize(bowl, BOUNDS, max_evals=300, rng=1, checkpoint=tmp_path / "a", **shared)
    assert (result.x[0], result.population[0].tolist()) == (1, result.x.tolist())
    assert result.population_energies[0] == result.fun

    search = gpforce.AskTell(BOUNDS, max_evals=300, rng=1, checkpoint=tmp_path / "b", **shared)
    while not search.done:
        search.tell([bowl(point) for point in search.ask()])
    assert search.result().fun == pytest.approx(result.fun, abs=1e-3)

    def make(rng):
        return gpforce.Problem(
            bowl, BOUNDS, args=(rng.uniform(1, 2),), integrality=None, log_scale=None, constraints=()
        )

    solutions = np.random.default_rng(1).normal([1, 2, -3], 0.1, (20, 3))
    run = gpforce.evolve(problem=make, budget=60, max_evals=3000, solutions=solutions, learned_start="auto", workers=1)
    assert isinstance(run, gpforce.EvolutionResult)
    assert run.gain.keys() >= json.loads((FIXTURES / "family-run/result.json").read_text())["gain"].keys()
    assert run.comparison[-1]._fields[5:7] == ("beaten_on_low", "beaten_on_high")
