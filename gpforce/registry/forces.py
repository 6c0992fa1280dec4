"""Find the force that a user means."""

import csv
import dataclasses
import io
import logging
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from gpforce.registry.plugins import force_names, load_plugin
from gpforce.storage.folder import HISTORY, read_manifest
from gpforce.storage.force_file import FORCE_FILE, read_force_file, read_force_line
from gpforce.storage.tables import unguarded
from gpforce.storage.text import read_text
from pso_core.force import Force
from pso_core.inputs.errors import InputError, find_name, shown, suggestion
from pso_core.language.lexer import FormulaError

AUTO, DEFAULT_FORCE = "auto", "flagship2"
"""The method that picks a force for each problem, and the force for all that no specialist is for."""

log = logging.getLogger(__name__)


def load_force(force: Any) -> Force:
    """Find or read a force.

    Parameters
    ----------
    force
        A name from `gpforce list`, a run folder, a force file, a formula, or the result of `evolve`.

    Returns
    -------
    Force
        The formula, with the swarm settings that it is meant for.

    Examples
    --------
    >>> load_force("F = 0.5(xs − x)").text
    '0.5*(x_s - x)'
    """
    return find_force(force)


def find_force(spec: Any, relative_to: Path | None = None, other_names: Iterable[str] = ()) -> Force:
    """`other_names` are also offered when a name is misspelt."""
    spec = getattr(spec, "force", spec)
    if isinstance(spec, Force):
        return spec
    if not isinstance(spec, str | os.PathLike):
        raise InputError(f"a force is a name, a run folder, a force file or a formula, not {shown(spec)}")
    text = os.fspath(spec)
    path = (relative_to or Path()) / os.path.expanduser(text)  # noqa: PTH111 - Path's raises for an unknown user
    # os.path answers False where Path would raise: for a formula too long to be a file's name.
    exists = bool(text.strip()) and os.path.exists(path)  # noqa: PTH110
    name = find_name(text, force_names()) if isinstance(spec, str) and not text.startswith(".") else None
    if name and not (exists and text != name):
        return load_plugin(name)
    if exists:
        return _winner_of(path) if path.is_dir() else read_force_file(path)
    try:
        return read_force_line(text)
    except FormulaError:
        from pso_core.optimizers.hand_designed import HAND_DESIGNED

        if find_name(text, [AUTO]):
            raise InputError(
                f"{AUTO} picks a force for each problem. Name one of those that 'gpforce show auto' lists."
            ) from None
        if find_name(text, HAND_DESIGNED):
            raise InputError(f"{shown(text)} is a hand-designed optimizer, not a force") from None
        if (added := re.fullmatch(r"(?i)(\w+)\+(gj|cj|opposition)", text)) and find_name(added[1], force_names()):
            raise InputError(f"jumps and opposition are no part of a force. Name '{added[1]}' alone.") from None
        if re.fullmatch(r"[A-Za-z][A-Za-z0-9+-]{2}[\w+-]*", text) and not re.search(r"\b[xv]_?[a-z]?\b", text):
            raise InputError(
                f"unknown name {shown(text)}. {suggestion(text, [*force_names(), *other_names])}"
            ) from None
        if isinstance(spec, os.PathLike) or re.match(
            r"[~./\\]+[A-Za-z]|[\w -]{3,}[/\\][^*+()]*$|.*\.[a-z]{2,4}$", text
        ):
            raise InputError(f"there is no file or folder {shown(str(path), 200)}") from None
        raise


def is_auto(spec: Any) -> bool:
    """A plugin that had the name first keeps it."""
    is_named = isinstance(spec, str) and not spec.startswith(".") and bool(find_name(spec, [AUTO]))
    return is_named and not find_name(AUTO, force_names())


def _winner_of(folder: Path) -> Force:
    if read_manifest(folder).kind != "evolution":
        raise InputError(f"{folder} holds a benchmark, not an evolved force")
    return read_force_file(folder / FORCE_FILE) if (folder / FORCE_FILE).exists() else _leader_of(folder)


def _leader_of(folder: Path) -> Force:
    """Of a run that is going on, or was stopped."""
    text = read_text(folder / HISTORY, limit=2**28) if (folder / HISTORY).exists() else ""
    *_, last = {}, *csv.DictReader(io.StringIO(text))
    if not last.get("best_force"):
        raise InputError(f"{folder} has no force yet. If it has stopped: gpforce evolve --resume --out {folder}")
    source = f"The leader after generation {last.get('generation')} of an unfinished run, neither picked nor tested."
    log.warning("%s is not finished, so this is its leading force so far, without any learned start.", folder)
    force = read_force_line(unguarded(last["best_force"]))
    return dataclasses.replace(force, name=folder.resolve().name, source=source)
