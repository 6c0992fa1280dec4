"""A crossover that keeps both parents' moves whole, and shares the swarm between them."""

import dataclasses
import itertools
import random
from collections.abc import Collection

from gpforce.evolution.general.leaps import leap_to, target_of
from gpforce.evolution.general.program_variation import ProgramVariation, with_missing
from pso_core.language.expression import Node, constant
from pso_core.language.program import Definition, Memory, Program
from pso_core.language.symbols import ROLES

_LEARNED = 0.25
"""The chance that the share is learned from success."""


def _unused(name: str, taken: Collection[str]) -> str:
    stem = name.rstrip("0123456789")
    return (
        next(new for number in itertools.count(2) if (new := f"{stem}_{number}") not in taken)
        if name in taken
        else name
    )


def _renamed(program: Program, names: dict[str, str]) -> Program:
    program = program.with_nodes(tuple(node._replace(name=names.get(node.name, node.name)) for node in program.nodes))
    return Program(
        program.formula,
        tuple(one._replace(name=names.get(one.name, one.name)) for one in program.definitions),
        tuple(one._replace(name=names.get(one.name, one.name)) for one in program.memories),
    )


def _entries(program: Program) -> dict[str, Definition | Memory]:
    return {one.name: one for one in program.definitions} | {one.name: one for one in program.memories}


def _apart_from(program: Program, donor: Program, given: Collection[str]) -> Program:
    """The donor, with new names for those of its entries that mean something else in the program."""
    own, theirs = _entries(program), _entries(donor)
    names: dict[str, str] = {}
    for name, entry in theirs.items():
        if own.get(name, entry) != entry and name not in (*ROLES, *given):
            names[name] = _unused(name, {*own, *theirs, *given, *names.values()})
    return _renamed(donor, names)


def mixed(variation: ProgramVariation, program: Program, donor: Program) -> Program:
    """Some particles, or some coordinates of each, take the donor's move. The program's own rules stay.

    Their share is a constant, follows the budget, or is a memory that drifts towards the move that succeeds.
    """
    idioms, given = variation.grammar(program).idioms, variation.given.names
    if "SPLIT" not in idioms or donor.formula == program.formula:
        return program
    donor, split = _apart_from(program, donor, given), idioms.spelled("SPLIT")
    if variation.settings.max_memories and "LEARNING" in idioms and random.random() < _LEARNED:
        names = {name: _unused(name, {*program.names, *donor.names, *given}) for name in ("chosen", "share")}
        chosen = Definition("chosen", idioms.spelled("LEARNED_SPLIT"))
        share = Memory("share", "swarm", constant(0.5), idioms.spelled("LEARNING"))
        learned = _renamed(Program((Node("chosen"),), (chosen,), (share,)), names)
        split = learned.formula
        donor = Program(donor.formula, donor.definitions + learned.definitions, donor.memories + learned.memories)
    theirs, own = target_of(donor.formula), target_of(program.formula)
    if theirs and own:
        formula = leap_to((Node("if"), *split, *theirs, *own))
    else:
        formula = Node("if"), *split, *donor.formula, *program.formula
    return with_missing(dataclasses.replace(program, formula=formula), donor)
