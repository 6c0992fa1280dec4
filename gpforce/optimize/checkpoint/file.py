"""The file of a checkpoint. Each line is JSON: a heading, and then each event with its checksum."""

import contextlib
import itertools
import json
import os
import time
from pathlib import Path
from typing import Any

import numpy as np

from gpforce.optimize.checkpoint.recorded import Event
from gpforce.problems.replies import Replies
from gpforce.problems.space import Space, spelled
from gpforce.storage.atomic import cannot_write, write_file
from gpforce.storage.format import require_readable
from gpforce.storage.journal import sealed, unsealed
from pso_core.inputs.errors import InputError, RunError, shown

KIND = "gpforce search"
WAY_OUT = "Delete it or choose another path to start anew."
_PARTS = "ineq", "eq", "residuals"
_SECONDS_BETWEEN_SYNCS = 5.0


def entry_of(event: Event, space: Space) -> dict[str, Any]:
    entry: dict[str, Any] = {"event": event.kind} | ({} if event.how_many is None else {"count": event.how_many})
    entry |= {} if event.points is None else {"points": space.stored(event.points)}
    entry |= {} if event.violations is None else {"violations": spelled(event.violations)}
    if event.replies is not None:
        entry |= {
            name: spelled(getattr(event.replies, name)) for name in ("values", *(_PARTS * bool(event.replies.form)))
        }
    return entry


def replies_in(entry: dict[str, Any]) -> Replies:
    values = np.array(entry["values"], dtype=float)
    if _PARTS[0] not in entry:
        return Replies(values)
    ineq, eq, residuals = parts = [np.array(entry[name], dtype=float) for name in _PARTS]
    return Replies(values, np.hstack(parts), (ineq.shape[1], eq.shape[1], residuals.shape[1]))


def event_of(entry: dict[str, Any], space: Space) -> Event:
    points = space.restored(entry["points"]) if "points" in entry else None
    violations = np.array(entry["violations"], dtype=float) if "violations" in entry else None
    return Event(
        entry["event"], points, replies_in(entry) if "values" in entry else None, entry.get("count"), violations
    )


def _parsed(data: bytes) -> tuple[Any, list[bytes]]:
    """The heading, and the lines after it. Formats 2 and 3 were one document, with those lines in a list."""
    first, *lines = data.splitlines()
    with contextlib.suppress(ValueError, RecursionError):
        return json.loads(first), lines
    with contextlib.suppress(ValueError, RecursionError, AttributeError):
        return json.loads(data), []
    with contextlib.suppress(ValueError, RecursionError):
        return json.loads(first + b"]}"), [line.lstrip(b",") for line in lines]
    return None, []


class CheckpointFile:
    def __init__(self, path: Any) -> None:
        """Reads the file, if there is one, up to the first line that is damaged."""
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise InputError(f"checkpoint must be the path of a file, not {shown(path)}")
        self.path = Path(path).expanduser().absolute()  # The objective may change the working folder.
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            data = self.path.read_bytes() if self.path.exists() else b""
        except OSError as error:
            raise InputError(f"the checkpoint {self.path} cannot be used: {error.strerror}") from None
        self.heading: Any
        self.heading, lines = _parsed(data) if data else ({}, [])
        is_ours = isinstance(self.heading, dict) and self.heading.get("kind") == KIND
        if is_ours:
            require_readable(self.heading.get("format"), self.path)
            is_ours = isinstance(self.heading.get("problem"), dict) and type(self.heading.get("seed")) is int
        if data and not is_ours:
            raise InputError(f"{self.path} is not the checkpoint of a search, or its beginning is damaged. {WAY_OUT}")
        lines[:0] = [json.dumps(each, separators=(",", ":")).encode() for each in self.heading.pop("entries", [])]
        self.entries: list[Any] = [*itertools.takewhile(bool, map(unsealed, lines))]
        self._unsaved, self._size, self._synced_at = b"", 0, -float("inf")

    def write(self) -> None:
        """Write it anew, which also shows that it can be written before any evaluation is made."""
        content = json.dumps(self.heading).encode() + b"\n" + b"".join(map(sealed, self.entries))
        write_file(self.path, content)
        self._size, self.entries = len(content), []

    def append(self, space: Space, event: Event) -> None:
        self._unsaved += sealed(entry_of(event, space))
        if event.kind == "look":  # One who only looks at a search must not disturb another who runs it.
            return
        try:
            with self.path.open("r+b") as file:
                if file.seek(0, os.SEEK_END) != self._size:
                    raise RunError(f"another search is writing to {self.path}. Give each search a file of its own.")
                file.write(self._unsaved)
                if time.monotonic() - self._synced_at > _SECONDS_BETWEEN_SYNCS:
                    file.flush()
                    os.fsync(file.fileno())
                    self._synced_at = time.monotonic()
        except OSError as error:
            raise cannot_write(self.path, error) from None
        self._size, self._unsaved = self._size + len(self._unsaved), b""
