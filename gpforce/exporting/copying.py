"""Copy functions, classes and constants out of gpforce's own source, with all that they refer to.

The source is read and not imported, so exporting does not load numba.
"""

import ast
import collections
import functools
from pathlib import Path
from typing import Any

_ROOT = Path(__file__).parents[2]
_OWN_PACKAGES = ("gpforce", "pso_core")
_STAND_INS = "gpforce.exporting.numpy_engine.runtime"
"""What it defines takes the place of the compiled runtime's."""
_ASSIGNMENTS = (ast.Assign, ast.AnnAssign)


class _Source:
    def __init__(self, module: str) -> None:
        self.lines = (_ROOT / f"{module.replace('.', '/')}.py").read_text(encoding="utf-8").splitlines()
        self.statements: dict[str, ast.stmt] = {}
        self.imports: dict[str, str] = {}
        self.libraries: dict[str, tuple[str, str]] = {}
        """For each name from another package, its module and what is imported from that."""
        for statement in ast.parse("\n".join(self.lines)).body:
            if isinstance(statement, ast.ImportFrom) and str(statement.module).startswith(_OWN_PACKAGES):
                self.imports |= {alias.name: str(statement.module) for alias in statement.names}
            elif isinstance(statement, ast.ImportFrom):
                self.libraries |= {alias.name: (str(statement.module), alias.name) for alias in statement.names}
            elif isinstance(statement, ast.Import):
                self.libraries |= {alias.asname or alias.name: (ast.unparse(alias), "") for alias in statement.names}
            elif isinstance(statement, ast.FunctionDef | ast.ClassDef):
                self.statements[statement.name] = statement
            elif isinstance(statement, _ASSIGNMENTS):
                self.statements |= dict.fromkeys(_names(statement, ast.Store), statement)


_source = functools.cache(_Source)


@functools.cache
def _names(statement: ast.AST, context: type) -> list[str]:
    return [node.id for node in ast.walk(statement) if isinstance(node, ast.Name) and isinstance(node.ctx, context)]


@functools.cache
def _globals_read(statement: ast.stmt) -> list[str]:
    """A name that one method binds may be a global in the next."""
    if isinstance(statement, ast.ClassDef):
        parts: list[Any] = [*statement.bases, *statement.decorator_list, *statement.body]
        return [name for part in parts for name in _globals_read(part)]
    local = {*_names(statement, ast.Store), *(node.arg for node in ast.walk(statement) if isinstance(node, ast.arg))}
    return [name for name in _names(statement, ast.Load) if name not in local]


@functools.cache
def _inner_notes(statement: ast.stmt) -> set[int]:
    """The lines that document attributes, methods and private functions. They would only lengthen an export."""
    owners = (node for node in ast.walk(statement) if isinstance(node, ast.ClassDef | ast.FunctionDef))
    public = None if getattr(statement, "name", "").startswith("_") else statement
    bodies = (each.body[1:] if each is public else each.body for each in owners if len(each.body) > 1)
    notes = (each for body in bodies for each in body if isinstance(getattr(each, "value", None), ast.Constant))
    return {at for note in notes if isinstance(note, ast.Expr) for at in range(note.lineno, (note.end_lineno or 0) + 1)}


def has(module: str, name: str) -> bool:
    return name in _source(module).statements


class Copies:
    """Each piece comes after those that it needs."""

    def __init__(self) -> None:
        self.pieces: list[str] = []
        self.libraries = {("numpy as np", "")}
        self._owners: dict[str, ast.stmt] = {}

    def add(self, module: str, name: str) -> None:
        if module.startswith("pso_core") and module != _STAND_INS and name in _source(_STAND_INS).statements:
            module = _STAND_INS
        source = _source(module)
        if name in source.imports:
            return self.add(source.imports[name], name)
        self.libraries |= {source.libraries[name]} if name in source.libraries else set()
        statement = source.statements.get(name)
        if statement is None or self._owners.get(name) is statement:
            return None
        for defined in _names(statement, ast.Store) if isinstance(statement, _ASSIGNMENTS) else [name]:
            if self._owners.setdefault(defined, statement) is not statement:
                raise NameError(f"{module} defines {defined}, and so does another file that exports copy from")
        for read in _globals_read(statement):
            self.add(module, read)
        first = min(node.lineno for node in (statement, *getattr(statement, "decorator_list", ())))
        skipped = _inner_notes(statement)
        text = "\n".join(
            source.lines[at - 1] for at in range(first, (statement.end_lineno or 0) + 1) if at not in skipped
        )
        return self.pieces.append(text)

    def import_lines(self) -> list[str]:
        names = collections.defaultdict(list)
        for module, name in sorted(self.libraries, key=lambda each: (each[0].startswith("numpy"), bool(each[1]), each)):
            names[module, bool(name)].append(name)
        return [
            f"from {module} import {', '.join(own)}" if some else f"import {module}"
            for (module, some), own in names.items()
        ]
