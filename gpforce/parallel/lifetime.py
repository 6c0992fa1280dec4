"""End child processes: with their parent, even one killed with signal 9, and with the programs that they started."""

import contextlib
import ctypes
import multiprocessing
import os
import signal
import sys
import threading
import time

_SET_PARENT_DEATH_SIGNAL = 1


def die_with_parent() -> None:
    """Call this first in the child. Ctrl-C is left to the parent, which then ends its children."""
    signal.signal(signal.SIGINT, lambda *_: None)  # Not SIG_IGN, which the objective's own programs would inherit.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if sys.platform == "linux":  # Works even while compiled code holds the GIL for ever.
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    threading.Thread(target=_watch, args=(os.getppid(),), daemon=True).start()


def kill_with_descendants(pid: int) -> None:
    import psutil

    with contextlib.suppress(psutil.Error):
        child = psutil.Process(pid)
        for process in [child, *child.children(recursive=True)]:
            with contextlib.suppress(psutil.Error):
                process.kill()


def how_it_ended(code: int) -> str:
    """A child's exit code in words."""
    if code >= 0:
        return f"exit code {code}"
    name = signal.Signals(-code).name if -code in list(signal.Signals) else f"signal {-code}"
    return f"{name}, as when memory runs out" if name == "SIGKILL" else name


def _watch(first_parent: int) -> None:
    starter = multiprocessing.parent_process()  # Under forkserver, this is not the system's idea of the parent.
    while os.getppid() == first_parent and (starter is None or starter.is_alive()):
        time.sleep(0.1)
    os._exit(1)
