"""A force on disk: TOML with its settings, or plain text with only a formula."""

import re
from pathlib import Path

import tomli_w

from gpforce.storage.format import FORMAT, require_readable
from gpforce.storage.text import parse_toml, read_text
from pso_core.errors import InputError
from pso_core.force import Force, SwarmSettings
from pso_core.language.parser import parse
from pso_core.settings import Settings

FORCE_FILE = "force.toml"
"""A run folder's winner."""


class _ForceFile(Settings):
    format: int = FORMAT
    name: str = ""
    source: str = ""
    formula: str
    swarm: SwarmSettings = SwarmSettings()


def force_file_text(force: Force) -> str:
    stored = _ForceFile(name=force.name, source=force.source, formula=force.text, swarm=force.swarm)
    return tomli_w.dumps(stored.model_dump())


def read_force_file(path: Path) -> Force:
    text = read_text(path)
    bare = "\n".join(line.partition("#")[0] for line in text.split("\n")).strip()
    if re.search(r"^\s*\w\w+\s*=", bare, re.MULTILINE):
        table = parse_toml(text, str(path))
        require_readable(table.get("format", FORMAT), path)
        stored = _ForceFile.checked(table, str(path))
    else:
        stored = _ForceFile(formula=bare)
    try:
        return Force(parse(stored.formula), stored.swarm, stored.name or path.stem, stored.source or f"the file {path}")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
