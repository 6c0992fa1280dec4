"""`gpforce.export`."""

import logging
import os
from pathlib import Path
from typing import Any

from gpforce.exporting.destination import checked_destination
from gpforce.exporting.force_function import function_module
from gpforce.exporting.latex import latex_text
from gpforce.exporting.plugin import plugin_module
from gpforce.exporting.python import python_module
from gpforce.registry.forces import DEFAULT_FORCE, is_auto, load_force
from gpforce.storage.atomic import cannot_write, write_file
from gpforce.storage.force_file import force_file_text, force_line
from pso_core.force import Force
from pso_core.inputs.errors import match_name

KINDS = ("python", "function", "text", "latex", "plugin")

log = logging.getLogger(__name__)


def export(force: Any, to: str = "python", output: str | os.PathLike[str] | None = None) -> str:
    """Write a force in another form.

    Parameters
    ----------
    force
        A plugin's name, a run folder, a force file, a formula, a `Force`, or the result of `evolve`. As Python, "auto"
        gives a module with every force that `minimize` picks from, and its rule.
    to
        "function" for the force alone, to use in a swarm of your own; "python" for a whole optimizer; "text", "latex"
        or "plugin". The first two need only NumPy.
    output
        A file to write as well. One that exists is replaced only if it is an earlier export of the same kind.
        Text for a `.toml` file takes the form of a force file.

    Returns
    -------
    str
        The exported text.

    Examples
    --------
    >>> export("psolbdt", to="text")
    'x_s*t - x; neighbourhood=ring\\n'
    """
    kind = match_name(str(to), KINDS, "export format")
    found = None if kind == "python" and is_auto(force) else load_force(force)
    if output is None:
        return _written(found, kind, Path())
    path = checked_destination(Path(output), kind, source=force)
    text = _written(found, kind, Path(output))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(path, error) from None
    write_file(path, text)
    return text


def _written(force: Force | None, kind: str, path: Path) -> str:
    if force is None:
        return python_module(load_force(DEFAULT_FORCE), is_auto=True)
    if kind == "text" and path.suffix.lower() == ".toml":
        return force_file_text(force)
    if force.start and kind in ("text", "latex"):
        log.warning("This is the formula without its learned start. Text for a .toml file holds both.")
    if kind == "text":
        return force_line(force) + "\n"
    if kind == "plugin":
        return plugin_module(force, path.stem)
    return {"latex": latex_text, "function": function_module, "python": python_module}[kind](force)
