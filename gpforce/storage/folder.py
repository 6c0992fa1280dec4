"""The folder of an evolution run or a benchmark: its manifest, its lock and its log."""

import contextlib
import importlib.metadata
import itertools
import json
import logging
import os
import platform
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from gpforce.storage.atomic import PARTIAL, cannot_write, write_file
from gpforce.storage.format import FORMAT, require_readable
from gpforce.storage.lock import LOCK, locked
from gpforce.storage.text import read_text
from gpforce.support.failures import FailureHandling
from gpforce.support.version import VERSION
from pso_core.inputs.errors import InputError, RunError, shown
from pso_core.inputs.settings import flattened

HISTORY = "history.csv"
MANIFEST = "folder.json"
LOG = "run.log"
_FAILED = "failure.txt"
"""While this says why the work stopped, the user is free to mend the problem file."""
PROBLEM_FILE = "problem_file"
"""The setting that holds the digest of a user's family."""

log = logging.getLogger(__name__)


class Manifest(NamedTuple):
    kind: str
    settings: dict[str, Any]
    versions: dict[str, str]


def _version(library: str) -> str:
    try:
        return importlib.metadata.version(library)
    except importlib.metadata.PackageNotFoundError:
        return "not installed"


def versions(further_libraries: Collection[str] = ()) -> dict[str, str]:
    """Of everything that a result depends on."""
    libraries = {name: _version(name) for name in ("numpy", "numba", "scipy", "deap", "sympy", *further_libraries)}
    return {"gpforce": VERSION, "python": platform.python_version(), **libraries}


def read_manifest(folder: Path) -> Manifest:
    if not (folder / MANIFEST).is_file():
        reason = f"it has no {MANIFEST}" if folder.is_dir() else "there is no such folder"
        raise InputError(f"{folder} is not the folder of a run or a benchmark: {reason}")
    text = read_text(folder / MANIFEST, limit=2**26)
    try:
        stored = json.loads(text)
        require_readable(stored["format"], folder)
        return Manifest(str(stored["kind"]), dict(stored["settings"]), dict(stored["versions"]))
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{folder / MANIFEST} is damaged") from None


def unused_path(stem: Path) -> Path:
    """`stem-1`, or `stem-2` if that exists, and so on."""
    return next(path for n in itertools.count(1) if not (path := stem.with_name(f"{stem.name}-{n}")).exists())


def _is_same_problem(before: Mapping[str, Any], now: Mapping[str, Any]) -> bool:
    """Of a function's digest, format 1 holds only the part before the hyphen."""
    digest = now.get(PROBLEM_FILE)
    return before.get(PROBLEM_FILE) in (digest, digest and digest.partition("-")[0])


def _require_same(
    folder: Path, manifest: Manifest, kind: str, settings: Mapping[str, Any], may_grow: Collection[str]
) -> None:
    if manifest.kind != kind:
        raise InputError(f"{folder} holds another kind of work ({manifest.kind}), so it cannot be resumed as {kind}")
    before, now = flattened(manifest.settings), flattened(json.loads(json.dumps(settings)))
    may_change = [PROBLEM_FILE, *FailureHandling.model_fields]
    if _is_same_problem(before, now):
        may_change.append("problem")  # The same file, which may have moved.
    elif before.get(PROBLEM_FILE) and now.get(PROBLEM_FILE) and not (folder / _FAILED).exists():
        what = "family's function, or of its data" if "-" in now[PROBLEM_FILE] else "problem file"
        raise InputError(f"{folder} was started with another version of the {what}. Restore it, or start anew.")
    now = {key: value for key, value in now.items() if key not in may_change}
    # A key that only one side has belongs to another release, whose default keeps the old behaviour.
    changed = [
        f"{key} was {shown(before[key])}, now {shown(value)}"
        for key, value in now.items()
        if key in before and value != before[key] and not (key in may_grow and value > before[key])
    ]
    if changed:
        raise InputError(f"{folder} was started with other settings: {'; '.join(changed[:10])}")


def _require_usable(folder: Path, resume: bool) -> None:
    if (folder / MANIFEST).exists():
        if not resume:
            raise InputError(f"{folder} already holds work. Add --resume to go on with it, or choose another --out.")
    elif folder.exists() and any(file.name != LOCK and file.suffix != PARTIAL for file in folder.iterdir()):
        raise InputError(f"{folder} is not empty, and holds no run to resume. Choose another --out.")


@contextlib.contextmanager
def claim_folder(
    folder: Path,
    *,
    kind: str,
    settings: Mapping[str, Any],
    resume: bool,
    may_grow: Collection[str] = (),
    used_versions: Mapping[str, str] | None = None,
) -> Iterator[None]:
    """Hold a folder for one piece of work. Resuming where nothing was saved yet simply starts it."""
    try:
        if not (folder / LOCK).exists():
            _require_usable(folder, resume)  # Before the lock, which would litter someone else's folder.
        folder.mkdir(parents=True, exist_ok=True)
        (folder / LOCK).touch()
    except OSError as error:
        raise InputError(f"{folder} cannot be used as a folder: {error.strerror}") from None
    with locked(folder):
        _require_usable(folder, resume)
        before = read_manifest(folder) if (folder / MANIFEST).exists() else Manifest(kind, {}, {})
        _require_same(folder, before, kind, settings, may_grow)
        manifest = {"format": FORMAT, "kind": kind, "settings": settings, "versions": used_versions or versions()}
        write_file(folder / MANIFEST, json.dumps(manifest, indent=1) + "\n")
        with _logging_to(folder / LOG):
            log.debug("Process %d, with %s", os.getpid(), manifest["versions"])
            if before.settings and not _is_same_problem(before.settings, settings):
                log.warning("The problem file has changed since this work began. What is done so far met the old one.")
            try:
                yield
            except (InputError, RunError) as error:
                with contextlib.suppress(RunError):  # The disk may be what failed.
                    write_file(folder / _FAILED, f"{error}\n")
                raise
            (folder / _FAILED).unlink(missing_ok=True)


class _LogFile(logging.FileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """A full disk is reported when results are saved, not by a traceback for each log line."""


@contextlib.contextmanager
def _logging_to(path: Path) -> Iterator[None]:
    """Everything logged meanwhile, by gpforce or by the user's objective, also goes to this file."""
    handler = _LogFile(path, encoding="utf-8", errors="backslashreplace")
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(name)s: %(message)s"))
    root, own = logging.getLogger(), logging.getLogger("gpforce")
    level = own.level
    root.addHandler(handler)
    own.setLevel(logging.DEBUG)
    try:
        yield
    finally:
        own.setLevel(level)
        root.removeHandler(handler)
        with contextlib.suppress(OSError):
            handler.close()


def new_folder(path: Path) -> Path:
    """For files that cannot be resumed. It may exist if it is empty."""
    if path.exists() and not (path.is_dir() and not any(path.iterdir())):
        raise InputError(f"{path} exists, and is never overwritten. Choose another folder.")
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(path, error) from None
    return path
