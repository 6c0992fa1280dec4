"""The order in which a program's formulas are computed. The engine and the exporters both follow it.

When a swarm starts, its memories take their starts. Each step computes the move, evaluates it, and then computes all
updates from the old memories. A definition that the move needs keeps its value for those updates.
"""

import graphlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from pso_core.inputs.errors import InputError
from pso_core.language.constants import with_constants_folded
from pso_core.language.expansion import expanded
from pso_core.language.expression import Expression, Node, names_in, remembered, with_draws_numbered
from pso_core.language.program import FORMULA, Definition, Program
from pso_core.language.symbols import DRAWS, ROLES


@dataclass(frozen=True)
class Schedule:
    program: Program
    """Without what nothing reads. Its own functions are written out, its constants folded and its draws numbered."""
    draws: tuple[Node, ...]
    """Each has the stream of random numbers with its index."""
    starts: tuple[Definition, ...]
    """The memories' starts, among the definitions that they need."""
    move: tuple[Definition, ...]
    """The force and the definitions of the local search, among the definitions that they need."""
    before_updates: tuple[Definition, ...]
    """The definitions that only updates need."""


def ordered(formulas: Mapping[str, Expression], wanted: Iterable[str]) -> tuple[Definition, ...]:
    """Those that are wanted and all that they read, each after what it reads."""
    graph: dict[str, list[str]] = {}
    waiting = [name for name in wanted if name in formulas]
    while waiting:
        if (name := waiting.pop()) not in graph:
            graph[name] = [read for read in names_in(formulas[name]) if read in formulas]
            waiting += graph[name]
    return tuple(Definition(name, formulas[name]) for name in graphlib.TopologicalSorter(graph).static_order())


def _starts(program: Program) -> dict[str, Expression]:
    return {**dict(program.definitions), **{memory.name: memory.start for memory in program.memories}}


@remembered
def in_order(program: Program) -> tuple[Definition, ...]:
    """Every definition and start, each after what it reads. Refuses a circle."""
    try:
        return ordered(_starts(program), program.names)
    except graphlib.CycleError as error:
        circle = error.args[1][::-1]
        place = next(part.place for part in program.parts() if part.name == circle[0])
        raise InputError(
            f"{place}: these formulas need each other in a circle: {' -> '.join(circle)}. "
            "Only a memory's update can read an earlier value."
        ) from None


def schedule_of(program: Program) -> Schedule:
    program = expanded(program).mapped(lambda part: with_constants_folded(part.expression)).pruned()
    program = program.with_nodes(with_draws_numbered(program.nodes))
    definitions = dict(program.definitions)
    move = ordered({**definitions, FORMULA: program.formula}, [FORMULA, *ROLES])
    later = {name: formula for name, formula in definitions.items() if name not in dict(move)}
    backwards = (node for part in program.parts() for node in reversed(part.expression))
    return Schedule(
        program,
        draws=tuple(dict.fromkeys(node for node in backwards if node.name in DRAWS)),
        starts=ordered(_starts(program), [memory.name for memory in program.memories]),
        move=move,
        before_updates=ordered(later, [name for memory in program.memories for name in names_in(memory.update)]),
    )
