"""Make offspring for the `general` preset. Everything here draws from the global `random`, as DEAP does."""

import contextlib
import dataclasses
import functools
import random
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gpforce.evolution.common.memo import short_name
from gpforce.evolution.common.settings import GeneralSettings
from gpforce.evolution.common.trees import seeded
from gpforce.evolution.general import tree_variation
from gpforce.evolution.general.leaps import EXACT_LEAP, target_of
from gpforce.evolution.general.mixing import mixed
from gpforce.evolution.general.parameters import OF_A_SWARM, Parameters, shape_of
from gpforce.evolution.general.program_variation import Part, ProgramVariation
from gpforce.parallel.workers import Workers
from gpforce.storage.force_file import force_line
from gpforce.support.seeds import seed_for
from pso_core.force import Force, SwarmSettings
from pso_core.inputs.errors import InputError
from pso_core.language.expression import Expression, Node, depth, fold, negated
from pso_core.language.program import Program
from pso_core.language.shapes import require_consistent
from pso_core.language.units import units_of

_FIRST_SWARM = SwarmSettings(
    particles=12, particles_per_dimension=1.5, speed_limit=10, boundary="stop", restart_patience=50, restart_growth=1.5
)
_BOUNDARIES = ("clamp", "stop", "redraw", "revert", "reflect")
_NEIGHBOURHOODS = ({"neighbourhood": "global"}, {"neighbourhood": "ring"})
_MIX = "share the swarm"
_FROM_A_DONOR = {"blend two parents' numbers", "graft a subtree", "take a rule", "take a move", _MIX}
_FROM_A_START = 0.6
"""Of the mixtures. Survivors soon grow alike, and a move that loses alone may still be what a mixture lacks."""
_NEWCOMERS = 0.6
"""The share of the first offspring that are random programs. It has halved after ten generations."""
_ATTEMPTS = 50
_FURTHER_CHANGE = 0.2
"""The chance that a change is followed by another."""

_Change = Callable[[Force, Force], Force]
"""From a parent and a donor."""


def is_in_grammar(program: Program, is_ring: bool) -> bool:
    try:
        require_consistent(program, is_ring)
    except InputError:
        return False
    return units_of(program) is not None


def depth_of(program: Program) -> int:
    return max(depth(part.expression) for part in program.parts())


def _as_read(part: Part) -> Expression:
    """A negated constant is one node, as it will be when a checkpoint is read."""
    if Node("neg") not in part.expression:
        return part.expression
    return fold(part.expression, lambda node, *below: negated(*below) if node.name == "neg" else sum(below, (node,)))


class Candidate(NamedTuple):
    force: Force
    founder: int
    """Which of the first forces it descends from."""
    change: str = ""
    """What made it from its parent."""
    parents: tuple[str, ...] = ()
    """Their `name_of`: first the one that was changed, and then any that gave it a part."""


@functools.lru_cache(maxsize=256)
def name_of(force: Force) -> str:
    return short_name(force_line(force).encode())[:12]


class Breeder:
    """The variation of a run. `settings.offspring` says whether it may change programs, only numbers, or neither."""

    def __init__(self, settings: GeneralSettings) -> None:
        self.settings, self.variation = settings, ProgramVariation(settings)
        variation, may_define = self.variation, bool(settings.max_memories or settings.local_search)
        self._changes: dict[str, tuple[float, _Change]] = {
            "scale a constant": (10, self._with_constant_scaled),
            "resize the swarm": (4, self._resized),
            "turn several numbers": (6, self._nudged),
            "blend two parents' numbers": (6, self._blended),
            "change the swarm's rules": (3, self._with_other_rules),
        }
        of_programs: dict[str, tuple[float, Callable[[Program, Program], Program]]] = {
            "wrap a subtree": (16, functools.partial(variation.vary_tree, tree_variation.wrapped)),
            "replace a subtree": (12, functools.partial(variation.vary_tree, tree_variation.replaced)),
            "graft a subtree": (7, functools.partial(variation.vary_tree, tree_variation.crossed)),
            "shorten a subtree": (10, functools.partial(variation.vary_tree, tree_variation.shortened)),
            "add a rule": (15 * may_define, variation.add_role),
            "take a rule": (6 * may_define, variation.take_role),
            "take a move": (3, variation.take_move),
            "drop a definition": (4, variation.drop_one),
            "add a memory": (0.7 * bool(settings.max_memories), variation.add_memory),
        }
        if settings.offspring != "tuned":
            self._changes |= {name: (w, functools.partial(self._varied, how)) for name, (w, how) in of_programs.items()}
            self._changes[_MIX] = 25, self._mixed

    def parameters(self, force: Force) -> Parameters:
        return Parameters(force, self.variation.given.names)

    def _with_constant_scaled(self, force: Force, donor: Force) -> Force:
        turns = np.zeros((parameters := self.parameters(force)).count)
        turns[random.randrange(len(turns))] = random.choice([-1, 1]) * random.choice([1, 2, 3, 6])
        return parameters.turned(turns)

    def _resized(self, force: Force, donor: Force) -> Force:
        turns = np.zeros((parameters := self.parameters(force)).count)
        turns[:2] = random.gauss(0, 2)
        return parameters.turned(turns)

    def _nudged(self, force: Force, donor: Force) -> Force:
        parameters = self.parameters(force)
        turns = [random.gauss(0, 2) * (random.random() < 0.35) for _ in range(parameters.count)]
        return parameters.turned(np.array(turns))

    def _blended(self, force: Force, donor: Force) -> Force:
        """Between the two, or beyond the first. Constants are blended only if they have one shape."""
        own = self.parameters(force)
        turns, count = np.zeros(own.count), own.count if shape_of(force) == shape_of(donor) else len(OF_A_SWARM)
        turns[:count] = self.parameters(donor).position[:count] - own.position[:count]
        return own.turned(turns * random.choice([0.5, 0.5, -0.7]))

    def _with_other_rules(self, force: Force, donor: Force) -> Force:
        change = random.choice([*({"boundary": rule} for rule in _BOUNDARIES), *_NEIGHBOURHOODS])
        return dataclasses.replace(force, swarm=force.swarm.model_copy(update=change))

    def _varied(self, change: Callable[[Program, Program], Program], force: Force, donor: Force) -> Force:
        with contextlib.suppress(InputError):  # The change may close a circle of definitions.
            if is_in_grammar(program := change(force.program, donor.program).mapped(_as_read), force.swarm.is_local):
                return force.with_program(program)
        return force

    def _mixed(self, force: Force, donor: Force) -> Force:
        """Each parent's damping was for its own move, so a mixture of two leaps lands exactly."""
        child = self._varied(functools.partial(mixed, self.variation), force, donor)
        is_leap = child != force and target_of(child.expression)
        return dataclasses.replace(child, swarm=child.swarm.model_copy(update=EXACT_LEAP)) if is_leap else child

    def _random_force(self) -> Force:
        variation = self.variation
        formula, is_leap = variation.grammar(variation.given).force()
        force = Force(Program(formula).mapped(_as_read).formula, _FIRST_SWARM)
        force = self._nudged(self._resized(force.with_program(variation.completed(force.program)), force), force)
        kappa = 1.0 if is_leap else round(random.uniform(0.3, 0.8), 2)
        force = dataclasses.replace(force, swarm=force.swarm.model_copy(update={"kappa": kappa}))
        if self.settings.max_memories and random.random() < 0.3:
            force = self._varied(variation.add_memory, force, force)
        while (self.settings.max_memories or self.settings.local_search) and random.random() < 0.65:
            force = self._varied(variation.add_role, force, force)
        return force

    def _child(self, parents: Sequence[Candidate], donors: Sequence[Force]) -> Candidate:
        tournament = 2 + (len(parents) > self.settings.survivors)  # The best of each kind serve mostly as donors.
        parent = parents[min(random.randrange(len(parents)) for _ in range(tournament))]
        force, made, weights = parent.force, list[str](), [weight for weight, _ in self._changes.values()]
        sources, tries = [force], 0
        while not tries or random.random() < _FURTHER_CHANGE:
            name, donor, tries = random.choices([*self._changes], weights)[0], random.choice(parents).force, tries + 1
            if name == _MIX and donors and random.random() < _FROM_A_START:
                donor = random.choice(donors)
            if (changed := self._changes[name][1](force, donor)) != force:
                force, made, sources = changed, [*made, name], [*sources, *[donor] * (name in _FROM_A_DONOR)]
        names = tuple(dict.fromkeys(map(name_of, sources)))
        return Candidate(dataclasses.replace(force, name="", source=""), parent.founder, ", ".join(made), names)

    def fits(self, force: Force) -> bool:
        settings, program = self.settings, force.program
        bred = [memory for memory in force.memories if memory.name not in self.variation.given.names]
        is_small = force.size <= settings.max_nodes and depth_of(program) <= settings.max_depth
        return is_small and len(bred) <= settings.max_memories and is_in_grammar(program, force.swarm.is_local)

    def offspring(
        self, parents: Sequence[Candidate], count: int, newcomers: float = 0.0, donors: Sequence[Force] = ()
    ) -> list[Candidate]:
        """New and distinct forces within the size limits. `parents` are in order of merit, and may be none.

        Breeding makes the share `newcomers` of them from nothing. The `donors` only lend their moves to mixtures.
        """
        made = {parent.force: parent for parent in parents}
        for _ in range(count * _ATTEMPTS):
            if parents and random.random() >= {"bred": newcomers, "tuned": 0, "random": 1}[self.settings.offspring]:
                child = self._child(parents, donors)
            else:
                child = Candidate(self._random_force(), random.getrandbits(32), "make a random program")
            if child.force not in made and self.fits(child.force):
                made[child.force] = child
            if len(made) == len(parents) + count:
                break
        return list(made.values())[len(parents) :]


@functools.lru_cache(maxsize=16)
def _breeder_for(settings: str) -> Breeder:
    return Breeder(GeneralSettings.model_validate_json(settings))


def _bred(settings: str, arguments: tuple, seeds: Sequence[int]) -> list[Candidate]:
    children = []
    for seed in seeds:
        with seeded(seed):
            children += _breeder_for(settings).offspring(*arguments)
    return children


def offspring_on(
    workers: Workers, settings: GeneralSettings, parents: list[Candidate], donors: list[Force], generation: int
) -> list[Candidate]:
    """A population, less any twins. Each child has a seed of its own, so it does not matter which worker breeds it."""
    seeds = [seed_for(settings.seed, "breeding", generation, number) for number in range(settings.population)]
    arguments, size = (parents, 1, _NEWCOMERS / (1 + generation / 10), donors), -(-len(seeds) // workers.interpreters)
    breed = functools.partial(_bred, settings.model_dump_json(), arguments)
    broods = [seeds[first : first + size] for first in range(0, len(seeds), size)]
    children = workers.map(breed, broods) if len(broods) > 1 else [*map(breed, broods)]
    return [*{child.force: child for brood in children for child in brood}.values()]
