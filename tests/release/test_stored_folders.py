"""What the first release stored opens, reports, exports and resumes. The fixtures are never regenerated."""

import csv
import json
import shutil
import tomllib

import pytest

import gpforce
from gpforce.benchmarking.folder import read_analysis
from gpforce.evolution.run.checkpoint import read_checkpoint
from tests.release import scenarios
from tests.release.scenarios import FIXTURES, assert_holds, recorded

FAMILY = {"problem": f"{FIXTURES / 'family.py'}:make"}


@pytest.fixture
def copy_of(tmp_path):
    return lambda name: shutil.copytree(FIXTURES / name, tmp_path / name)


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", ["force.toml", "paper-run/force.toml", "general-run/force.toml"])
def test_a_force_file_opens_whole(name):
    stored, force = tomllib.loads((FIXTURES / name).read_text()), gpforce.load_force(FIXTURES / name)
    now = {"formula": force.text, "name": force.name, "source": force.source, "swarm": force.swarm.model_dump()}
    assert_holds(now, {key: stored[key] for key in now})


@pytest.mark.parametrize("name", ["paper-run", "general-run"])
def test_a_finished_run_reports_exports_and_goes_on(run_gpforce, copy_of, name):
    folder = copy_of(name)
    stored, history = json.loads((folder / "result.json").read_text()), rows_of(folder / "history.csv")
    run_gpforce("report", folder)
    assert "<html" in (folder / "report.html").read_text(encoding="utf-8")
    assert gpforce.export(folder, "text").startswith(stored["force"])
    assert "def minimize(" in gpforce.export(folder)

    again = gpforce.evolve(out=folder, resume=True, workers=1)
    assert again.force.text == stored["force"]
    means = {row["name"]: row["mean"] for row in stored["comparison"]}
    assert_holds({row.name: row.mean for row in again.comparison}, means)

    longer = gpforce.evolve(out=folder, resume=True, workers=1, generations=stored["generations"] + 1)
    assert len(longer.history) == len(history) + 1
    assert_holds(rows_of(folder / "history.csv")[:-1], history)


def test_a_stored_settings_file_repeats_its_run():
    run = gpforce.evolve(FIXTURES / "interrupted-paper/settings.toml", workers=1)
    assert_holds(scenarios.evolved(run), recorded("unbroken-paper"))


def test_an_interrupted_run_of_the_paper_ends_as_an_unbroken_one_did(copy_of):
    run = gpforce.evolve(out=copy_of("interrupted-paper"), resume=True, workers=1)
    assert_holds(scenarios.evolved(run), recorded("unbroken-paper"))
    assert gpforce.load_force(run.folder) == run.force


@pytest.mark.parametrize(("name", "given"), [("general", {}), ("family", FAMILY)])
def test_an_interrupted_general_run_goes_on_from_its_survivors(copy_of, name, given):
    folder = copy_of(f"interrupted-{name}")
    before = read_checkpoint(folder).history
    run = gpforce.evolve(out=folder, resume=True, workers=1, **given)
    assert (run.is_complete, len(run.history)) == (True, run.settings["generations"] + 1)
    assert run.history[: len(before)] == before != []
    assert gpforce.load_force(run.folder) == run.force


@pytest.mark.parametrize(("name", "given"), [("benchmark", {}), ("family-benchmark", FAMILY)])
def test_an_interrupted_benchmark_ends_as_an_unbroken_one_did(copy_of, name, given):
    result = gpforce.benchmark(out=copy_of(f"interrupted-{name}"), resume=True, workers=1, **given)
    assert_holds(result.rows, recorded(f"unbroken-{name}"))
    assert (result.folder / "report.html").exists()


def test_a_finished_benchmark_reports_and_takes_more_runs(run_gpforce, copy_of):
    folder = copy_of("results")
    before = rows_of(folder / "results.csv")
    assert read_analysis(folder).verdict[0] in " ".join(run_gpforce("report", folder).stdout.split())
    assert "bbpso-cj" in (folder / "report.html").read_text(encoding="utf-8")
    # The whole command again, as its message on Ctrl-C advises.
    settings = {"functions": "sphere", "dimensions": 2, "runs": 4, "budget": 300, "centre_bias": False}
    gpforce.benchmark("psog3", "bbpso-cj", "opso", settings=settings, out=folder, resume=True, workers=1)
    after = rows_of(folder / "results.csv")
    assert len(after) == 12
    assert_holds([row for row in after if row["run"] in {old["run"] for old in before}], before)
