"""A search whose points go through the scheduler: in rounds, or in any order. Its log is one of events."""

import zlib
from typing import Any

import numpy as np

from gpforce.optimize.request import Request
from gpforce.optimize.resuming.log import DivergedError, Log
from gpforce.optimize.scheduling.adapted import AdaptedSolve
from gpforce.optimize.scheduling.scheduler import Scheduler
from gpforce.optimize.search import Search
from gpforce.optimize.stopping import Stall
from gpforce.problems.evaluation import stacked


class ScheduledSearch(Search):
    def __init__(self, request: Request, stall: Stall, log: Log | None = None, earlier: tuple[int, ...] = ()) -> None:
        """It may have begun as a plain search, whose replies come first in the log."""
        super().__init__(request, stall, log, earlier)
        self.scheduler = self._run = Scheduler(self._run, request.seed)
        self._generation = 0
        if self._known:  # A plain search was broken off in the middle of an offer.
            self._accept(self.scheduler.ask()[: len(self._known)], stacked(self._known))
            self._known = []
        for kind, first, second in log.events if log else ():
            if kind == "tell":
                self._accept(np.array(first, dtype=float), np.array(second, dtype=float))
            elif zlib.crc32(self._handed_out(kind, first).tobytes()) != second:
                raise DivergedError

    def _begin(self) -> AdaptedSolve:
        return self._adapted()

    def _note(self, *event: Any, points: np.ndarray, values: np.ndarray) -> None:
        if self.log:
            self.log.events.append(event)
        if self.checkpoint:
            self.checkpoint.save(points, values)

    def _handed_out(self, kind: str, count: int) -> np.ndarray:
        return self.scheduler.ask(count) if kind == "batch" else self.scheduler.propose(count)

    def hand_out(self, kind: str, count: int) -> np.ndarray:
        """The current "batch", or "more" points. A count of 0 stands for the batch size, or for none."""
        before = self.scheduler.out_count, self.scheduler.offers
        points = self._handed_out(kind, count)
        if (self.scheduler.out_count, self.scheduler.offers) != before:
            asked = len(points) if self.scheduler.room == 0 and len(points) else count  # The budget may be raised.
            self._note(kind, asked, zlib.crc32(points.tobytes()), points=points[:0], values=np.empty(0))
        return points

    def ask(self) -> np.ndarray:
        self._asked = self.hand_out("batch", 0)
        return self._asked.copy()

    def tell(self, values: np.ndarray) -> bool:
        self.accept(self._asked[: len(values)], values)
        return bool(len(values))

    def has_near_miss(self, points: np.ndarray) -> bool:
        """Whether one that was never asked for is within a thousandth of the box of one that is out."""
        scheduler, variables = self.scheduler, self.request.variables
        unasked = [
            each for each in points if bytes(each) not in scheduler.out and bytes(each) not in scheduler.solve.tried
        ]
        out = np.array([*map(np.frombuffer, scheduler.out)] if unasked else []).reshape(-1, len(variables))
        near = (1e-3 * variables.high - 1e-3 * variables.low) * ~variables.whole
        return any((abs(out / 2 - point / 2) <= near / 2).all(axis=1).any() for point in unasked)

    def accept(self, points: np.ndarray, values: np.ndarray) -> int:
        """Returns how many of the points had been told before."""
        if not len(points):
            return 0
        repeats = self._accept(points, values)
        self._note(
            "tell",
            points.tolist(),
            values.tolist(),
            points=self.recorder.best_x[None],
            values=np.array([self.recorder.best_value]),
        )
        return repeats

    def _accept(self, points: np.ndarray, values: np.ndarray) -> int:
        asked, repeats = self.scheduler.accept(points, values)
        self.calls += asked
        self._ends_generation()
        return repeats

    def break_off(self, finished: list[float | None]) -> None:
        if rows := [row for row, value in enumerate(finished) if value is not None]:
            self.accept(self._asked[rows], stacked([finished[row] for row in rows]))


def begin_search(request: Request, stall: Stall, log: Log | None = None, earlier: tuple[int, ...] = ()) -> Search:
    is_scheduled = request.goal.batch_size or (log and log.events)
    return (ScheduledSearch if is_scheduled else Search)(request, stall, log, earlier)
