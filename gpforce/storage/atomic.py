"""Write a file so that a crash or a full disk leaves what it held before whole."""

import contextlib
import os
from pathlib import Path

from pso_core.inputs.errors import RunError

PARTIAL = ".partial"


def cannot_write(path: Path, error: OSError) -> RunError:
    return RunError(f"cannot write {path}: {error.strerror or error}. What was saved before is intact.")


def append_to(path: Path, content: bytes) -> None:
    """A crash may cut the last line short, so whoever reads the file must allow for that."""
    try:
        with path.open("ab") as file:
            file.write(content)
    except OSError as error:
        raise cannot_write(path, error) from None


def write_file(path: Path, content: str | bytes, *, keep_as: Path | None = None) -> None:
    """With `keep_as`, the new file is forced to disk and the old one moves there."""
    partial = path.with_name(f".{path.name}{PARTIAL}")
    try:
        with partial.open("wb") as file:
            file.write(content.encode(errors="backslashreplace") if isinstance(content, str) else content)
            if keep_as:
                file.flush()
                os.fsync(file.fileno())
        if keep_as and path.exists():
            path.replace(keep_as)
        partial.replace(path)
    except OSError as error:
        with contextlib.suppress(OSError):
            partial.unlink()
        raise cannot_write(path, error) from None
