"""Workers that die, and objectives that raise, crash or hang."""

import contextlib
import functools
import json
import logging
import os
import re
import tempfile
import time
from pathlib import Path

import psutil
import pytest

import gpforce
from gpforce.parallel.isolation import must_isolate
from gpforce.parallel.opening import open_workers
from gpforce.parallel.sandbox import LostError, Sandbox
from tests.gpforce.faults.running import evolved, wait_for
from tests.gpforce.small import OWN, flags, write_family

TINY = OWN | {"generations": 0, "population": 2, "survivors": 1, "race": 1, "tuning_rounds": 0, "budget": 10}
TINY |= {"validation_problems": 1, "test_problems": 1, "shipped_starts": False, "start_from": "flagship2"}
MISCHIEF = {
    "raises": ("1 / 0", r"raised ZeroDivisionError: division by zero \(line 10\)"),
    "crashes": ("os.kill(os.getpid(), signal.SIGSEGV)", r"crashed its process \(SIGSEGV\)"),
    "exits": ("os._exit(7)", r"crashed its process \(exit code 7\)"),
    "hangs": ("time.sleep(600)", "gave no answer within the timeout of 0.3 s"),
}


@functools.cache
def unharmed(line):
    with tempfile.TemporaryDirectory() as folder:
        return gpforce.evolve(**TINY, problem=write_family(Path(folder), line), workers=1).comparison


def test_a_dead_workers_work_is_redone(run_gpforce, tmp_path):
    gpforce.evolve(**OWN, problem=write_family(tmp_path), out=tmp_path / "calm")
    (tmp_path / "doom").touch()
    die_once = "x[0] > 3.95 and os.path.exists('doom') and (os.remove('doom'), os.kill(os.getpid(), signal.SIGKILL))"
    done = run_gpforce("evolve", "--problem", write_family(tmp_path, die_once), *flags(OWN), "--out", "rough")
    assert "A worker died" in done.stderr
    assert evolved(tmp_path / "rough") == evolved(tmp_path / "calm")


@pytest.mark.parametrize("kind", MISCHIEF)
def test_a_failing_objective_stops_the_run_and_a_mended_one_resumes(run_gpforce, tmp_path, kind):
    mischief, cause = MISCHIEF[kind]
    settings = TINY | ({"timeout": 0.3} if kind == "hangs" else {})
    family = write_family(tmp_path, f"x[0] > 2 and {mischief}")
    errors = run_gpforce("evolve", "--problem", family, *flags(settings), "--out", "run", code=1).stderr
    point = re.search(rf"at x = (\[.*?\]) the objective {cause}", errors)
    assert json.loads(point[1])[0] > 2
    assert "gpforce evolve --resume --out run" in errors
    write_family(tmp_path)
    assert gpforce.evolve(out=tmp_path / "run", resume=True, workers=1).comparison == unharmed("pass")


@pytest.mark.parametrize("kind", ["raises", "crashes", "hangs"])
def test_a_failure_can_score_worst_instead(run_gpforce, tmp_path, kind):
    condition = "3.1 < x[0] < 3.5"
    settings = TINY | {"on_failure": "worst"} | ({"timeout": 0.3} if kind == "hangs" else {})
    expected = unharmed(f"if {condition}: return np.inf")
    family = write_family(tmp_path, f"{condition} and {MISCHIEF[kind][0]}")
    done = run_gpforce("evolve", "--problem", family, *flags(settings), "--json")
    assert "Scored worst" in done.stderr
    assert [row["mean"] for row in json.loads(done.stdout)["comparison"]] == [row.mean for row in expected]


def test_a_death_costs_only_that_workers_task(tmp_path):
    def task(number):
        with (tmp_path / "begun").open("a") as file:
            print(number, file=file)
        if number == 0 and not must_isolate():
            wait_for(lambda: "1" in (tmp_path / "begun").read_text())
            os._exit(3)
        wait_for(lambda: (tmp_path / "begun").read_text().count("0") == 2)
        return number

    with open_workers(2, python_objective=True) as workers:
        assert workers.map(task, range(2)) == [0, 1]
    assert sorted((tmp_path / "begun").read_text().split()) == ["0", "0", "1"]


def test_a_call_that_hangs_while_it_logs_still_times_out():
    def chatter():
        while True:
            logging.getLogger("chatter").info("still here")

    with pytest.raises(LostError, match="timeout"):
        Sandbox().call(chatter, timeout=0.05)


def test_a_timeout_ends_the_program_that_the_objective_started(tmp_path):
    sandbox, pid_file = Sandbox(), tmp_path / "pid"
    sandbox.call(int)
    with pytest.raises(LostError, match="timeout"):
        sandbox.call(os.system, f"sleep 100 & echo $! > {pid_file}; wait", timeout=0.3)
    with contextlib.suppress(psutil.NoSuchProcess):
        program = psutil.Process(int(pid_file.read_text()))
        time.sleep(0.2)
        assert program.status() == psutil.STATUS_ZOMBIE
