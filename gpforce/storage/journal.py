"""Records that know when they are damaged, and an append-only file of them."""

import json
import zlib
from pathlib import Path
from typing import Any

from gpforce.storage.atomic import append_to
from pso_core.inputs.errors import InputError


def sealed(entry: Any) -> bytes:
    """One line of JSON: `[checksum, entry]`."""
    body = json.dumps(entry, separators=(",", ":")).encode()
    return b"[%d,%s]\n" % (zlib.crc32(body), body)


def unsealed(line: bytes) -> Any:
    """The entry, or None if the line is cut short or damaged."""
    checksum, _, body = line.strip()[1:-1].partition(b",")
    return json.loads(body) if body and checksum == b"%d" % zlib.crc32(body) else None


def require_stamp(found: str, stamp: str, path: Path) -> None:
    if found != stamp:
        raise InputError(f"{path} was saved by other work than the rest of {path.parent}. Restore it, or remove it.")


class Journal:
    """Finished work, written as it comes, so that a resume need not redo it. Damaged lines are skipped."""

    def __init__(self, path: Path, stamp: str) -> None:
        content = path.read_bytes() if path.exists() else b""
        self._path, self._stamp, self._is_cut = path, stamp, bool(content.rpartition(b"\n")[2])
        self.entries: list[Any] = []
        """What the file held when it was opened."""
        for entry in filter(None, map(unsealed, content.splitlines())):
            is_stamped = isinstance(entry, dict) and "stamp" in entry
            require_stamp(entry["stamp"] if is_stamped else "", stamp, path)
            self.entries.append(entry["entry"] if is_stamped else entry)

    def append(self, entry: Any) -> None:
        append_to(self._path, b"\n" * self._is_cut + sealed({"stamp": self._stamp, "entry": entry}))
        self._is_cut = False

    def clear(self) -> None:
        self._path.unlink(missing_ok=True)
