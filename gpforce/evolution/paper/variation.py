"""The paper's untyped trees: how the first are grown, and how offspring are made from them."""

import functools
from collections.abc import Iterable
from typing import Any

from deap import gp

from gpforce.evolution.common.settings import PaperSettings
from gpforce.evolution.paper.primitives import Genes, Primitives
from pso_core.language.printer import Printed, print_node


class Variation:
    def __init__(self, settings: PaperSettings, primitives: Primitives) -> None:
        self.settings, self.primitives = settings, primitives
        self._is_too_deep = functools.lru_cache(maxsize=4096)(self._passes_depth)
        self._arities, self._most_nodes, self._most_depth = (
            self.primitives.arities,
            settings.max_nodes,
            settings.max_depth,
        )

    def _end(self, tree: Genes, at: int) -> int:
        """Of the subtree that starts there."""
        arities, lacking = self._arities, 1
        while lacking:
            lacking += arities[tree[at]] - 1
            at += 1
        return at

    def is_whole(self, tree: Genes) -> bool:
        try:
            return self._end(tree, 0) == len(tree)
        except IndexError:
            return False

    def _passes_depth(self, tree: Genes) -> bool:
        arities, most, waiting = self._arities, self._most_depth, [0]
        for gene in tree:
            depth = waiting.pop()
            if arity := arities[gene]:
                if depth >= most:
                    return True
                waiting += (depth + 1,) * arity
        return False

    def texts(self, trees: Iterable[Genes]) -> list[str]:
        """A population shares most of its subtrees, so each is printed once."""

        @functools.cache
        def printed(tree: Genes) -> Printed:
            operands, at = [], 1
            while at < len(tree):
                operands.append(printed(tree[at : (at := self._end(tree, at))]))
            return print_node(self.primitives.parts[tree[0]].node, *operands)

        return [printed(tree).text for tree in trees]

    def random_tree(self) -> list[Any]:
        """From the global `random`."""
        deepest = min(self.settings.initial_levels - 1, self.settings.max_depth)
        while len(parts := gp.genHalfAndHalf(self.primitives.pset, 1, deepest)) > self.settings.max_nodes:
            pass
        return parts

    def crossed(self, parent: Genes, cut: int, donor: Genes, start: int) -> Genes:
        """The donor's subtree at `start` in place of the parent's at `cut`; or the parent, if that is too large.

        DEAP's own crossover would copy both parents deeply, and never pick the root.
        """
        child = parent[:cut] + donor[start : self._end(donor, start)] + parent[self._end(parent, cut) :]
        may_be_deep = len(child) > self._most_depth * self.primitives.least_arity + 1
        return parent if len(child) > self._most_nodes or (may_be_deep and self._is_too_deep(child)) else child

    def mutated(self, tree: Genes, rng: Any) -> Genes:
        """Each node may give way to another of its arity. `rng` is a `random.Random`, or that module."""
        rate, draw, pset = self.settings.mutation_per_node, rng.random, self.primitives.pset
        for at in range(len(tree)):
            if draw() < rate:
                parts = (pset.primitives if (arity := self._arities[tree[at]]) else pset.terminals)[object]
                if alike := [other for other in parts if other.arity == arity]:
                    tree = tree[:at] + self.primitives.genes([rng.choice(alike)]) + tree[at + 1 :]
        return tree
