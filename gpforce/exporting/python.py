"""A force as a Python module that needs only NumPy."""

import textwrap

from gpforce.exporting import copying
from gpforce.exporting.force_function import force_in_module
from gpforce.exporting.legend import formula_lines
from gpforce.exporting.python_formulas import assignment, copy_helpers, identifier, is_hidden, update_lines
from gpforce.exporting.rendering import mark, render
from gpforce.learned_start.text_form import read_start
from gpforce.optimize.solve.auto_rule import RULES
from gpforce.registry.forces import find_force
from pso_core.force import FORCE_HALF_WIDTH, Force
from pso_core.language.declarations import MODULE_OF
from pso_core.language.expression import Node
from pso_core.language.invariance import ORIGIN_WARNING, depends_on_origin
from pso_core.language.printer import leaf_text
from pso_core.language.program import FORMULA, Definition
from pso_core.language.schedule import Schedule, schedule_of
from pso_core.language.symbols import DESCENT_RATE, DRAWS, FUNCTIONS, ROLES, SCAN_RATE
from pso_core.language.terminals import TERMINALS, with_needs

_ENGINE = "gpforce.exporting.numpy_engine"
_FROM_SWARM = {
    "signed": "2 * swarm.uniforms({}) - 1",
    "unit": "swarm.uniforms({})",
    "normal": "swarm.normals({})",
    "cauchy": "swarm.cauchys({})",
}


def _in_swarm(node: Node) -> str:
    return f"swarm.{node.name}" if node.name in TERMINALS or is_hidden(node) else f"own.{identifier(leaf_text(node))}"


def _assignments(definitions: tuple[Definition, ...], memories: list[str]) -> list[str]:
    lines = []
    for name, formula in definitions:
        target = "acceleration" if name == FORMULA else _in_swarm(Node(name))
        lines += assignment(target, formula, _in_swarm, name in memories)
    return lines


def _stages(schedule: Schedule) -> dict[str, list[str]]:
    """The lines of the functions that the swarm calls."""
    memories = [memory.name for memory in schedule.program.memories]
    draws = []
    for index, node in enumerate(schedule.draws):
        arguments = f"FORMULA + {index}" + ", per_particle=True" * DRAWS[node.name].per_particle
        draws.append(f"{_in_swarm(node)} = {_FROM_SWARM[DRAWS[node.name].distribution].format(arguments)}")
    updates = [*_assignments(schedule.before_updates, []), *update_lines(schedule.program.memories, _in_swarm)]
    move = [*_assignments(schedule.move, []), "return acceleration"]
    return {"draw": draws, "start": _assignments(schedule.starts, memories), "move": move, "update": updates}


class _SwarmCode:
    """The functions and settings of one force's swarm. Their names begin with `prefix`."""

    def __init__(self, force: Force, prefix: str, copies: copying.Copies) -> None:
        schedule = schedule_of(force.program)
        self.force, self.prefix, self.program, self.stages = force, prefix, schedule.program, _stages(schedule)
        self.capitals = f"{prefix[1:].upper()}_" if prefix else ""
        needed = [*with_needs(symbols := self.program.symbols), *filter(symbols.__contains__, FUNCTIONS)]
        forms = ((name, each) for name in needed for each in (MODULE_OF[name].rpartition(".")[2], name))
        self.forms = computed = {name: each for name, each in forms if copying.has(MODULE_OF[name], f"{each}_in_numpy")}
        self.random = [name for name in computed if name in TERMINALS and TERMINALS[name].is_random]
        self.steady = [name for name in computed if name not in self.random]
        self.roles = [name for name in ROLES if name in self.program.names]
        self.descends, self.scans = DESCENT_RATE in self.program.names, SCAN_RATE in self.program.names
        copy_helpers((line for lines in self.stages.values() for line in lines), copies)
        for name, form in computed.items():
            copies.add(MODULE_OF[name], f"{form}_in_numpy")
        copies.add("pso_core.engine.runtime.draws", "FORMULA")
        copies.add(f"{_ENGINE}.searchers", "_Search")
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
    return render(
        "module.py.jinja",
        mark=mark("python"),
        force=force,
        bound=FORCE_HALF_WIDTH,
        formula_lines=formula_lines(force.program),
        warning_lines=textwrap.wrap(ORIGIN_WARNING, 100) if depends_on_origin(force.program) else [],
        force_function=force_in_module(force.program, copies),
        swarms=swarms,
        rules=RULES if is_auto else (),
        copies=copies,
    )
