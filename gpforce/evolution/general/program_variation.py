"""Crossover and mutation of a whole program: its trees vary, and its memories and definitions come and go."""

import dataclasses
import functools
import itertools
import random
from collections.abc import Callable, Collection

from gpforce.evolution.common.settings import GeneralSettings
from gpforce.evolution.general.grammar import Grammar
from gpforce.evolution.general.tree_variation import Tree
from pso_core.language.expression import Expression, Node, constant
from pso_core.language.program import FORMULA, Definition, Memory, Part, Program
from pso_core.language.shapes import shape_of, shapes_of
from pso_core.language.symbols import CODES, DESCENT_RATE, DESCENT_START, DRAWS, NUMBER_ROLES, PROBE, PROBE_RATE, ROLES
from pso_core.language.units import NUMBER, POSITION, REQUIRED, Units, units_of

TreeChange = Callable[[Grammar, Tree, Tree], Expression]

_Weights = dict[tuple[str, ...], float]
_SWARM_ROLES: _Weights = {("restart",): 2, ("accept_worse",): 0.4, ("move_if",): 0.1}
_LOCAL_ROLES: _Weights = {(DESCENT_RATE,): 3, (DESCENT_START,): 3, ("scan_rate",): 2, (PROBE, PROBE_RATE): 4}
"""Roles that come and go together, and how often."""


def with_part(program: Program, part: Part, expression: Expression) -> Program:
    return program.mapped(lambda other: expression if other.place == part.place else other.expression)


def with_missing(program: Program, donor: Program) -> Program:
    """With the donor's definitions and memories that it reads and lacks, and those that they read."""
    known = {*program.names, *ROLES}
    definitions = tuple(one for one in donor.definitions if one.name not in known)
    memories = tuple(one for one in donor.memories if one.name not in known)
    return Program(program.formula, program.definitions + definitions, program.memories + memories).pruned()


def without(program: Program, name: str) -> Program:
    """A memory gives way to its start, and a definition to its formula. A role simply goes, with those that need it."""
    gone = {name, *{PROBE: [PROBE_RATE], PROBE_RATE: [PROBE], DESCENT_RATE: [DESCENT_START]}.get(name, [])}
    formulas = {part.name: part.expression for part in reversed([*program.parts()]) if part.name in gone}
    program = program.mapped(lambda part: sum((formulas.get(node.name, (node,)) for node in part.expression), ()))
    definitions = tuple(one for one in program.definitions if one.name not in gone)
    return Program(
        program.formula, definitions, tuple(one for one in program.memories if one.name not in gone)
    ).pruned()


class ProgramVariation:
    """Draws from the global `random`. What it returns may break a rule of the language, so the caller checks it."""

    def __init__(self, settings: GeneralSettings) -> None:
        self.settings, self.given = settings, settings.given_program()
        self.given_units = units_of(self.given) or {}
        self._grammars = functools.cache(lambda own: Grammar(settings, dict(own)))

    def units(self, program: Program) -> Units:
        return {**self.given_units, **(units_of(program) or {})}

    def grammar(self, program: Program) -> Grammar:
        units = self.units(program)
        return self._grammars(tuple((name, unit) for name, unit in units.items() if name not in REQUIRED))

    def completed(self, program: Program) -> Program:
        """With the config's own definitions and memories that it reads, and the config's roles."""
        roles = tuple(one for one in self.given.definitions if one.name in ROLES and one.name not in program.names)
        return with_missing(dataclasses.replace(program, definitions=program.definitions + roles), self.given)

    def _part(self, program: Program) -> tuple[Part, Tree]:
        """The move and larger formulas are chosen more often. The config's own are left as they were written."""
        parts = [part for part in program.parts() if part.name not in self.given.names]
        part = random.choices(
            parts, [len(part.expression) ** 0.5 * (1 + 2 * (part.name == FORMULA)) for part in parts]
        )[0]
        return part, Tree(part.expression, self.units(program))

    def _shared(self, program: Program, expression: Expression) -> Expression:
        """Reduced to what the whole swarm shares, if it is not."""
        return (
            (Node("mean"), *expression) if shape_of(expression, shapes_of(program, True)).per_particle else expression
        )

    def _with_graft(self, program: Program, part: Part, expression: Expression, donor: Program) -> Program:
        """A graft brings along the memories that it reads."""
        program = with_missing(self.completed(with_part(program, part, expression)), donor)
        shared = {memory.name for memory in program.memories if memory.per == "swarm"} | {*NUMBER_ROLES}
        return with_part(program, part, self._shared(program, expression)) if part.name in shared else program

    def vary_tree(self, change: TreeChange, program: Program, donor: Program) -> Program:
        part, tree = self._part(program)
        alike = [other for other in donor.parts() if other.place == part.place and random.random() < 0.7]
        donated = Tree(alike[0].expression, self.units(donor)) if alike else self._part(donor)[1]
        return self._with_graft(program, part, change(self.grammar(program), tree, donated), donor)

    def add_memory(self, program: Program, donor: Program) -> Program:
        """A factor that grows or shrinks with a signal, or a running mean in place of a subtree."""
        part, tree = self._part(program)
        at = random.choice(tree.places)
        is_factor = tree.units[at] != POSITION and "exp" in self.settings.functions and random.random() < 0.6
        names = (f"{'s' if is_factor else 'm'}{number or ''}" for number in itertools.count())
        name = next(name for name in names if name not in (*program.names, *self.given.names, *CODES, *DRAWS))
        own, subtree = Node(name), tree[at]
        if is_factor:
            growth = self._shared(program, self.grammar(program).formula("GROWTH", NUMBER))
            memory = Memory(name, "swarm", constant(1), (Node("*"), own, Node("exp"), *growth))
            graft = (Node("*"), own, *subtree)
        else:
            per = "particle" if shape_of(subtree, shapes_of(program, True)).per_particle else "swarm"
            pull = (Node("*"), *constant(random.choice([0.1, 0.3])), Node("-"), *subtree, own)
            memory, graft = Memory(name, per, subtree, (Node("+"), own, *pull)), (own,)  # type: ignore[arg-type]
        program = with_part(program, part, tree.with_subtree(at, graft))
        return self.completed(dataclasses.replace(program, memories=(*program.memories, memory)))

    def _with_roles(self, program: Program, roles: dict[str, Expression], donor: Program) -> Program:
        definitions = dict(program.definitions) | {name: roles[name] for name in roles if name not in self.given.names}
        program = dataclasses.replace(program, definitions=tuple(itertools.starmap(Definition, definitions.items())))
        return with_missing(self.completed(program), donor)

    def _role_group(self, among: Collection[str] = ROLES) -> tuple[str, ...]:
        groups = {**_SWARM_ROLES, **(_LOCAL_ROLES if self.settings.local_search else {})}
        groups = {names: weight for names, weight in groups.items() if names[0] in among}
        return random.choices([*groups], [*groups.values()])[0] if groups else ()

    def add_role(self, program: Program, donor: Program) -> Program:
        """A new rule for restarts, moves, descents, scans or probes."""
        grammar, names = self.grammar(program), self._role_group()
        if DESCENT_START in names and (DESCENT_RATE not in program.names or random.random() < 0.5):
            names += (DESCENT_RATE,)  # A start shows its worth only if descents get enough of the budget.
        roles = {name: grammar.formula(name, REQUIRED[name]) for name in names}
        roles |= {name: self._shared(program, roles[name]) for name in names if name in NUMBER_ROLES}
        return self._with_roles(program, roles, donor)

    def take_role(self, program: Program, donor: Program) -> Program:
        """One of the donor's, whole."""
        donated = dict(donor.definitions)
        return self._with_roles(program, {name: donated[name] for name in self._role_group(donated)}, donor)

    def take_move(self, program: Program, donor: Program) -> Program:
        """The donor's formula, under this program's rules."""
        return with_missing(self.completed(dataclasses.replace(program, formula=donor.formula)), donor)

    def drop_one(self, program: Program, donor: Program) -> Program:
        names = [name for name in program.names if name not in self.given.names]
        return without(program, random.choice(names)) if names else program
