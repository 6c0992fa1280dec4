"""A force alone as Python: all that it reads of the swarm is an argument."""

import dataclasses
import logging
import textwrap
from collections.abc import Collection
from typing import NamedTuple

from gpforce.exporting.copying import Copies
from gpforce.exporting.legend import formula_lines
from gpforce.exporting.python_formulas import HIDDEN, assignment, copy_helpers, identifier, is_hidden, update_lines
from gpforce.exporting.rendering import mark, render
from gpforce.support.escaping import one_line
from pso_core.force import FORCE_HALF_WIDTH, Force
from pso_core.language.expression import Node
from pso_core.language.invariance import depends_on_origin
from pso_core.language.printer import leaf_text
from pso_core.language.program import FORMULA, Definition, Program
from pso_core.language.schedule import schedule_of
from pso_core.language.symbols import DIVISION_GUARD, DRAWS, FUNCTIONS, ROLES
from pso_core.language.terminals import PAPER_TERMINALS, TERMINALS

_DRAWN = {
    "signed": "rng.uniform(-1.0, 1.0, {})",
    "unit": "rng.random({})",
    "normal": "rng.standard_normal({})",
    "cauchy": "rng.standard_cauchy({})",
}
_EXTENTS = {(True, True): "", (True, False): " (a column)", (False, True): " (one row)", (False, False): " (a number)"}
_MAY_BE_ONE_ROW = ("x_s", "v_s")

log = logging.getLogger(__name__)


class Argument(NamedTuple):
    name: str
    annotation: str
    meaning: str


def _argument(name: str) -> Argument:
    if name not in TERMINALS:
        return Argument(name, *next(function.argument for function in FUNCTIONS.values() if function.reads == name))
    terminal = TERMINALS[name]
    return Argument(name, "Values", terminal.meaning + _EXTENTS[terminal.per_particle, terminal.per_coordinate])


def _without_roles(program: Program) -> Program:
    """A role that a formula reads stays, as an ordinary definition."""
    while unread := {*ROLES} & {*program.names} - program.symbols:
        kept = tuple(definition for definition in program.definitions if definition.name not in unread)
        program = dataclasses.replace(program, definitions=kept).pruned()
    return program


class ForceCode:
    """The arguments and the lines of the function `force`. Only if it `is_alone` does it keep its memories itself."""

    def __init__(self, program: Program, copies: Copies, is_alone: bool) -> None:
        schedule = schedule_of(_without_roles(program))
        self.memories = [memory.name for memory in schedule.program.memories]
        self.remembers, self._read = is_alone and bool(self.memories), dict[Node, None]()
        self.move = self._lines(schedule.move)
        self.start, self.update, self.kept = list[str](), list[str](), list[str]()
        if self.remembers:
            self.start = self._lines(schedule.starts)
            # An update sees the draws and definitions that made the last move.
            earlier = {*DRAWS, *dict(schedule.move), *(name for name, each in TERMINALS.items() if each.is_random)}
            self.update = self._lines(schedule.before_updates, earlier)
            self.update += update_lines(schedule.program.memories, lambda node: self._spelling(node, earlier))
        self.draws = self._draw_lines([node for node in self._read if node.name in DRAWS], is_alone)
        read = {node.name for node in self._read if is_hidden(node) or node.name in TERMINALS}
        self.arguments = [_argument(name) for name in {**TERMINALS, **HIDDEN} if name in read]
        if not self.remembers:
            given = [identifier(name) for name in self.memories if Node(name) in self._read]
            self.arguments += [Argument(name, "Values", "a memory, as the top of this file gives it") for name in given]
        copy_helpers([*self.move, *self.start, *self.update], copies)

    def _spelling(self, node: Node, earlier: Collection[str] = ()) -> str:
        if is_hidden(node):
            self._read[node] = None
            return node.name
        self._read[node], name = None, identifier(leaf_text(node))
        if node.name in earlier and name not in self.kept:
            self.kept.append(name)
        return f"self.{name}" if node.name in earlier or (self.remembers and node.name in self.memories) else name

    def _lines(self, definitions: tuple[Definition, ...], earlier: Collection[str] = ()) -> list[str]:
        lines = []
        for name, formula in definitions:
            target = "acceleration" if name == FORMULA else self._spelling(Node(name))
            lines += assignment(target, formula, lambda node: self._spelling(node, earlier), name in self.memories)
        return lines

    def _draw_lines(self, draws: list[Node], is_alone: bool) -> list[str]:
        """They take the shape of a terminal that has a value for each particle and coordinate."""
        if not draws:
            return []
        read = [each for name, each in TERMINALS.items() if Node(name) in self._read and name not in _MAY_BE_ONE_ROW]
        whole = next((each.name for each in read if is_alone and each.per_particle and each.per_coordinate), "x")
        lines = [f"rng, shape = rng or np.random.default_rng(), np.shape({self._spelling(Node(whole))})"]
        for node in draws:
            shape = "(*shape[:-1], 1)[: len(shape)]" if DRAWS[node.name].per_particle else "shape"
            lines.append(f"{leaf_text(node)} = {_DRAWN[DRAWS[node.name].distribution].format(shape)}")
        return lines


def force_in_module(program: Program, copies: Copies) -> str:
    """For the module that also holds the swarm. Programs pass it the paper's terminals and `rng` by position."""
    code = ForceCode(program, copies, is_alone=False)
    return render("force.py.jinja", code=code, by_position=PAPER_TERMINALS)


def function_module(force: Force) -> str:
    from gpforce.simplify.formula import simplify_program

    program, copies = simplify_program(force.program), Copies()
    left_out = {name: meaning for name, meaning in ROLES.items() if name in program.names}
    left_out |= {"the learned start": "where the first particles are put"} if force.start else {}
    if left_out:
        log.warning("The function cannot carry %s. An export to python does.", ", ".join(left_out))
    settings = force.swarm.model_dump(include={"particles", "neighbourhood", "boundary"})
    settings |= force.swarm.model_dump(exclude_defaults=True, exclude={"kappa", "speed_limit"})
    origin = ": ".join(filter(None, [force.name, force.source]))
    return render(
        "function.py.jinja",
        mark=mark("function"),
        code=ForceCode(program, copies, is_alone=True),
        copies=copies,
        formulas=formula_lines(_without_roles(program)),
        origin=textwrap.wrap(one_line(origin).encode("ascii", "backslashreplace").decode(), 110),
        swarm=force.swarm,
        settings=", ".join(f"{key}={value}" for key, value in settings.items()),
        bound=FORCE_HALF_WIDTH,
        divides="/" in program.symbols and DIVISION_GUARD,
        is_biased=depends_on_origin(program),
        left_out=left_out,
    )
