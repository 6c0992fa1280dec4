"""Watch a command that runs in the background."""

import contextlib
import json
import time

import psutil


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
