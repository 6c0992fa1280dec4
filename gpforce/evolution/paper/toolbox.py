"""The parts of the preset `paper` under the names that DEAP's own algorithms call."""

import contextlib
import copy
import random
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self

from deap import base, gp, tools

from gpforce.evolution.common.settings import PaperSettings
from gpforce.evolution.common.trees import Tree
from gpforce.evolution.paper.primitives import Genes, Primitives
from gpforce.evolution.paper.scoring import Scorer
from gpforce.evolution.paper.variation import Variation
from gpforce.parallel.workers import Workers
from pso_core.force import Force
from pso_core.inputs.errors import InputError, shown

_MOST_GENES = 500_000
"""Each random constant takes a letter, and there are only a million."""


class FitnessMin(base.Fitness):
    weights = (-1.0,)


class Individual(gp.PrimitiveTree):
    """What `creator.create` would make, as a class that can be pickled."""

    def __init__(self, parts: Iterable[Any]) -> None:
        self.extend(parts)
        self.fitness = FitnessMin()

    def __deepcopy__(self, memo: Any) -> Self:
        """DEAP's own takes as long as scoring the tree."""
        new = list.__new__(type(self))
        new.extend(self)
        for name, value in vars(self).items():
            setattr(new, name, value.__deepcopy__(memo) if name == "fitness" else copy.deepcopy(value, memo))
        return new


class _Parts:
    """DEAP's operators change their trees in place, and draw from the global `random`."""

    def __init__(self, settings: PaperSettings, starts: Sequence[Force], workers: Workers) -> None:
        self.primitives = Primitives(settings)
        self.variation = Variation(settings, self.primitives)
        self.scorer = Scorer(settings, self.primitives, workers)
        self.starts = [*map(self.primitives.parts_of, starts)]

    def _genes(self, tree: Tree) -> Genes:
        if not isinstance(tree, list) or not tree:
            raise InputError(f"a tree is needed, such as toolbox.individual() makes, not {shown(tree)}")
        if (genes := self.primitives.genes(tree)) not in self.scorer.known and not self.variation.is_whole(genes):
            raise InputError(f"these {len(tree)} nodes are not one whole tree")
        return genes

    def _refill(self, tree: Tree, genes: Genes) -> Tree:
        list.__init__(tree, map(self.primitives.parts.__getitem__, genes))
        return tree

    def _fitnesses(self, trees: Iterable[Tree]) -> list[float]:
        if len(self.primitives.parts) > _MOST_GENES:
            self.primitives.forget_genes()
            self.variation, self.scorer.known = Variation(self.scorer.settings, self.primitives), {}
        if self.scorer.score(genes := [*map(self._genes, trees)]):
            self.scorer.forget_if_full(genes)
        return self.scorer.fitnesses(genes)

    def population(self, n: int) -> list[Individual]:
        given = self.starts[:n]
        return [*map(Individual, given), *(Individual(self.variation.random_tree()) for _ in range(n - len(given)))]

    def evaluate(self, tree: Tree) -> tuple[float]:
        return (self._fitnesses([tree])[0],)

    def map(self, function: Callable[..., Any], items: Iterable[Any], *more: Iterable[Any]) -> list[Any]:
        """Trees are first scored together, on all cores. So any function that calls `evaluate` finds their errors."""
        items = list(items)
        with contextlib.suppress(InputError):  # The function may have another use for them.
            self._fitnesses(items)
        return [*map(function, items, *more)]

    def mate(self, first: Tree, second: Tree) -> tuple[Tree, Tree]:
        own, other = ((self._genes(tree), int(random.random() * len(tree))) for tree in (first, second))
        crossed = self.variation.crossed
        return self._refill(first, crossed(*own, *other)), self._refill(second, crossed(*other, *own))

    def mutate(self, tree: Tree) -> tuple[Tree]:
        return (self._refill(tree, self.variation.mutated(self._genes(tree), random)),)

    def force(self, tree: Tree) -> Force:
        force = self.primitives.force(self._genes(tree))
        return Force.from_program(force.program, force.swarm, source="Evolved with gpforce.toolbox.")


class _NoPython(dict[str, Any]):
    """Where `gp.compile` looks for the code of a tree's nodes."""

    def __missing__(self, name: str) -> Any:
        raise InputError("gp.compile cannot run these trees. Use gpforce.export(toolbox.force(tree), to='function').")


def paper_toolbox(settings: PaperSettings, starts: Sequence[Force], workers: Workers) -> base.Toolbox:
    parts, toolbox = _Parts(settings, starts, workers), base.Toolbox()
    toolbox.pset = parts.primitives.pset
    toolbox.pset.context = {"__builtins__": _NoPython()}
    for name in ("evaluate", "map", "mate", "mutate", "force"):
        toolbox.register(name, getattr(parts, name))
    toolbox.register("individual", lambda: Individual(parts.variation.random_tree()))
    toolbox.register("population", lambda n=settings.population: parts.population(n))
    toolbox.register("select", tools.selTournament, tournsize=settings.tournament)
    return toolbox
