"""Start the real command in the background, and watch it."""

import atexit
import contextlib
import functools
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from tests import command_server
from tests.gpforce.small import GENERAL, PAPER, STUDY

_WARM_UP = (
    "import gpforce, gpforce.simplify.formula",
    f"gpforce.evolve(**{PAPER}, workers=1)",
    f"gpforce.evolve(**{GENERAL}, workers=1)",
    f"gpforce.benchmark('kpso', settings={STUDY}, workers=1)",
)


@functools.cache
def _server():
    command = [sys.executable, "-X", "utf8", command_server.__file__, *_WARM_UP]
    server = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    atexit.register(server.kill)
    return server


class _Fork(psutil.Process):
    """The command, in a fork of a process that has loaded the libraries and the engine. One runs at a time."""

    def __init__(self, arguments, cwd, errors):
        request = [arguments, str(cwd or Path.cwd()), dict(os.environ), [os.devnull, errors]]
        print(json.dumps(request), file=_server().stdin, flush=True)
        super().__init__(int(_server().stdout.readline()))
        self._errors, self.returncode = Path(errors), None

    def communicate(self):
        if self.returncode is None:
            self.returncode = int(_server().stdout.readline())
        return "", self._errors.read_text(encoding="utf-8")


@contextlib.contextmanager
def forked(*arguments, cwd=None):
    with tempfile.NamedTemporaryFile() as errors:
        process = _Fork([*map(str, arguments)], cwd, errors.name)
        try:
            yield process
        finally:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
            process.communicate()


@contextlib.contextmanager
def started(*arguments, module="gpforce", env=None, cwd=None, quiet=False):
    command = [sys.executable, "-m", module, *map(str, arguments)]
    output = subprocess.DEVNULL if quiet else subprocess.PIPE
    pipes = {"stdout": output, "stderr": output, "text": True}
    with psutil.Popen(command, env=os.environ | (env or {}), cwd=cwd, **pipes) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
    return found


def size_of(path):
    with contextlib.suppress(FileNotFoundError):
        return path.stat().st_size
    return 0


def are_gone(processes):
    def is_gone(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.status() == psutil.STATUS_ZOMBIE
        return True

    return all(map(is_gone, processes))


def evolved(folder):
    """Everything that a run found."""
    return json.loads((folder / "result.json").read_text()), *(
        (folder / name).read_text() for name in ("history.csv", "forces.csv")
    )
