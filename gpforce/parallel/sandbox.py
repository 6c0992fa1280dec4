"""Call functions in a process of their own, so that a crash or a hang can be seen and survived.

Calls, replies and log records share one pipe, so a process that dies leaves no lock held and harms no other.
"""

import contextlib
import logging
import math
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable
from typing import Any

from gpforce.parallel.pickling import pickled
from gpforce.parallel.start_method import choose_start_method, starting
from gpforce.parallel.worker_setup import Setup, serve

SECONDS_TO_LEAVE = 3.0
_own = threading.local()


class LostError(Exception):
    """The process crashed or hung. The text says which."""


class Sandbox:
    def __init__(self, parts: dict[int, bytes] | None = None, like_the_caller: bool = False) -> None:
        """A pool's worker is given `parts`, which it holds at once if it is forked. It may import the caller's script.

        If `like_the_caller`, it prints and logs just what this process would.
        """
        self.pipe, theirs = multiprocessing.Pipe()
        method, hides_script = choose_start_method(is_worker=parts is not None)
        self.is_forked = method == "fork"
        arguments = theirs, Setup.here(like_the_caller), parts if self.is_forked else None
        self._process = multiprocessing.get_context(method).Process(target=serve, args=arguments, daemon=True)  # type: ignore[attr-defined]
        with theirs, starting(method, hides_script):
            self._process.start()
        self.owner, self.is_alive = os.getpid(), True
        self._reply: tuple[Any, Any] | None = None

    def send(self, call: bytes) -> None:
        """A pickle of a function and its arguments, or nothing to let it leave. Calls run in order."""
        with contextlib.suppress(OSError):  # A process that is gone shows in `result`.
            self.pipe.send_bytes(call)

    def start(self, function: Callable[..., Any], *arguments: Any) -> None:
        self.send(pickled((function, arguments)))

    def call(self, function: Callable[..., Any], *arguments: Any, timeout: float | None = None) -> Any:
        self.start(function, *arguments)
        return self.result(timeout)

    def listen(self, seconds: float) -> bool:
        """Wait for one message, and say whether the call has ended. A log record goes to this process's loggers."""
        try:
            if not self.pipe.poll(seconds):
                return not self._process.is_alive()  # Its own children may keep the pipe open.
            message = self.pipe.recv()
        except (EOFError, OSError):
            return True
        if isinstance(message, logging.LogRecord):
            logging.getLogger(message.name).handle(message)
        else:
            self._reply = message
        return bool(self._reply)

    def result(self, timeout: float | None = None) -> Any:
        """Of the oldest call. What that raised is raised here."""
        deadline = time.monotonic() + (timeout or math.inf)
        while not (self._reply or self.listen(min(max(deadline - time.monotonic(), 0), 1))):
            if time.monotonic() > deadline:
                self.close()
                raise LostError(f"gave no answer within the timeout of {timeout:g} s")
        if not self._reply:
            self.close(SECONDS_TO_LEAVE)
            raise LostError(f"crashed its process ({_how_it_ended(self._process.exitcode)})")
        (result, failure), self._reply = self._reply, None
        if failure:
            raise failure.error
        return result

    def close(self, seconds: float = 0) -> None:
        """Unless it ends within that time, it is killed, and so are the programs that it started."""
        self.is_alive = False
        self._process.join(seconds)
        if self._process.is_alive():
            _kill_with_descendants(self._process.pid)
            self._process.join()
        self.pipe.close()


def _kill_with_descendants(pid: int) -> None:
    import psutil

    with contextlib.suppress(psutil.Error):
        child = psutil.Process(pid)
        for process in [child, *child.children(recursive=True)]:
            with contextlib.suppress(psutil.Error):
                process.kill()


def _how_it_ended(code: int) -> str:
    if code >= 0:
        return f"exit code {code}"
    name = signal.Signals(-code).name if -code in list(signal.Signals) else f"signal {-code}"
    return f"{name}, as when memory runs out" if name == "SIGKILL" else name


def own_sandbox() -> Sandbox:
    """This thread's sandbox, started anew if the last one was lost."""
    sandbox = getattr(_own, "sandbox", None)
    if sandbox is None or not sandbox.is_alive or sandbox.owner != os.getpid():
        sandbox = _own.sandbox = Sandbox()
    return sandbox
