"""Records that know when they are damaged, and an append-only file of them."""

import json
import zlib
from pathlib import Path
from typing import Any, Self

from gpforce.storage.atomic import cannot_write


def sealed(entry: Any) -> bytes:
    """One line of JSON: `[checksum, entry]`."""
    body = json.dumps(entry, separators=(",", ":")).encode()
    return b"[%d,%s]\n" % (zlib.crc32(body), body)


def unsealed(line: bytes) -> Any:
    """The entry, or None if the line is cut short or damaged."""
    checksum, _, body = line.strip()[1:-1].partition(b",")
    return json.loads(body) if body and checksum == b"%d" % zlib.crc32(body) else None


class Journal:
    """Finished work, written as it comes, so that a resume need not redo it. Damaged lines are skipped."""

    def __init__(self, path: Path) -> None:
        self.path = path
        lines = path.read_bytes().splitlines(keepends=True) if path.exists() else []
        self.entries: list[Any] = [entry for entry in map(unsealed, lines) if entry is not None]
        """What the file held when it was opened."""
        self._unwritten = b"\n" if lines and not lines[-1].endswith(b"\n") else b""

    def __enter__(self) -> Self:
        self._file = self.path.open("ab", buffering=0)
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def append(self, entry: Any) -> None:
        self._unwritten += sealed(entry)
        try:
            while self._unwritten:
                self._unwritten = self._unwritten[self._file.write(self._unwritten) :]
        except OSError as error:
            raise cannot_write(self.path, error) from None

    def clear(self) -> None:
        self._file.truncate(0)
