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
from gpforce.storage.atomic import cannot_write, write_file
from gpforce.storage.format import require_readable
from gpforce.storage.journal import sealed, unsealed
from pso_core.inputs.errors import InputError, RunError, shown

KIND = "gpforce search"
WAY_OUT = "Delete it or choose another path to start anew."
_PARTS = "ineq", "eq", "residuals"
_SECONDS_BETWEEN_SYNCS = 5.0


def spelled(numbers: np.ndarray) -> Any:
    """JSON has no NaN or infinity, so those are text."""
    is_finite = np.isfinite(numbers)
    return (numbers if is_finite.all() else np.where(is_finite, numbers.astype(object), numbers.astype(str))).tolist()


def entry_of(event: Event) -> dict[str, Any]:
    arrays = {"points": event.points, "violations": event.violations}
    if event.replies is not None:
        arrays |= {name: getattr(event.replies, name) for name in ("values", *(_PARTS if event.replies.form else ()))}
    counted = {} if event.count is None else {"count": event.count}
    return {
        "event": event.kind,
        **counted,
        **{name: spelled(each) for name, each in arrays.items() if each is not None},
    }


def event_of(entry: dict[str, Any], variables: int = -1) -> Event:
    arrays = {name: np.array(each, dtype=float) for name, each in entry.items() if isinstance(each, list)}
    replies = Replies(arrays["values"]) if "values" in arrays else None
    if replies and _PARTS[0] in arrays:
        ineq, eq, residuals = parts = [arrays[name] for name in _PARTS]
        replies = Replies(replies.values, np.hstack(parts), (ineq.shape[1], eq.shape[1], residuals.shape[1]))
    points = arrays["points"].reshape(len(arrays["points"]), variables) if "points" in arrays else None
    return Event(entry["event"], points, replies, entry.get("count"), arrays.get("violations"))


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
        self.heading, lines = _parsed(data) if data else ({}, [])
        is_ours = isinstance(self.heading, dict) and self.heading.get("kind") == KIND
        if is_ours:
            require_readable(self.heading.get("format"), self.path)
        if data and not (
            is_ours and isinstance(self.heading.get("problem"), dict) and type(self.heading.get("seed")) is int
        ):
            raise InputError(f"{self.path} is not the checkpoint of a search, or its beginning is damaged. {WAY_OUT}")
        lines = [
            *(json.dumps(each, separators=(",", ":")).encode() for each in self.heading.pop("entries", [])),
            *lines,
        ]
        self.entries: list[Any] = [*itertools.takewhile(bool, map(unsealed, lines))]
        self._unsaved, self._size, self._synced_at = b"", 0, -float("inf")

    def write(self) -> None:
        """Write it anew, which also shows that it can be written before any evaluation is made."""
        write_file(
            self.path, content := json.dumps(self.heading).encode() + b"\n" + b"".join(map(sealed, self.entries))
        )
        self._size, self.entries = len(content), []

    def append(self, event: Event) -> None:
        self._unsaved += sealed(entry_of(event))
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
