"""What all tests share: seeded property tests, and the real command."""

import gc
import json
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

from tests import command_server

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

# A shell starts background jobs with Ctrl-C ignored, and the commands that tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):  # Every core already runs tests.
    os.environ.setdefault(variable, "1")


def pytest_collection_finish():
    """Otherwise the libraries' objects are swept again and again, which hypothesis asks for in every test."""
    gc.freeze()
    gc.set_threshold(20_000)


def run_as_process(arguments, cwd, environment):
    command = [sys.executable, "-m", "gpforce", *arguments]
    return subprocess.run(
        command, capture_output=True, encoding="utf-8", cwd=cwd, env=environment, timeout=command_server.SECONDS
    )


@pytest.fixture(scope="session")
def run_as_fork():
    def run(arguments, cwd, environment):
        with tempfile.NamedTemporaryFile() as out, tempfile.NamedTemporaryFile() as errors:
            print(
                json.dumps([arguments, str(cwd), environment, [out.name, errors.name]]), file=server.stdin, flush=True
            )
            _, code = int(server.stdout.readline()), int(server.stdout.readline())
            printed = [Path(file.name).read_text(encoding="utf-8") for file in (out, errors)]
        return subprocess.CompletedProcess(arguments, code, *printed)

    if sys.platform != "linux":
        yield run_as_process
        return
    command = [sys.executable, "-X", "utf8", command_server.__file__]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as server:
        yield run
        server.kill()  # Forked workers of other tests may hold its pipe open.


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes most of a small run or benchmark in this process."""
    monkeypatch.setattr("gpforce.reporting.benchmark.page.keep_figures", lambda *_: [])
    monkeypatch.setattr("gpforce.evolution.run.postprocessing.PostProcessor.draw", lambda *_: None)


@pytest.fixture
def run_gpforce(tmp_path, run_as_fork):
    """Run the command in a fresh folder. It must exit with `code`, and never show a traceback.

    With `env`, even an empty one, it is a whole new process.
    """

    def run(*arguments, code=0, env=None, cwd=tmp_path):
        start = run_as_fork if env is None else run_as_process
        done = start([*map(str, arguments)], cwd, os.environ | {"PYTHONUTF8": "1"} | (env or {}))
        assert done.returncode == code, done.stderr
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run
