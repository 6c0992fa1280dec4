"""What the objective and the constraints have returned, in order, so that a search can be replayed without them."""

import zlib
from collections.abc import Callable
from typing import Any

import numpy as np


class DivergedError(Exception):
    """The replay asks for another point than the search did."""


def ends_offer(reply: Any, threshold: float) -> bool:
    """An `Evaluation`'s row never does."""
    return not isinstance(reply, list) and -np.inf < reply < threshold


class Replies:
    """A reply for each point, beside the point's checksum."""

    def __init__(self) -> None:
        self.checksums: list[int] = []
        self.replies: list[Any] = []
        self.position = 0

    @property
    def is_replaying(self) -> bool:
        return self.position < len(self.checksums)

    def replay(self, points: np.ndarray, threshold: float = -np.inf) -> list[Any]:
        """The replies for as many of `points` as are on record, up to the first finite one below `threshold`."""
        first = self.position
        for point in points[: len(self.checksums) - first]:
            if zlib.crc32(point.tobytes()) != self.checksums[self.position]:
                raise DivergedError
            self.position += 1
            if threshold > -np.inf and ends_offer(self.replies[self.position - 1], threshold):
                break
        return self.replies[first : self.position]

    def record(self, points: np.ndarray, replies: np.ndarray) -> None:
        self.checksums += [zlib.crc32(point.tobytes()) for point in points[: len(replies)]]
        self.replies += replies.tolist()
        self.position = len(self.checksums)

    def cut(self, count: int) -> None:
        """Keep the first `count`, and get ready to replay them."""
        del self.checksums[count:], self.replies[count:]
        self.position = 0

    def through(self, function: Callable[[np.ndarray], np.ndarray], points: np.ndarray) -> np.ndarray:
        """`function(points)`, which has a row for each point, computed only as far as it is not on record."""
        known = self.replay(points)
        if len(known) == len(points):
            return np.array(known)
        self.record(rest := points[len(known) :], replies := function(rest))
        return np.array([*known, *replies]) if known else replies


class Log:
    def __init__(self) -> None:
        self.objective, self.constraints = Replies(), Replies()
        self.events: list[Any] = []
        """Of a scheduled search: (kind, count, checksum) for points handed out, and ("tell", points, values)."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"events": []} | state)

    @property
    def replies(self) -> dict[str, Replies]:
        return {"objective": self.objective, "constraints": self.constraints}

    def reply_at(self, point: np.ndarray) -> Any:
        """The objective's first, or None if there is none on record."""
        if (checksum := zlib.crc32(point.tobytes())) in self.objective.checksums:
            return self.objective.replies[self.objective.checksums.index(checksum)]
        wanted, told = point.tolist(), (event[1:] for event in self.events if event[0] == "tell")
        return next((replies[points.index(wanted)] for points, replies in told if wanted in points), None)

    def rewind(self) -> None:
        self.objective.position = self.constraints.position = 0
