"""The paper's untyped trees: how the first are grown, and how offspring are made from them."""

import contextlib
import operator
from collections.abc import Iterable
from typing import Any

from deap import gp

from gpforce.evolution.common.settings import PaperSettings
from gpforce.evolution.paper.primitives import Primitives
from pso_core.inputs.errors import InputError
from pso_core.language.expression import TOKEN_BYTES
from pso_core.language.printer import Printed, print_node

_REMEMBERED = 8
"""Populations' worth of candidates. More would find few repeats, and crowd the processor's cache."""

_LEVELS = bytes(range(256))
_IS_DEEPER = [bytes(level + 1) + b"\1" * (255 - level) for level in _LEVELS]
_SHIFTED = [_LEVELS[shift:] + _LEVELS[:shift] for shift in _LEVELS]
"""Tables for `bytes.translate`, by a level and by a change of level."""


class Candidate(gp.PrimitiveTree):
    """A tree that is never changed, with two flat copies that spare breeding every walk through it."""

    __slots__ = ("error", "levels", "tokens")

    def __init__(self, parts: list[Any], tokens: bytes, levels: bytes) -> None:
        self.extend(parts)
        self.tokens = tokens
        """Both its identity and what the engine reads."""
        self.levels = levels
        """Each node's depth below the root, and a last 0 at which every subtree ends."""
        self.error = -1.0
        """On the training problems; negative until it is scored."""


class Variation:
    """Over half of all offspring have been seen before. They are looked up, with their errors, and not made again."""

    def __init__(self, settings: PaperSettings) -> None:
        self.settings, self.primitives = settings, Primitives(settings)
        self.seen: dict[bytes, Candidate] = {}

    def candidate(self, parts: list[Any]) -> Candidate:
        """For any tree, whoever made it."""
        with contextlib.suppress(AttributeError, KeyError):
            return self.seen[b"".join([part.token for part in parts])]
        waiting, levels, parts = [0], [], [*map(self.primitives.adopted, parts)]
        for part in parts:
            levels.append(waiting.pop() if waiting else 0)
            waiting += [min(levels[-1] + 1, _LEVELS[-1])] * part.arity
        if waiting or levels.count(0) != 1:
            raise InputError(f"these {len(parts)} nodes are not one whole tree")
        tokens = b"".join([part.token for part in parts])
        return self.seen.setdefault(tokens, Candidate(parts, tokens, bytes([*levels, 0])))

    def texts(self, trees: Iterable[Candidate]) -> list[str]:
        """A population shares most of its subtrees, so each is printed once."""
        printed: dict[bytes, Printed] = {}

        def subtree(tree: Candidate, start: int) -> tuple[Printed, int]:
            end = tree.levels.translate(_IS_DEEPER[tree.levels[start]]).find(0, start + 1)
            if (tokens := tree.tokens[start * TOKEN_BYTES : end * TOKEN_BYTES]) not in printed:
                operands, at = [], start + 1
                while at < end:
                    operand, at = subtree(tree, at)
                    operands.append(operand)
                printed[tokens] = print_node(tree[start].node, *operands)
            return printed[tokens], end

        return [subtree(tree, 0)[0].text for tree in trees]

    def forget_if_full(self, kept: Iterable[Candidate]) -> None:
        if len(self.seen) > _REMEMBERED * self.settings.population:
            self.seen = {tree.tokens: tree for tree in kept}

    def random_tree(self) -> list[Any]:
        """From the global `random`."""
        deepest = min(self.settings.initial_levels - 1, self.settings.max_depth)
        while len(parts := gp.genHalfAndHalf(self.primitives.pset, 1, deepest)) > self.settings.max_nodes:
            pass
        return parts

    def crossed(self, parent: Candidate, cut: int, donor: Candidate, start: int) -> Candidate:
        """The donor's subtree at `start` in place of the parent's at `cut`; or the parent, if that is too large.

        DEAP's own crossover would copy both parents deeply, and never pick the root.
        """
        own, given = parent.levels, donor.levels
        # A subtree ends at the next node that is no deeper than its root.
        rest = own.translate(_IS_DEEPER[own[cut]]).find(0, cut + 1)
        end = given.translate(_IS_DEEPER[given[start]]).find(0, start + 1)
        graft = donor.tokens[start * TOKEN_BYTES : end * TOKEN_BYTES]
        tokens = parent.tokens[: cut * TOKEN_BYTES] + graft + parent.tokens[rest * TOKEN_BYTES :]
        if child := self.seen.get(tokens):
            return child
        levels = given[start:end].translate(_SHIFTED[own[cut] - given[start]])
        if len(tokens) > self.settings.max_nodes * TOKEN_BYTES or max(levels) > self.settings.max_depth:
            return parent
        parts = parent[:cut] + donor[start:end] + parent[rest:]
        child = self.seen[tokens] = Candidate(parts, tokens, own[:cut] + levels + own[rest:])
        return child

    def mutated(self, parent: Candidate, rng: Any) -> Candidate:
        """Each node may give way to another of its arity. `rng` is a `random.Random`, or that module."""
        rate, draw, parts = self.settings.mutation_per_node, rng.random, list(parent)
        for at, part in enumerate(parent):
            if draw() < rate:
                nodes = (self.primitives.pset.primitives if part.arity else self.primitives.pset.terminals)[object]
                if alike := [other for other in nodes if other.arity == part.arity]:
                    parts[at] = rng.choice(alike)
        return parent if all(map(operator.is_, parts, parent)) else self.candidate(parts)
