"""Changes to one typed tree. Each gives a whole formula."""

import random
from collections.abc import Iterator

from gpforce.evolution.common.trees import Number, Tree, expression_of
from gpforce.evolution.general.grammar import Grammar, Position, Vector
from gpforce.evolution.general.leaps import target_of
from pso_core.language.expression import Expression, Node, binary, constant

_WORDS = {Position: ("POINT", "MOVE"), Vector: ("GAP", "STEP"), Number: ("NUMBER",)}


def places(tree: Tree) -> range:
    """Of the subtrees that are worth changing. The `- x - v` of a leap is not among them."""
    return range(2, len(tree) - 2) if target_of(expression_of(tree)) else range(len(tree))


def _subtree(tree: Tree, at: int) -> Expression:
    return expression_of(tree[tree.searchSubtree(at)])


def _with(tree: Tree, at: int, new: Expression) -> Expression:
    return expression_of(tree[:at]) + new + expression_of(tree[tree.searchSubtree(at).stop :])


def _place(tree: Tree) -> int:
    """Positions and vectors say where a particle goes, so they are chosen more often than numbers."""
    return random.choices(places(tree), [1 if tree[at].ret is Number else 2 for at in places(tree)])[0]


def wrapped(grammar: Grammar, tree: Tree, donor: Tree) -> Expression:
    """One subtree is kept, inside something new."""
    at = places(tree)[0] if random.random() < 0.25 else _place(tree)
    return _with(tree, at, grammar.wrapped(_subtree(tree, at), tree[at].ret))


def replaced(grammar: Grammar, tree: Tree, donor: Tree) -> Expression:
    kind = tree[at := _place(tree)].ret
    return _with(tree, at, grammar.formula(random.choice(_WORDS[kind]), kind))


def crossed(grammar: Grammar, tree: Tree, donor: Tree) -> Expression:
    # DEAP's typed crossover picks the type from a set, whose order would make runs unrepeatable.
    source = places(donor)[0] if random.random() < 0.4 else _place(donor)
    if not (fitting := [at for at in places(tree) if tree[at].ret is donor[source].ret]):
        return expression_of(tree)
    at, graft = fitting[0] if random.random() < 0.4 else random.choice(fitting), _subtree(donor, source)
    if graft == _subtree(tree, at):
        return expression_of(tree)
    if donor[source].ret is not Number and "SPLIT" in grammar.idioms and random.random() < 0.5:
        graft = (Node("if"), *grammar.idioms.spelled("SPLIT"), *graft, *_subtree(tree, at))
    elif donor[source].ret is Vector and random.random() < 0.5:
        graft = binary("+", _subtree(tree, at), graft)
    return _with(tree, at, graft)


def _shortenings(tree: Tree) -> Iterator[Expression]:
    """With each subtree in turn replaced by a part of itself, or a number by a constant."""
    for at in places(tree):
        below = range(at + 1, tree.searchSubtree(at).stop)
        operands = [below[0]] if below else []
        while operands and len(operands) < tree[at].arity:
            operands.append(tree.searchSubtree(operands[-1]).stop)
        yield from (_with(tree, at, _subtree(tree, part)) for part in operands if tree[part].ret is tree[at].ret)
        if len(below) > 1 and tree[at].ret is Number:
            yield from (_with(tree, at, constant(value)) for value in (0.5, 1))


def shortened(grammar: Grammar, tree: Tree, donor: Tree) -> Expression:
    return random.choice([*_shortenings(tree)] or [expression_of(tree)])
