"""What all tests share: seeded property tests, and the real command."""

import faulthandler
import gc
import os
import signal
import subprocess
import sys

import pytest
from hypothesis import settings

from tests.command_server import SECONDS, forked

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

# A shell starts background jobs with Ctrl-C ignored, and the commands that tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

if hasattr(os, "register_at_fork"):  # Some tests crash a fork on purpose.
    os.register_at_fork(after_in_child=faulthandler.disable)

for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):  # Every core already runs tests.
    os.environ.setdefault(variable, "1")


@pytest.hookimpl(wrapper=True, optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than there are cores, since many tests wait for a timeout, a process or a compiler."""
    return (yield) + 1


def pytest_collection_modifyitems(items):
    """Long tests come first, so that no core waits for one at the end."""
    items.sort(key=lambda item: not {"test_docs.py", "test_recipes.py", "faults"} & {*item.path.parts[-2:]})


def pytest_collection_finish():
    """Otherwise the libraries' objects are swept again and again, which hypothesis asks for in every test."""
    gc.freeze()
    gc.set_threshold(20_000)


def run_as_process(arguments, cwd, env):
    command, environment = [sys.executable, "-m", "gpforce", *arguments], os.environ | {"PYTHONUTF8": "1"} | (env or {})
    return subprocess.run(command, capture_output=True, encoding="utf-8", cwd=cwd, env=environment, timeout=SECONDS)


def run_as_fork(arguments, cwd):
    with forked(*arguments, cwd=cwd) as process:
        printed = process.communicate()
    return subprocess.CompletedProcess(arguments, process.returncode, *printed)


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes most of a small run or benchmark in this process."""
    monkeypatch.setattr("gpforce.reporting.benchmark.page.keep_figures", lambda *_: [])
    monkeypatch.setattr("gpforce.evolution.run.postprocessing.PostProcessor.draw", lambda *_: None)


@pytest.fixture
def run_gpforce(tmp_path):
    """Run the command in a fresh folder. It must exit with `code`, and never show a traceback.

    With `env`, even an empty one, it is a whole new process.
    """

    def run(*arguments, code=0, env=None, cwd=tmp_path):
        arguments, may_fork = [*map(str, arguments)], env is None and sys.platform == "linux"
        done = run_as_fork(arguments, cwd) if may_fork else run_as_process(arguments, cwd, env)
        assert done.returncode == code, done.stderr
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run
