"""Turn an external optimizer, which calls its objective, into one that offers points and waits for their values."""

import queue
import threading
import weakref

import numpy as np

from gpforce.external.solve import ExternalSolve
from pso_core.solving.outcome import Outcome


class _AbandonedError(Exception):
    """Nobody is left to answer."""


def _search(run: ExternalSolve, offers: queue.SimpleQueue, replies: queue.SimpleQueue) -> None:
    def evaluate(points: np.ndarray) -> np.ndarray:
        offers.put(points)
        if (values := replies.get()) is None:
            raise _AbandonedError
        return values

    try:
        run.search(evaluate)
        offers.put(np.empty((0, 0)))
    except Exception as error:
        offers.put(error)


def _abandon(thread: threading.Thread, replies: queue.SimpleQueue) -> None:
    """Waits for the thread: one that is still inside a library's C++ when Python exits aborts the process."""
    replies.put(None)
    if thread is not threading.current_thread():
        thread.join(timeout=5)


class ExternalOffers:
    """The optimizer lives in a thread, which runs only while its caller waits, and ends when this object does."""

    remark, is_faulty = "", False
    table: np.ndarray | None = None

    def __init__(self, run: ExternalSolve) -> None:
        self._run, self.recorder, self.threshold = run, run.recorder, run.recorder.goal.arrival
        self.recorder.population_size = run.population_size
        self._offers: queue.SimpleQueue[np.ndarray | Exception] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[np.ndarray | None] = queue.SimpleQueue()
        thread = threading.Thread(target=_search, args=(run, self._offers, self._replies), daemon=True)
        thread.start()
        self.close = weakref.finalize(self, _abandon, thread, self._replies)
        self._await_offer()

    def _await_offer(self) -> None:
        offer = self._offers.get()
        if isinstance(offer, Exception):
            self.offered = 0
            raise offer
        self._points, self.offered = offer, len(offer)

    @property
    def generation(self) -> int:
        return self._run.generations + 1

    @property
    def recommended(self) -> np.ndarray | None:
        return self._run.recommended

    @property
    def first_movable(self) -> int:
        return self.offered

    def absorb(self, points: np.ndarray, values: np.ndarray) -> None:
        """A library cannot be told of points that it did not ask for."""

    def replace(self, rows: np.ndarray, points: np.ndarray) -> None:
        raise NotImplementedError

    def ask(self) -> np.ndarray:
        return self._points.copy()

    def tell(self, values: np.ndarray) -> None:
        self._run.table = self.table
        self._replies.put(values)
        self._await_offer()

    def outcome(self) -> Outcome:
        return self._run.outcome()
