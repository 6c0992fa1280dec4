"""A force as a Python module that needs only NumPy."""

import keyword
import re
import textwrap

from gpforce.exporting import copying
from gpforce.exporting.legend import meanings
from gpforce.exporting.python_formulas import ARCHIVE, LEADER, MODEL, assignment
from gpforce.exporting.rendering import mark, render
from gpforce.learned_start.text_form import read_start
from gpforce.optimize.solve.auto_rule import RULES
from gpforce.registry.forces import find_force
from pso_core.force import FORCE_HALF_WIDTH, Force
from pso_core.language.constants import with_constants_folded
from pso_core.language.expression import Node
from pso_core.language.invariance import ORIGIN_WARNING, depends_on_origin
from pso_core.language.printer import leaf_text, to_text
from pso_core.language.program import FORMULA, Definition, Program
from pso_core.language.program_text import clauses_of
from pso_core.language.schedule import Schedule, ordered, schedule_of
from pso_core.language.symbols import DESCENT_RATE, DRAWS, ROLES, SCAN_RATE
from pso_core.language.terminals import PAPER_TERMINALS, READ_BY_FUNCTION, TERMINALS, with_needs

_WIDTH = 100
_ENGINE, _TERMINALS = "gpforce.exporting.numpy_engine", "pso_core.engine.terminals"
_FROM_GENERATOR = {
    "signed": "rng.uniform(-1.0, 1.0, {})",
    "unit": "rng.random({})",
    "normal": "rng.standard_normal({})",
    "cauchy": "rng.standard_cauchy({})",
}
_FROM_SWARM = {
    "signed": "2 * swarm.uniforms({}) - 1",
    "unit": "swarm.uniforms({})",
    "normal": "swarm.normals({})",
    "cauchy": "swarm.cauchys({})",
}


def _identifier(name: str) -> str:
    """A user's name that Python or the generated code has another use for gets an underscore, which no name has."""
    is_taken = keyword.iskeyword(name) or re.fullmatch(r"np|rng|acceleration|leader|part_\d+", name)
    return f"{name}_" if is_taken else name


class _Formula:
    """The function `force`: the formula alone, with all that it reads as arguments."""

    def __init__(self, program: Program) -> None:
        self.own = program.names
        definitions = ordered({**dict(program.definitions), FORMULA: program.formula}, [FORMULA])
        nodes = dict.fromkeys(node for _, formula in definitions for node in formula)
        read = {node.name for node in nodes}
        self.further = [name for name in TERMINALS if name in read and name not in PAPER_TERMINALS]
        self.further += [name for name in READ_BY_FUNCTION if name in read]
        self.memories = [_identifier(memory.name) for memory in program.memories if memory.name in read]
        self.needs_leader = "best" in read
        self.meanings = meanings(tuple(nodes))
        self.lines = [self.drawn(node) for node in nodes if node.name in DRAWS]
        for name, formula in definitions:
            self.lines += assignment("acceleration" if name == FORMULA else _identifier(name), formula, self.spelling)

    def spelling(self, node: Node) -> str:
        return _identifier(node.name) if node.name in self.own and node is not LEADER else leaf_text(node)

    def drawn(self, node: Node) -> str:
        shape = "(*np.shape(x)[:-1], 1)[: np.ndim(x)]" if DRAWS[node.name].per_particle else "np.shape(x)"
        return f"{leaf_text(node)} = {_FROM_GENERATOR[DRAWS[node.name].distribution].format(shape)}"


def _in_swarm(node: Node) -> str:
    return (
        f"swarm.{node.name}"
        if node.name in TERMINALS or any(node is hidden for hidden in (LEADER, ARCHIVE, MODEL))
        else f"own.{_identifier(leaf_text(node))}"
    )


def _assignments(definitions: tuple[Definition, ...], memories: list[str]) -> list[str]:
    lines = []
    for name, formula in definitions:
        target = "acceleration" if name == FORMULA else _in_swarm(Node(name))
        lines += assignment(target, formula, _in_swarm)
        if name in memories:
            lines.append(f"{target} = _finite_or({target}, 0.0)")
    return lines


def _stages(schedule: Schedule) -> dict[str, list[str]]:
    """The lines of the functions that the swarm calls."""
    memories = [memory.name for memory in schedule.program.memories]
    draws = []
    for index, node in enumerate(schedule.draws):
        arguments = f"FORMULA + {index}" + ", per_particle=True" * DRAWS[node.name].per_particle
        draws.append(f"{_in_swarm(node)} = {_FROM_SWARM[DRAWS[node.name].distribution].format(arguments)}")
    updates = _assignments(schedule.before_updates, [])
    for name, _, _, update in schedule.program.memories:
        updates += assignment(f"new_{name}", update, _in_swarm)
    updates += [f"{_in_swarm(Node(name))} = _finite_or(new_{name}, {_in_swarm(Node(name))})" for name in memories]
    move = [*_assignments(schedule.move, []), "return acceleration"]
    return {"draw": draws, "start": _assignments(schedule.starts, memories), "move": move, "update": updates}


class _SwarmCode:
    """The functions and settings of one force's swarm. Their names begin with `prefix`."""

    def __init__(self, force: Force, prefix: str, copies: copying.Copies) -> None:
        schedule = schedule_of(force.program.mapped(lambda part: with_constants_folded(part.expression)))
        self.force, self.prefix, self.program, self.stages = force, prefix, schedule.program, _stages(schedule)
        self.capitals = f"{prefix[1:].upper()}_" if prefix else ""
        terminals = [
            name for name in with_needs(self.program.symbols) if copying.has(f"{_TERMINALS}.{name}", "in_numpy")
        ]
        self.steady = [name for name in terminals if not TERMINALS[name].is_random]
        self.random = [name for name in terminals if TERMINALS[name].is_random]
        self.roles = [name for name in ROLES if name in self.program.names]
        self.descends, self.scans = DESCENT_RATE in self.program.names, SCAN_RATE in self.program.names
        for helper in re.findall(r"\b_\w+(?=\()", " ".join(line for lines in self.stages.values() for line in lines)):
            copies.add(f"{_ENGINE}.functions", helper)
        for name in terminals:
            copies.add(f"{_TERMINALS}.{name}", "in_numpy", f"_compute_{name}")
        copies.add("pso_core.engine.runtime.draws", "FORMULA")
        copies.add(f"{_ENGINE}.search", "_Search")
        copies.add("gpforce.optimize.searchers.swarm", "SwarmSearcher")
        if self.scans:
            copies.add(f"{_ENGINE}.scan", "_Scans")
        if self.descends:
            copies.add(f"{_ENGINE}.descent", "_Descents")


def python_module(force: Force, is_auto: bool = False) -> str:
    """For `auto`, the force is the default, and the module holds the specialists too."""
    copies = copying.Copies()
    swarms = [_SwarmCode(force, "", copies)]
    specialists = dict.fromkeys(name for name, _, _ in RULES if is_auto and name != force.name)
    swarms += [_SwarmCode(find_force(name), f"_{name}", copies) for name in specialists]
    if force.start:
        general = find_force(read_start(force.start).general)
        if (general.program, general.swarm) != (force.program, force.swarm):
            swarms.append(_SwarmCode(general, "_general", copies))
        copies.add(f"{_ENGINE}.entry", "with_start")
    copies.add(f"{_ENGINE}.entry", "run_solve")
    copies.add("gpforce.problems.named_space", "read_space")
    copies.libraries |= {("numpy.typing", "ArrayLike"), ("numpy.typing", "NDArray"), ("types", "SimpleNamespace")}
    lines = [f"F = {to_text(force.expression)}", *clauses_of(force.program)]
    return render(
        "module.py.jinja",
        mark=mark("python"),
        force=force,
        bound=FORCE_HALF_WIDTH,
        formula_lines=[
            piece
            for line in lines
            for piece in textwrap.wrap(line, _WIDTH, subsequent_indent="    ", break_on_hyphens=False)
        ],
        warning_lines=textwrap.wrap(ORIGIN_WARNING, _WIDTH) if depends_on_origin(force.program) else [],
        paper_terminals=PAPER_TERMINALS,
        formula=_Formula(swarms[0].program),
        swarms=swarms,
        rules=RULES if is_auto else (),
        copies=copies,
    )
