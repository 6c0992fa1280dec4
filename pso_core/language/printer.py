"""Write an expression as text that reads back to the very same expression."""

from typing import NamedTuple

from pso_core.language.expression import Expression, Node, fold, remembered
from pso_core.language.symbols import CONSTANT, OPERATORS

ATOM = 9
"""The precedence of something that never needs brackets."""


class Printed(NamedTuple):
    text: str
    precedence: int

    def within(self, precedence: int) -> str:
        """The text, in brackets if it binds less tightly than `precedence`."""
        return self.text if self.precedence >= precedence else f"({self.text})"


@remembered
def to_text(expression: Expression) -> str:
    return fold(expression, print_node).text


def leaf_text(node: Node) -> str:
    if node.name == CONSTANT:
        return repr(node.value).removesuffix(".0")
    return f"{node.name}{int(node.value) or ''}"


def print_node(node: Node, *operands: Printed) -> Printed:
    if not operands:
        text = leaf_text(node)
        return Printed(text, OPERATORS["neg"].precedence if text.startswith("-") else ATOM)
    if node.name not in OPERATORS:
        return Printed(f"{node.name}({', '.join(operand.text for operand in operands)})", ATOM)
    precedence = OPERATORS[node.name].precedence
    if node.name == "^":
        return Printed(f"{operands[0].within(ATOM)}^{int(node.value)}", precedence)
    if node.name == "neg":
        return Printed(f"-{operands[0].within(precedence)}", precedence)
    left, right = operands
    sign = node.name if node.name in "*/" else f" {node.name} "
    # Floating-point sums and products depend on their order, so brackets on the right always stay.
    return Printed(left.within(max(precedence, 1)) + sign + right.within(precedence + 1), precedence)
