"""Run commands in forks of a process that has loaded the libraries and the engine, which is most of a short command."""

import atexit
import contextlib
import functools
import gc
import importlib
import json
import os
import runpy
import signal
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil

SECONDS = 300


@functools.cache
def _server():
    command, root = [sys.executable, "-X", "utf8", "-m", __name__], Path(__file__).parents[1]
    server = subprocess.Popen(command, cwd=root, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    atexit.register(server.kill)  # Forked workers of other tests may hold its pipe open.
    return server


def _asked(request):
    print(json.dumps(request), file=_server().stdin, flush=True)
    return int(_server().stdout.readline())


class Fork(psutil.Process):
    def __init__(self, module, arguments, cwd, outputs):
        super().__init__(_asked([module, arguments, str(cwd), dict(os.environ), outputs]))
        self._outputs, self.returncode = outputs, None

    def communicate(self):
        if self.returncode is None:
            self.returncode = _asked(self.pid)
        return [Path(path).read_text(encoding="utf-8") for path in self._outputs]


@contextlib.contextmanager
def forked(*arguments, cwd=None, module="gpforce"):
    """The command runs in the background, and is killed at the end."""
    with tempfile.NamedTemporaryFile() as out, tempfile.NamedTemporaryFile() as errors:
        process = Fork(module, [*map(str, arguments)], cwd or Path.cwd(), [out.name, errors.name])
        try:
            yield process
        finally:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
            if process.returncode is None:
                _asked(process.pid)


def _warm_up():
    import gpforce
    from tests.gpforce.small import GENERAL, OWN, PAPER, STUDY

    for name in ("app", "evolve", "report", "show"):
        importlib.import_module(f"gpforce.cli.{name}")
    # Embedding TrueType is half of a report. Those that tests draw in their own process still do it.
    importlib.import_module("gpforce.reporting.common.page")._STYLE["pdf.fonttype"] = 3
    # A short run then saves several times, so that a kill can fall between its checkpoints.
    importlib.import_module("gpforce.evolution.common.memo")._SECONDS_BETWEEN_CHECKPOINTS = 0.1
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(1) as thread:
        gpforce.evolve(**PAPER, workers=1, out=folder)
        gpforce.evolve(**GENERAL, workers=1)
        gpforce.evolve(**OWN, problem=lambda rng: gpforce.Problem(sum, [(0, 1 + rng.random())] * 2), executor=thread)
        str(gpforce.benchmark("kpso", "de", settings=STUDY, executor=thread))
    return gpforce.explain, gpforce.export


def _become_command(module, arguments, cwd, environment, outputs):
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    for stream, path in enumerate(outputs, 1):
        os.dup2(os.open(path, os.O_WRONLY), stream)
    sys.argv[1:] = arguments
    sys.path.insert(0, cwd)
    signal.alarm(SECONDS)
    runpy.run_module(module, run_name="__main__", alter_sys=True)
    sys.exit()


if __name__ == "__main__":
    gc.disable()
    with contextlib.redirect_stdout(sys.stderr):
        _warm_up()
    gc.freeze()
    gc.enable()
    for request in map(json.loads, sys.stdin):  # A command to start, or a process to wait for.
        if isinstance(request, int):
            print(os.waitstatus_to_exitcode(os.waitpid(request, 0)[1]), flush=True)
        elif child := os.fork():
            print(child, flush=True)
        else:
            _become_command(*request)
