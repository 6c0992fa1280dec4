"""Forces as DEAP trees. A tree's nodes are the formula's own, one for one, each with a type."""

import contextlib
import random
import threading
from collections.abc import Iterator
from typing import Any

from deap import gp

from pso_core.language.expression import Expression, Node

Tree = Any
"""A `gp.PrimitiveTree`."""


class Branch(gp.Primitive):
    __slots__ = ("node",)


class Leaf(gp.Terminal):
    __slots__ = ("node",)


def carrying(made: Any, node: Node) -> Any:
    made.node = node
    return made


def primitive_set(root: object, nodes: list[Any]) -> gp.PrimitiveSetTyped:
    """A node that is listed twice is drawn twice as often. DEAP's untyped trees have the type `object`."""
    primitives = gp.PrimitiveSet("force", 0) if root is object else gp.PrimitiveSetTyped("force", [], root)
    for node in nodes:
        (primitives.primitives if node.arity else primitives.terminals)[node.ret].append(node)
        primitives.mapping[node.name] = node
    primitives.prims_count = sum(node.arity > 0 for node in nodes)
    primitives.terms_count = len(nodes) - primitives.prims_count
    return primitives


def expression_of(tree: Tree) -> Expression:
    return tuple(part.node for part in tree)


_random_in_use = threading.Lock()


@contextlib.contextmanager
def seeded(seed: int) -> Iterator[None]:
    """DEAP draws from the global `random`. Seed it for a while, and leave the caller's state as it was."""
    with _random_in_use:
        state = random.getstate()
        random.seed(seed)
        try:
            yield
        finally:
            random.setstate(state)
