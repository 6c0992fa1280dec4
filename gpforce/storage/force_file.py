"""A force on disk: TOML with its settings, or plain text: a formula, and perhaps settings after a ';'."""

import dataclasses
import json
import re
from pathlib import Path
from typing import Annotated, Any

import tomli_w
from pydantic import BeforeValidator

from gpforce.learned_start.text_form import read_start, table_text
from gpforce.storage.format import FORMAT, require_readable
from gpforce.storage.text import encoding_hint, parse_toml, read_text
from pso_core.force import Force, SwarmSettings
from pso_core.inputs.errors import InputError, find_name, shown
from pso_core.inputs.settings import Count, Settings
from pso_core.language.printer import to_text
from pso_core.language.program import Program, Scope
from pso_core.language.program_text import parse_program, read_program, split_program

FORCE_FILE = "force.toml"
"""A run folder's winner."""


def _number_as_text(given: Any) -> Any:
    return repr(given) if isinstance(given, int | float) and not isinstance(given, bool) else given


Formula = Annotated[str, BeforeValidator(_number_as_text)]


class MemoryEntry(Settings):
    """A line of the table `[memory]`."""

    per: Scope = "swarm"
    start: Formula
    update: Formula


def program_of(formula: str, define: dict[str, str], memory: dict[str, MemoryEntry]) -> Program:
    """The formula may carry further definitions and memories, as in the form on one line."""
    formula, definitions, memories = split_program(formula)
    memories += [(name, entry.per, entry.start, entry.update) for name, entry in memory.items()]
    return read_program(formula, [*definitions, *define.items()], memories)


class _ForceFile(Settings):
    format: Count = FORMAT
    name: str = ""
    source: str = ""
    formula: str
    define: dict[str, Formula] = {}  # noqa: RUF012 - pydantic copies it
    memory: dict[str, MemoryEntry] = {}  # noqa: RUF012
    swarm: SwarmSettings = SwarmSettings()
    start: dict[str, Any] = {}  # noqa: RUF012


def force_file_text(force: Force) -> str:
    stored = _ForceFile(
        name=force.name,
        source=force.source,
        formula=to_text(force.expression),
        define={name: to_text(formula) for name, formula in (*force.program.functions, *force.definitions)},
        memory={
            name: MemoryEntry(per=per, start=to_text(start), update=to_text(update))
            for name, per, start, update in force.memories
        },
        swarm=force.swarm,
        start=json.loads(force.start or "{}"),
    )
    return tomli_w.dumps({key: value for key, value in stored.model_dump().items() if value != {}})


def force_line(force: Force) -> str:
    """The formula, then any settings that are not the paper's: `x_s*t - x; neighbourhood=ring`."""
    settings = ", ".join(f"{key}={value}" for key, value in force.swarm.model_dump(exclude_defaults=True).items())
    return f"{force.text}; {settings}" if settings else force.text


def read_force_line(text: str) -> Force:
    formula, *rest = re.split(r";|\n(?=\s*(?:define|swarm|particle)\s)", text)
    clauses = [part for part in rest if re.match(r"\s*(define|swarm|particle)\s+[^=\s]", part)]
    settings = ";".join(part for part in rest if part not in clauses)
    program, changes = parse_program(";".join([formula, *clauses])), {}
    # A comma before a digit or a bracket is inside a list, or a decimal one, which the setting's own error explains.
    for assignment in filter(str.strip, re.split(r"[;\n]|,(?!\s*[\d()\[\]])", settings)):
        key, equals, value = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise InputError(f"after the formula's ';' come settings such as kappa=0.7, not {shown(key)}")
        changes[key] = value.strip("\"'")
    return Force.from_program(program, SwarmSettings.checked(changes))


def read_force_file(path: Path) -> Force:
    text = read_text(path)
    bare = "\n".join(line.partition("#")[0] for line in text.split("\n")).strip()
    if not bare:
        raise InputError(f"{path}: the file is empty{', apart from comments' if text.strip() else ''}")
    if is_toml := re.search(r"""^[^\S\n]*["']?\w[\w.]+["']?[^\S\n]*=""", bare.partition(";")[0], re.MULTILINE):
        table = parse_toml(text, str(path))
        require_readable(table.get(find_name("format", table) or "format", FORMAT), path)
        stored = _ForceFile.checked(table, str(path))
    try:
        if is_toml:
            program = program_of(stored.formula, stored.define, stored.memory)
            force = Force.from_program(program, stored.swarm, stored.name, stored.source)
            if stored.start:
                force = dataclasses.replace(force, start=table_text(stored.start))
                read_start(force.start)
        else:
            force = read_force_line(bare)
    except InputError as error:
        raise InputError(f"{path}: {error}{encoding_hint(str(path), '' if is_toml else bare)}") from None
    return dataclasses.replace(force, name=force.name or path.stem, source=force.source or f"the file {path}")
