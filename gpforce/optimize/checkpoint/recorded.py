"""A solve that notes what it is asked and told, and the same solve again from those notes.

Where a replay is exact, the searcher goes on as if unbroken. Where it is not, as with other bounds or another batch
size, the trials are entered as they were, and a new searcher starts from them.
"""

from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from gpforce.optimize.solve.known import Known
from gpforce.optimize.solve.matching import Matches, out_rows, reopen, tell_points
from gpforce.optimize.solve.solve import Solve
from gpforce.optimize.solve.task import Task
from gpforce.problems.replies import Replies


class Event(NamedTuple):
    kind: Literal["ask", "look", "answer", "tell", "known", "restart"]
    """A look goes on to the next offer. An answer is to points of the batch, and a tell is of any points."""
    points: Any = None
    replies: Any = None
    how_many: int | None = None
    """Points that an ask wanted; None for a batch."""
    violations: Any = None
    """Of known points."""


class RecordedSolve(Solve):
    unseen_room = 0

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self.listeners: list[Callable[[Event], object]] = []
        self.notes_asks = True
        """An ask that is answered at once need not be noted."""

    def note(self, event: Event) -> None:
        for listener in self.listeners:
            listener(event)

    def ask(self, count: int | None = None) -> np.ndarray:
        is_new = self.notes_asks and (count is not None or not len(self.ledger.waiting(self.batch)))
        rows = super().ask(count)
        if is_new:
            self.note(Event("ask", self.ledger.points[rows], how_many=count))
        return rows

    def look(self) -> None:
        """Only so can it be known whether there is any point left to ask for."""
        if not (self.is_over or self.has_points):
            self.advance()
            self.note(Event("look"))

    def tell(self, rows: np.ndarray, replies: Replies) -> None:
        self.ledger.require_form(replies)
        try:
            self.note(Event("answer", self.ledger.points[rows], replies))
        finally:  # The values count even if they cannot be saved.
            super().tell(rows, replies)

    def tell_any(self, points: np.ndarray, replies: Replies) -> Matches:
        self.fill_slots()
        matches = tell_points(self, points, replies)
        self.note(Event("tell", points, replies))
        return matches

    def add_known(self, known: Known) -> None:
        tell_points(self, *known)
        self.note(Event("known", known.points, known.replies, violations=known.violations))

    def take_over_pending(self) -> None:
        """The points that are out become the batch, as far as the objective may be given them."""
        waiting = self.ledger.waiting()
        self.batch = waiting[self.ledger.penalties[waiting] == 0]

    def restart(self) -> None:
        self.start_over()
        self.take_over_pending()
        self.ending = ""
        self.note(Event("restart"))

    def replay(self, event: Event) -> bool:
        """Returns whether the search took the same path."""
        if event.kind == "ask":
            rows = self.ask(event.how_many)  # A batch may have grown, with the budget.
            return np.array_equal(
                self.ledger.points[rows[: None if event.how_many else len(event.points)]], event.points
            )
        if event.kind == "answer":
            if (rows := out_rows(self.ledger, event.points))[0] < 0 and not self.is_over:
                self.ask()
                rows = out_rows(self.ledger, event.points)
            if (is_out := rows >= 0).any():
                self.tell(rows[is_out], event.replies[is_out])
            rest = Event("answer", event.points[~is_out], event.replies[~is_out])
            return bool(is_out.all() or (is_out.any() and self.replay(rest)))
        if event.kind == "look":
            self.look()
        else:
            self.enter(event)
        return True

    def enter(self, event: Event) -> None:
        """Take the event's trials, whoever made them."""
        if event.kind in ("ask", "answer") and len(event.points):
            rows = out_rows(self.ledger, event.points) if event.kind == "answer" else np.full(len(event.points), -1)
            rows[rows < 0] = reopen(self, event.points[rows < 0])
            if event.kind == "answer":
                self.ledger.record(rows, event.replies)
        elif event.kind == "tell":
            self.tell_any(event.points, event.replies)
        elif event.kind == "known" and len(event.points):
            self.add_known(Known(event.points, event.replies, event.violations))


def restored(task: Task, events: Sequence[Event]) -> tuple[RecordedSolve, bool]:
    """And whether it had to restart, which its caller must note."""
    last = max((at + 1 for at, event in enumerate(events) if event.kind == "restart"), default=0)
    for entered in (last, len(events)):
        solve = RecordedSolve(task)
        solve.is_stale = bool(entered)  # No searcher needs to hear of these.
        for event in events[:entered]:
            solve.enter(event)
        if entered:
            solve.restart()
        if all(map(solve.replay, events[entered:])):
            break
        solve.close()
    return solve, entered > last
