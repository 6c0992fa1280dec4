import json
import random
import signal
import time

import pytest

import gpforce
from tests.command_server import forked
from tests.gpforce.faults.running import are_gone, evolved, size_of, wait_for
from tests.gpforce.small import GENERAL, OWN, PAPER, flags, write_family

LONG_PAPER = PAPER | {"population": 100, "generations": 30, "problems": 20, "redraw_every": 7, "dimensions": 5}
LONG_GENERAL = GENERAL | {"generations": 9, "budget": 400, "tuning_rounds": 2, "test_problems": 20}


def generations_in(folder):
    log = folder / "run.log"
    return log.read_text().count("Generation ") if log.exists() else 0


@pytest.mark.parametrize("settings", [LONG_PAPER, LONG_GENERAL], ids=["paper", "general"])
def test_kill_9_at_seeded_moments(run_gpforce, tmp_path, settings):
    """Ten for each preset. The moments are spread over start-up, the generations and the ending."""
    rng, last = random.Random(1), settings["generations"] + 1
    gpforce.evolve(**settings, out=tmp_path / "unbroken")
    for moment in range(10):
        folder, generation = tmp_path / f"killed {moment}", round(moment * last / 9)
        with forked("evolve", *flags(settings), "--out", folder):
            wait_for(lambda: folder.exists() and generations_in(folder) >= generation)  # noqa: B023
            time.sleep(rng.uniform(0, 0.15 if generation == last else 0.03))
        if moment % 9:
            gpforce.evolve(**settings, out=folder, resume=True, workers=1)
        else:
            run_gpforce("evolve", *flags(settings), "--out", folder, "--resume")
        assert evolved(folder) == evolved(tmp_path / "unbroken")


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_exits_130_and_a_bare_resume_goes_on(run_gpforce, tmp_path, stop):
    folder, settings = tmp_path / "runs/run-1", PAPER | {"generations": 10**5}
    with forked("evolve", *flags(settings), cwd=tmp_path) as process:
        wait_for((folder / "checkpoint.json").exists)
        process.send_signal(stop)
        errors = process.communicate()[1]
    assert process.returncode == 130
    assert "gpforce evolve --resume --out runs/run-1" in errors
    assert "Traceback" not in errors
    assert "Resuming after generation" in run_gpforce("evolve", "--resume", "--time-limit", 0.2).stderr


def test_a_slow_generation_is_not_lost(tmp_path):
    settings = PAPER | {"population": 10**4, "problems": 1000}
    with forked("evolve", *flags(settings), "--out", tmp_path / "run"):
        wait_for(lambda: size_of(tmp_path / "run/journal.jsonl"))
    assert not (tmp_path / "run/checkpoint.json").exists()


@pytest.mark.parametrize("settings", [PAPER, GENERAL], ids=["paper", "general"])
def test_a_finished_run_can_be_given_more_generations(run_gpforce, tmp_path, settings):
    gpforce.evolve(**settings | {"generations": 2}, out=tmp_path / "short")
    gpforce.evolve(**settings, out=tmp_path / "long")
    run_gpforce("evolve", "--resume", "--out", "short", "--set", f"generations={settings['generations']}")
    assert evolved(tmp_path / "short") == evolved(tmp_path / "long")


def test_a_resume_with_other_settings_is_refused_by_name(run_gpforce, tmp_path):
    run = gpforce.evolve(**PAPER, out=tmp_path / "run")
    changes = "--seed", 2, "--set", "spread=2", "--set", "generations=1"
    errors = run_gpforce("evolve", "--resume", "--out", "run", *changes, code=2).stderr
    assert all(text in errors for text in ("seed was 1, now 2", "spread was 1.0, now 2.0", "generations was 6"))
    assert (
        "preset was 'paper'" in run_gpforce("evolve", "--resume", "--out", "run", "--preset", "general", code=2).stderr
    )
    assert gpforce.evolve(out=tmp_path / "run", resume=True) == run


def test_a_run_cut_short_by_its_time_limit_resumes_to_the_unbroken_result(tmp_path):
    assert not gpforce.evolve(**LONG_GENERAL, out=tmp_path / "cut", time_limit=0.2).is_complete
    assert gpforce.evolve(out=tmp_path / "cut", resume=True).history == gpforce.evolve(**LONG_GENERAL).history


def test_a_second_run_in_one_folder_is_refused(run_gpforce, tmp_path):
    arguments = "evolve", *flags(PAPER | {"generations": 10**6}), "--workers", 1, "--out", tmp_path / "run"
    with forked(*arguments) as first:
        wait_for((tmp_path / "run/run.log").exists)
        assert "in use by another run" in run_gpforce(*arguments, "--resume", code=2).stderr
        assert not are_gone([first])


@pytest.mark.parametrize("method", ["fork", "forkserver", "spawn"])
def test_no_worker_outlives_a_killed_run(tmp_path, monkeypatch, method):
    monkeypatch.setenv("GPFORCE_START_METHOD", method)
    family = write_family(tmp_path, f"open({str(tmp_path / 'busy')!r}, 'w'); time.sleep(600)")
    arguments = "evolve", "--problem", family, "--workers", 2, "--out", tmp_path / "run"
    with forked(*arguments) as process:
        wait_for((tmp_path / "busy").exists)
        children = process.children(recursive=True)
        process.kill()
    assert children
    wait_for(lambda: are_gone(children), seconds=20)


def test_start_methods_agree_and_workers_log_whole(run_gpforce, tmp_path, monkeypatch):
    family = write_family(tmp_path, "x[0] > 3.9 and logging.getLogger('mine').warning('%s|', 'é' * 9000)")
    results, records = [], []
    for method in ("fork", "forkserver", "spawn"):
        monkeypatch.setenv("GPFORCE_START_METHOD", method)
        arguments = "evolve", "--problem", family, *flags(OWN), "--out", method, "--workers", 1 + (method == "fork")
        results.append(json.loads(run_gpforce(*arguments, "--json").stdout) | {"folder": 0})
        lines = (tmp_path / method / "run.log").read_text(encoding="utf-8").splitlines()
        records.append({line.partition(" WARNING ")[2] for line in lines if "é" in line})
    assert results[0] == results[1] == results[2]
    assert records == [{f"mine: {'é' * 9000}|"}] * 3
