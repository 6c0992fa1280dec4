"""A formula as a flat tuple of nodes in prefix order: immutable, hashable, and walked without recursion."""

import functools
import itertools
import struct
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from pso_core.language.symbols import ARITIES, CODES, CONSTANT, DRAWS

MAX_NODES = 2_000
MAX_DEPTH = 400
MAX_EXPONENT = 16
TOKEN_BYTES = 16

T = TypeVar("T")

remembered = functools.lru_cache(maxsize=2048)
"""For analyses of a formula. Offspring share most of their formulas with their parents, so most are asked for again."""

PARAMETER = "#"
"""In the formula of a program's own function, the name of a node whose value is the place of a parameter."""


class OwnFunction(NamedTuple):
    """A definition that takes arguments."""

    parameters: tuple[str, ...]
    formula: "Expression"

    def applied_to(self, leaves: Sequence["Node"]) -> "Expression":
        return tuple(leaves[int(node.value)] if node.name == PARAMETER else node for node in self.formula)


class Node(NamedTuple):
    """One symbol, or the name of a definition or memory.

    `value` is a constant's value, a power's exponent, or a draw's number (0 for a bare draw). The call of a program's
    own function carries that function, which so goes wherever crossover takes the call.
    """

    name: str
    value: float = 0.0
    function: OwnFunction | None = None

    @property
    def arity(self) -> int:
        return len(self.function.parameters) if self.function else ARITIES.get(self.name, 0)

    @property
    def token(self) -> bytes:
        """The node as the engine reads it: two doubles."""
        return struct.pack("dd", CODES[self.name], self.value)


Expression = tuple[Node, ...]


def constant(value: float) -> Expression:
    return (Node(CONSTANT, float(value)),)


def binary(operator: str, left: Expression, right: Expression) -> Expression:
    return (Node(operator), *left, *right)


def negated(operand: Expression) -> Expression:
    """`-operand`. A negative constant is one node, so that each text has one reading."""
    return constant(-operand[0].value) if operand[0].name == CONSTANT else (Node("neg"), *operand)


def power(base: Expression, exponent: int) -> Expression:
    return (Node("^", float(exponent)), *base)


def fold(expression: Expression, combine: Callable[..., T]) -> T:
    """Compute bottom-up, left to right: `combine(node, *results of its operands)`."""
    waiting: list[tuple[Node, int, list[T]]] = []
    for node in expression:
        if arity := node.arity if node.function else ARITIES.get(node.name):
            waiting.append((node, arity, []))
            continue
        result = combine(node)
        while waiting:
            parent, arity, operands = waiting[-1]
            operands.append(result)
            if len(operands) < arity:
                break
            waiting.pop()
            result = combine(parent, *operands)
        else:
            return result
    raise ValueError("the expression lacks an operand")


@remembered
def depth(expression: Expression) -> int:
    """Levels below the root."""
    return fold(expression, lambda _, *below: 1 + max(below, default=-1))


def nodes_within(expression: Expression) -> Iterator[Node]:
    """Its own, each after those of the function that it calls."""
    for node in expression:
        if node.function:
            yield from (inner for inner in nodes_within(node.function.formula) if inner.name != PARAMETER)
        yield node


def symbols_in(expression: Expression) -> set[str]:
    return {node.name for node in nodes_within(expression)}


def tokens(expression: Expression) -> bytes:
    return b"".join(node.token for node in expression)


def subtree_at(expression: Expression, start: int) -> Expression:
    end, lacking = start, 1
    while lacking:
        lacking += expression[end].arity - 1
        end += 1
    return expression[start:end]


def operands_of(expression: Expression) -> list[Expression]:
    """The subtrees below the root."""
    operands: list[Expression] = []
    start = 1
    while start < len(expression):
        is_last = len(operands) == expression[0].arity - 1
        operands.append(expression[start:] if is_last else subtree_at(expression, start))
        start += len(operands[-1])
    return operands


@remembered
def names_in(expression: Expression) -> tuple[str, ...]:
    """The definitions and memories that it reads."""
    leaves = (node.name for node in nodes_within(expression) if not node.function)
    return tuple(dict.fromkeys(name for name in leaves if name not in CODES))


def is_drawn_anew(node: Node) -> bool:
    """Whether each occurrence has a value of its own: a bare draw, or the call of a function that holds one."""
    return any(map(is_drawn_anew, node.function.formula)) if node.function else node.name in DRAWS and not node.value


def with_draws_numbered(expression: Expression) -> Expression:
    """The same formula, with each bare draw given the least number that its kind does not use."""
    taken, numbered = {(node.name, node.value) for node in nodes_within(expression)}, list(expression)
    for at, node in enumerate(expression):
        if is_drawn_anew(node):
            number = next(number for number in itertools.count(1.0) if (node.name, number) not in taken)
            taken.add((node.name, number))
            numbered[at] = node._replace(value=number)
    return tuple(numbered)
