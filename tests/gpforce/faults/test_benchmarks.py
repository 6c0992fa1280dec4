"""Benchmarks that are killed, and whose workers or objectives fail."""

import random
import time

import pytest

import gpforce
from gpforce.benchmarking.execution import one_run
from tests.command_server import forked
from tests.gpforce.faults.running import are_gone, size_of, wait_for
from tests.gpforce.small import STUDY, flags, write_family

TABLES = "results.csv", "convergence.csv"


def found_in(folder):
    return [(folder / name).read_text() for name in TABLES]


def test_kill_9_at_20_seeded_moments(tmp_path):
    """One benchmark is killed again and again, so each resume builds on all the damage before it."""
    rng, folder, settings = random.Random(1), tmp_path / "killed", STUDY | {"runs": 60, "budget": 20_000}
    gpforce.benchmark("kpso", "psog3", settings=settings, out=tmp_path / "unbroken")
    whole = size_of(tmp_path / "unbroken/runs.jsonl")
    arguments = "benchmark", "kpso", "psog3", *flags(settings), "--out", folder, "--resume"
    for moment in range(20):
        with forked(*arguments, "--workers", 1 + moment % 2) as process:
            if moment < 19:
                wait_for(lambda: folder.exists() and size_of(folder / "runs.jsonl") >= whole * moment / 20)  # noqa: B023
            else:
                wait_for((folder / "convergence.csv").exists)
            time.sleep(rng.uniform(0, 0.01))
            assert not are_gone([process])
    gpforce.benchmark("kpso", "psog3", settings=settings, out=folder, resume=True)
    assert found_in(folder) == found_in(tmp_path / "unbroken")


def test_a_resume_redoes_no_finished_run(tmp_path, monkeypatch):
    gpforce.benchmark("kpso", settings=STUDY, out=tmp_path / "out")
    solves, solve = [], one_run.run_method
    monkeypatch.setattr(one_run, "run_method", lambda *arguments: solves.append(1) or solve(*arguments))
    longer = gpforce.benchmark(settings={"runs": STUDY["runs"] + 1}, out=tmp_path / "out", resume=True)
    assert len(solves) == 2
    assert longer.rows == gpforce.benchmark("kpso", settings=STUDY | {"runs": STUDY["runs"] + 1}).rows


def test_a_resume_with_other_settings_is_refused_by_name(run_gpforce, tmp_path):
    gpforce.benchmark("kpso", settings=STUDY, out=tmp_path / "out")
    errors = run_gpforce("benchmark", "--resume", "--out", "out", "--set", "kpso.particles=9", code=2).stderr
    assert "particles was 30, now 9" in errors


def test_a_raising_objective_stops_the_work_and_a_dead_worker_does_not(run_gpforce, tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    gpforce.benchmark("kpso", problem=write_family(tmp_path), budget=40, out=tmp_path / "calm")
    arguments = "benchmark", "kpso", "--budget", 40, "--out", "rough", "--resume", "--problem"
    errors = run_gpforce(*arguments, write_family(tmp_path, "x[0] > 3.99 and 1 / 0"), code=1).stderr
    assert "the objective raised ZeroDivisionError" in errors
    (tmp_path / "doom").touch()
    die_once = "x[0] > 3.99 and os.path.exists('doom') and (os.remove('doom'), os.kill(os.getpid(), signal.SIGKILL))"
    gpforce.benchmark(problem=write_family(tmp_path, die_once), out=tmp_path / "rough", resume=True)
    assert "A worker died" in caplog.text
    assert found_in(tmp_path / "rough") == found_in(tmp_path / "calm")


def test_a_changed_problem_file_is_refused_unless_it_had_failed(tmp_path):
    gpforce.benchmark("kpso", problem=write_family(tmp_path), budget=5, out=tmp_path / "out")
    with pytest.raises(gpforce.InputError, match="another version of the problem file"):
        gpforce.benchmark(problem=write_family(tmp_path, "x = 2 * x"), out=tmp_path / "out", resume=True)
