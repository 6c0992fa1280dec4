"""A program from the texts of its formulas, and its form on one line.

x_s + s*aim - x - v; define aim = x_e - x_s + z; swarm s = 1 then s*exp(wins - 0.2)
soft(x_s - x); define soft(a) = a/(1 + abs(a))
"""

import functools
import graphlib
import re
from collections.abc import Callable, Mapping, Sequence

from pso_core.inputs.errors import InputError, shown
from pso_core.language.expression import MAX_NODES, PARAMETER, Expression, Node, OwnFunction, nodes_within
from pso_core.language.lexer import FormulaError
from pso_core.language.parser import parse
from pso_core.language.printer import leaf_text, to_text
from pso_core.language.program import FORMULA, Definition, Memory, Program, Scope
from pso_core.language.symbols import CODES, DRAWS, NEWER_NAMES, NEWER_ROLES, ROLES

MAX_DEFINITIONS = 32
MAX_MEMORIES = 16

_CLAUSE = re.compile(r"\s*(define|swarm|particle)\s+([^=\s][^=]*)=(.*)", re.DOTALL)
"""What follows a ';' to give a definition or a memory."""

_NAME = re.compile(r"[A-Za-z]([A-Za-z0-9_]{0,28}[A-Za-z0-9])?")


def is_taken(name: str) -> bool:
    """Whether a name already means something in a program."""
    return name in (*CODES, FORMULA, "then") or name.rstrip("0123456789") in DRAWS


def _with_newer_names_renamed(texts: list[str], names: list[str]) -> Callable[[str], str]:
    """A change of text that gives the suffix `_own` to those of a program's names that the language took later.

    A newer role is the program's own if it is a memory or if a formula reads it, which no rule allows.
    """
    read = {word[0] for text in texts for word in _NAME.finditer(text)}
    clashes = {name for name in names if {name, name.rstrip("0123456789")} & NEWER_NAMES and is_taken(name)}
    clashes |= NEWER_ROLES & read & {*names}

    def renamed(name: str) -> str:
        return renamed(f"{name}_own") if name in names else name

    return (
        functools.partial(_NAME.sub, lambda word: renamed(word[0]) if word[0] in clashes else word[0])
        if clashes
        else str
    )


def _require_name(place: str, name: str) -> None:
    if not _NAME.fullmatch(name):
        rule = "up to 30 letters, digits and underscores, with a letter first and no underscore last"
        raise InputError(f"{place}: {shown(name)} cannot be a name. A name has {rule}.")


def _require_free(places: Sequence[tuple[str, str]]) -> None:
    seen = set()
    for table, name in places:
        _require_name(table, name)
        if is_taken(name):
            raise InputError(f"{table}.{name}: the name '{name}' is taken by the language. Choose another.")
        if name in seen:
            raise InputError(f"{table}.{name}: the name '{name}' is taken by another definition or memory")
        if table == "memory" and name in ROLES:
            raise InputError(f"memory.{name}: the name '{name}' is read by the engine, and must be a definition")
        seen.add(name)


def name_and_parameters(heading: str) -> tuple[str, tuple[str, ...]]:
    """Of a definition, such as `aim` or `soft(a)`."""
    if not (found := re.fullmatch(r"(.*?)\s*\((.*)\)", heading.strip())):
        return heading, ()
    return found[1], tuple(name.strip() for name in found[2].split(","))


def _read(text: str, place: str, names: Sequence[str], own: Mapping[str, Node]) -> Expression:
    try:
        return parse(text, names, **own)
    except FormulaError as error:
        if place == FORMULA:
            raise
        message = str(error)
        raise InputError(
            place + (message.removeprefix(FORMULA) if message.startswith(FORMULA) else f": {message}")
        ) from None


def _read_functions(functions: Mapping[str, tuple[tuple[str, ...], str]], names: Sequence[str]) -> dict[str, Node]:
    """From the parameters and the text of each, its call. Each is read after those that it calls."""
    called = {
        name: [word[0] for word in _NAME.finditer(text) if word[0] in functions and word[0] not in parameters]
        for name, (parameters, text) in functions.items()
    }
    try:
        order = list(graphlib.TopologicalSorter(called).static_order())
    except graphlib.CycleError as error:
        circle = error.args[1][::-1]
        raise InputError(f"define.{circle[0]}: a function cannot call itself: {' -> '.join(circle)}") from None
    calls: dict[str, Node] = {}
    for name in order:
        place, (parameters, text) = f"define.{name}", functions[name]
        if name in ROLES:
            raise InputError(f"{place}: the name '{name}' is read by the engine, and takes no arguments")
        for parameter in parameters:
            _require_name(place, parameter)
        formula = _read(text, place, names, calls | {each: Node(PARAMETER, at) for at, each in enumerate(parameters)})
        if twice := [each for each in parameters if each in map(leaf_text, formula) or parameters.count(each) > 1]:
            raise InputError(f"{place}: '{twice[0]}' stands for two things. Give the parameter another name.")
        if len([*nodes_within(formula)]) > MAX_NODES:
            raise InputError(f"{place} has more than {MAX_NODES:,} nodes with those of the functions that it calls")
        calls[name] = Node(name, function=OwnFunction(parameters, formula))
    return calls


def read_program(
    formula: str, definitions: Sequence[tuple[str, str]], memories: Sequence[tuple[str, Scope, str, str]]
) -> Program:
    """Each definition is a heading and a formula. Each memory is a name, a scope, a start and an update."""
    for given, most, kind in ((definitions, MAX_DEFINITIONS, "definitions"), (memories, MAX_MEMORIES, "memories")):
        if len(given) > most:
            raise InputError(f"there are {len(given):,} {kind}; the limit is {most}")
    texts = [formula, *(one[1] for one in definitions), *(text for one in memories for text in (one[0], *one[2:]))]
    renamed = _with_newer_names_renamed(texts, [name_and_parameters(one[0])[0] for one in (*definitions, *memories)])
    defined = [(*name_and_parameters(renamed(heading)), renamed(text)) for heading, text in definitions]
    memories = [(renamed(name), per, renamed(start), renamed(update)) for name, per, start, update in memories]
    _require_free([*(("define", one[0]) for one in defined), *(("memory", one[0]) for one in memories)])
    names = [*(name for name, parameters, _ in defined if not parameters), *(one[0] for one in memories)]
    calls = _read_functions({name: (parameters, text) for name, parameters, text in defined if parameters}, names)
    read = functools.partial(_read, names=names, own=calls)
    program = Program(
        read(renamed(formula), FORMULA),
        tuple(Definition(name, read(text, f"define.{name}")) for name, parameters, text in defined if not parameters),
        tuple(
            Memory(name, per, read(start, f"memory.{name}.start"), read(update, f"memory.{name}.update"))
            for name, per, start, update in memories
        ),
        offered=tuple(calls.values()),
    )
    if len(program.nodes) > MAX_NODES:
        raise InputError(f"the formulas have {len(program.nodes):,} nodes in all; the limit is {MAX_NODES:,}")
    return program


def parse_program(text: str) -> Program:
    """The inverse of `program_line`."""
    return read_program(*split_program(text))


def split_program(text: str) -> tuple[str, list[tuple[str, str]], list[tuple[str, Scope, str, str]]]:
    """The arguments of `read_program`."""
    formula, *clauses = text.split(";")
    definitions: list[tuple[str, str]] = []
    memories: list[tuple[str, Scope, str, str]] = []
    for clause in filter(str.strip, clauses):
        if not (found := _CLAUSE.fullmatch(clause)):
            forms = "'define NAME = FORMULA', 'swarm NAME = START then UPDATE' or the same with 'particle'"
            raise InputError(f"after a formula's ';' comes {forms}, not {shown(clause.strip())}")
        kind, name, rest = map(str.strip, found.groups())
        if kind == "define":
            definitions.append((name, rest))
        elif len(formulas := re.split(r"\bthen\b", rest)) == 2:
            memories.append((name, "swarm" if kind == "swarm" else "particle", *map(str.strip, formulas)))  # type: ignore[arg-type]
        else:
            raise InputError(f"the memory {shown(name)} needs a start and an update: {kind} NAME = START then UPDATE")
    return formula, definitions, memories


def clauses_of(program: Program) -> list[str]:
    """The text of each definition and memory."""
    return [
        *(f"define {name} = {to_text(formula)}" for name, formula in (*program.functions, *program.definitions)),
        *(f"{per} {name} = {to_text(start)} then {to_text(update)}" for name, per, start, update in program.memories),
    ]


def program_line(program: Program) -> str:
    return "; ".join([to_text(program.formula), *clauses_of(program)])
