"""The folder of an evolution run or a benchmark: its manifest, its lock and its log."""

import contextlib
import hashlib
import importlib.metadata
import itertools
import json
import logging
import os
import platform
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, Protocol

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
_REFUSED = "refused.txt"
"""This says why new work was refused, or failed before anything was saved. Other work may then take the folder."""
_ENDINGS = _FAILED, _REFUSED
PROBLEM_FILE = "problem_file"
"""The setting that holds the digest of a user's family."""

log = logging.getLogger(__name__)


class Manifest(NamedTuple):
    kind: str
    settings: dict[str, Any]
    versions: dict[str, str]
    stamp: str = ""
    """Marks the checkpoints and journals of this work. Formats 1 to 3 have none."""
    known_points: Any = None
    """What a user's family gave at a few points when the work began."""


class KnownPoints(Protocol):
    def record(self) -> Any: ...
    def hold(self, stored: Any) -> bool: ...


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
        later = {key: stored[key] for key in Manifest._field_defaults if key in stored}
        return Manifest(str(stored["kind"]), dict(stored["settings"]), dict(stored["versions"]), **later)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{folder / MANIFEST} is damaged") from None


def unused_path(stem: Path) -> Path:
    """`stem-1`, or `stem-2` if that exists, and so on."""
    return next(path for n in itertools.count(1) if not (path := stem.with_name(f"{stem.name}-{n}")).exists())


def _has_same_file(before: Mapping[str, Any], now: Mapping[str, Any]) -> bool:
    """Formats 2 and 3 have more after a hyphen."""
    return str(before.get(PROBLEM_FILE)).partition("-")[0] == str(now.get(PROBLEM_FILE))


def _require_same_settings(folder: Path, before: Manifest, now: Manifest, may_grow: Collection[str]) -> None:
    if before.kind != now.kind:
        raise InputError(f"{folder} holds another kind of work ({before.kind}), so it cannot be resumed as {now.kind}")
    old, new = flattened(before.settings), flattened(json.loads(json.dumps(now.settings)))
    may_change = [PROBLEM_FILE, *FailureHandling.model_fields, *["problem"] * _has_same_file(old, new)]
    # A key that only one side has belongs to another release, whose default keeps the old behaviour.
    changed = [
        f"{key} was {shown(old[key])}, now {shown(value)}"
        for key, value in new.items()
        if key in old and key not in may_change and value != old[key] and not (key in may_grow and value > old[key])
    ]
    if changed:
        raise InputError(f"{folder} was started with other settings: {'; '.join(changed[:10])}")


def _require_same_problem(folder: Path, before: Manifest, now: Manifest, points: KnownPoints | None) -> None:
    """By its values where they are known, and otherwise by its file."""
    if points and before.known_points:
        if not points.hold(before.known_points):
            what = "problem file" if ".py" in str(now.settings["problem"]) else "family's function"
            raise InputError(
                f"{folder} was started with another version of the {what}, or of its data: the problems no longer "
                "give what they gave then. Restore it, or start anew."
            )
    elif not _has_same_file(before.settings, now.settings) and not any((folder / name).exists() for name in _ENDINGS):
        raise InputError(f"{folder} was started with another version of the problem file. Restore it, or start anew.")


def _require_usable(folder: Path, resume: bool) -> None:
    if (folder / MANIFEST).exists():
        if not resume and not (folder / _REFUSED).exists():
            raise InputError(f"{folder} already holds work. Add --resume to go on with it, or choose another --out.")
    elif folder.exists() and any(file.name != LOCK and file.suffix != PARTIAL for file in folder.iterdir()):
        raise InputError(f"{folder} is not empty, and holds no run to resume. Choose another --out.")


def _resumed(folder: Path, now: Manifest, resume: bool, may_grow: Collection[str], points: KnownPoints | None) -> Any:
    """The manifest of the work that goes on, if any. Refused work that cannot go on moves into a folder of its own."""
    if not (folder / MANIFEST).exists():
        return None
    with contextlib.suppress(*[InputError] * (folder / _REFUSED).exists()):
        if resume:
            _require_same_settings(folder, before := read_manifest(folder), now, may_grow)
            _require_same_problem(folder, before, now, points)
            return before
    files, aside = [file for file in folder.iterdir() if file.name != LOCK], unused_path(folder / "refused")
    aside.mkdir()
    for file in files:
        file.rename(aside / file.name)
    return None


def _write_manifest(folder: Path, manifest: Manifest) -> None:
    write_file(folder / MANIFEST, json.dumps({"format": FORMAT, **manifest._asdict()}, indent=1) + "\n")


def _holds_results(folder: Path) -> bool:
    return any(file.stat().st_size for pattern in ("*.jsonl", "checkpoint*") for file in folder.glob(pattern))


@contextlib.contextmanager
def claim_folder(
    folder: Path, now: Manifest, resume: bool, may_grow: Collection[str], points: KnownPoints | None = None
) -> Iterator[str]:
    """Hold a folder for one piece of work, and give its stamp. Resuming where nothing was saved yet starts it."""
    try:
        if not (folder / LOCK).exists():
            _require_usable(folder, resume)  # Before the lock, which would litter someone else's folder.
        folder.mkdir(parents=True, exist_ok=True)
        (folder / LOCK).touch()
    except OSError as error:
        raise InputError(f"{folder} cannot be used as a folder: {error.strerror}") from None
    with locked(folder):
        _require_usable(folder, resume)
        if before := _resumed(folder, now, resume, may_grow, points):
            now = now._replace(stamp=before.stamp, known_points=before.known_points)
        is_new = not _holds_results(folder)
        _write_manifest(folder, now)
        (folder / _REFUSED).unlink(missing_ok=True)
        with _logging_to(folder / LOG):
            log.debug("Process %d, with %s", os.getpid(), now.versions)
            if before and not _has_same_file(before.settings, now.settings):
                log.warning("The problem file has changed since this work began. What is done so far met the old one.")
            try:
                if points and not now.known_points:
                    now = now._replace(known_points=points.record())
                if is_new and not now.stamp:
                    lasting = {key: value for key, value in now.settings.items() if key not in may_grow}
                    digest = hashlib.sha256(json.dumps([lasting, now.known_points]).encode()).hexdigest()
                    now = now._replace(stamp=digest[:8])
                _write_manifest(folder, now)
                yield now.stamp
            except (InputError, RunError) as error:
                is_refused = is_new and (isinstance(error, InputError) or not _holds_results(folder))
                with contextlib.suppress(RunError):  # The disk may be what failed.
                    write_file(folder / (_REFUSED if is_refused else _FAILED), f"{error}\n")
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
