"""Call a function in a process of its own, so that its crash or its hanging can be seen and survived.

It is a plain subprocess, since Dask's workers may not start `multiprocessing` children.
"""

import atexit
import contextlib
import logging
import logging.handlers
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import IO, Any

from gpforce.parallel.lifetime import die_with_parent, how_it_ended, kill_with_descendants
from gpforce.parallel.worker_setup import Relay, log_only_to

_BOOT = f"import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); from {__name__} import serve; serve()"
_own = threading.local()


class LostError(Exception):
    """The process crashed or hung. The text says which."""


class Sandbox:
    def __init__(self) -> None:
        self._process = subprocess.Popen([sys.executable, "-c", _BOOT], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._replies: queue.SimpleQueue[tuple[bool, Any] | None] = queue.SimpleQueue()
        self.owner, self.is_alive = os.getpid(), True
        atexit.register(self.close)
        threading.Thread(target=self._read, args=(self._process.stdout,), daemon=True).start()
        _send(self._process.stdin, sys.path)

    def _read(self, stream: IO[bytes]) -> None:
        with contextlib.suppress(EOFError, pickle.UnpicklingError), stream:
            while True:
                message = pickle.load(stream)
                (Relay().emit if isinstance(message, logging.LogRecord) else self._replies.put)(message)
        self._replies.put(None)

    def start(self, function: Callable[..., Any], *arguments: Any) -> None:
        """Calls run in order, and `result` returns their results in order."""
        with contextlib.suppress(OSError):  # A process that is gone shows in `result`.
            _send(self._process.stdin, (function, arguments))

    def call(self, function: Callable[..., Any], *arguments: Any, timeout: float | None = None) -> Any:
        self.start(function, *arguments)
        return self.result(timeout)

    def result(self, timeout: float | None = None) -> Any:
        try:
            reply = self._replies.get(timeout=timeout)
        except queue.Empty:
            self.close()
            raise LostError(f"gave no answer within the timeout of {timeout:g} s") from None
        if reply is None:
            code = self._process.wait()
            self.close()
            raise LostError(f"crashed its process ({how_it_ended(code)})")
        has_raised, result = reply
        if has_raised:
            raise result
        return result

    def close(self) -> None:
        self.is_alive = False
        atexit.unregister(self.close)
        if self._process.poll() is None:
            kill_with_descendants(self._process.pid)
        self._process.wait()
        with contextlib.suppress(OSError):
            self._process.stdin.close()  # type: ignore[union-attr]


def own_sandbox() -> Sandbox:
    """This thread's sandbox, started anew if the last one was lost."""
    sandbox = getattr(_own, "sandbox", None)
    if sandbox is None or not sandbox.is_alive or sandbox.owner != os.getpid():
        sandbox = _own.sandbox = Sandbox()
    return sandbox


def _send(stream: Any, message: Any) -> None:
    stream.write(pickle.dumps(message))
    stream.flush()


def serve() -> None:
    """The sandbox's side."""
    die_with_parent()
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What the function prints must not get in among the replies.
    handler = logging.handlers.QueueHandler(queue.SimpleQueue())
    handler.enqueue = lambda record: _send(replies, record)  # type: ignore[method-assign]
    log_only_to(handler)
    with contextlib.suppress(EOFError):
        while True:
            function, arguments = pickle.load(sys.stdin.buffer)
            try:
                _send(replies, (False, function(*arguments)))
            except Exception as error:
                _send(replies, (True, error))
