"""Start the real command in the background, and watch it."""

import contextlib
import json
import os
import subprocess
import sys
import time

import psutil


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
