"""Changes to one typed tree. Each gives a whole formula."""

import random
from collections.abc import Iterator

from gpforce.evolution.general.grammar import Grammar
from gpforce.evolution.general.leaps import target_of
from pso_core.language.expression import Expression, Node, binary, constant, fold, operands_of, subtree_at
from pso_core.language.units import NUMBER, POSITION, VECTOR, Units, typed, unit_of_call, unit_of_leaf

_WORDS: dict[str, tuple[str, ...]] = {POSITION: ("POINT", "MOVE"), VECTOR: ("GAP", "STEP"), NUMBER: ("NUMBER",)}


class Tree:
    """A formula within the grammar, with the unit of each node. `own` has the units of the program's names."""

    def __init__(self, expression: Expression, own: Units) -> None:
        def units_from(node: Node, *operands: list[str]) -> list[str]:
            tops = [operand[0] for operand in operands]
            return sum(operands, [unit_of_call(node, tops, own) if tops else unit_of_leaf(node, own)])

        found = typed(expression, own)
        assert found
        self.nodes, self.units = found.expression, fold(found.expression, units_from)
        self.places = range(2, len(self.nodes) - 2) if target_of(self.nodes) else range(len(self.nodes))
        """Of the subtrees that are worth changing. The `- x - v` of a leap is not among them."""

    def __getitem__(self, at: int) -> Expression:
        return subtree_at(self.nodes, at)

    def with_subtree(self, at: int, new: Expression) -> Expression:
        return self.nodes[:at] + new + self.nodes[at + len(self[at]) :]

    def random_place(self) -> int:
        """Positions and vectors say where a particle goes, so they are chosen more often than numbers."""
        return random.choices(self.places, [1 if self.units[at] == NUMBER else 2 for at in self.places])[0]


def wrapped(grammar: Grammar, tree: Tree, donor: Tree) -> Expression:
    """One subtree is kept, inside something new."""
    at = tree.places[0] if random.random() < 0.25 else tree.random_place()
    return tree.with_subtree(at, grammar.wrapped(tree[at], tree.units[at]))


def replaced(grammar: Grammar, tree: Tree, donor: Tree) -> Expression:
    unit = tree.units[at := tree.random_place()]
    return tree.with_subtree(at, grammar.formula(random.choice(_WORDS[unit]), unit))


def crossed(grammar: Grammar, tree: Tree, donor: Tree) -> Expression:
    # DEAP's typed crossover picks the type from a set, whose order would make runs unrepeatable.
    unit = donor.units[source := donor.places[0] if random.random() < 0.4 else donor.random_place()]
    if not (fitting := [at for at in tree.places if tree.units[at] == unit]):
        return tree.nodes
    at, graft = fitting[0] if random.random() < 0.4 else random.choice(fitting), donor[source]
    if graft == tree[at]:
        return tree.nodes
    if unit != NUMBER and "SPLIT" in grammar.idioms and random.random() < 0.5:
        graft = (Node("if"), *grammar.idioms.spelled("SPLIT"), *graft, *tree[at])
    elif unit == VECTOR and random.random() < 0.5:
        graft = binary("+", tree[at], graft)
    return tree.with_subtree(at, graft)


def _shortenings(tree: Tree) -> Iterator[Expression]:
    """With each subtree in turn replaced by a part of itself, or a number by a constant."""
    for at in tree.places:
        below = at + 1
        for operand in operands_of(tree[at]):
            if tree.units[below] == tree.units[at]:
                yield tree.with_subtree(at, operand)
            below += len(operand)
        if len(tree[at]) > 2 and tree.units[at] == NUMBER:
            yield from (tree.with_subtree(at, constant(value)) for value in (0.5, 1))


def shortened(grammar: Grammar, tree: Tree, donor: Tree) -> Expression:
    return random.choice([*_shortenings(tree)] or [tree.nodes])
