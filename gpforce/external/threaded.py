"""Turn a library's search, which calls its objective, into a generator that offers points and is sent scores."""

import queue
import threading
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np

from gpforce.support.huge_values import compressed
from gpforce.support.steps import Steps

_WORST = 1e150
"""The most that the libraries are told of any value, finite or not; its square is still a number."""
_HUGE = 1e99
"""Penalties for broken constraints lie above this."""


class _Abandoned(BaseException):
    """Nobody is left to answer. It is no Exception, so that it passes through the libraries untouched."""


class _Objective:
    """What the library calls, in its own thread."""

    def __init__(self, is_magnified: bool) -> None:
        self.offers, self.answers = queue.SimpleQueue[Any](), queue.SimpleQueue[np.ndarray | None]()
        self._doublings = None if is_magnified else 0

    def __call__(self, points: np.ndarray) -> np.ndarray:
        self.offers.put(points)
        if (values := self.answers.get()) is None:
            self.answers.put(None)
            raise _Abandoned
        values = self._magnified(values)
        if len(values) == 1 and abs(values[0]) < _WORST / 1e3:  # Much quicker, for one point at a time.
            return values
        return np.where(np.isfinite(values), compressed(values, _WORST / 1e3), _WORST)

    def _magnified(self, values: np.ndarray) -> np.ndarray:
        """If the first values are below 1, all are scaled by the power of two that brings those to about 1,000."""
        if self._doublings is None and len(sizes := np.abs(values[(values != 0) & (np.abs(values) < _HUGE)])):
            self._doublings = 10 - int(np.frexp(sizes.max())[1]) if sizes.max() < 1 else 0
        if not self._doublings:
            return values
        with np.errstate(over="ignore"):
            return np.where(np.abs(values) < _HUGE, np.ldexp(values, self._doublings).clip(-_HUGE, _HUGE), values)

    def serve(self, search: Callable[["_Objective"], None]) -> None:
        try:
            search(self)
            self.offers.put(None)
        except (Exception, _Abandoned) as error:
            self.offers.put(error)

    def abandon(self, thread: threading.Thread) -> None:
        """Waits for the thread: one that is still inside a library's C++ when Python exits aborts the process."""
        self.answers.put(None)
        if thread is not threading.current_thread():
            thread.join(timeout=5)


def in_a_thread(search: Callable[[Any], None], is_magnified: bool) -> Steps:
    """The thread runs only while its caller waits, and ends with the generator, or when Python exits."""
    objective = _Objective(is_magnified)
    thread = threading.Thread(target=objective.serve, args=(search,), daemon=True)
    abandon = weakref.finalize(objective, objective.abandon, thread)
    thread.start()
    try:
        while (offer := objective.offers.get()) is not None:
            if isinstance(offer, BaseException):
                raise offer
            objective.answers.put((yield offer))
    finally:
        abandon()
