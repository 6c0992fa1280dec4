"""Formulas as lines of Python."""

import re
from collections.abc import Callable

from pso_core.language import symbols
from pso_core.language.expression import Expression, Node, fold
from pso_core.language.printer import ATOM, Printed, print_node

_WIDTH = 96

LEADER = Node("leader")
"""The row of the particle that `best` reads. A definition of the same name is another object."""

ARCHIVE = Node("archive")
"""The archive's points, one to a row."""
MODEL = Node("downhill")
"""The function that turns points downhill."""
_HIDDEN_ARGUMENTS = {"best": LEADER, "archive": ARCHIVE, "downhill": MODEL}
_HIDDEN_ARGUMENTS |= dict.fromkeys(("sum", "norm", "mirrored"), Node("x"))

Spelling = Callable[[Node], str]
"""How the code names a leaf."""


def _is_number(operand: Printed) -> bool:
    return bool(re.fullmatch(r"[-\d][-\d.e]*", operand.text))


def _code(spelling: Spelling, node: Node, *operands: Printed) -> Printed:
    """Python's precedence is the language's own."""
    plain = print_node(node, *operands)
    match node.name, operands:
        case symbols.CONSTANT, _:
            return plain._replace(text=repr(node.value).replace("+", ""))
        case _, ():
            return Printed(spelling(node), ATOM)
        case name, _ if name in symbols.FUNCTIONS:
            hidden = [spelling(_HIDDEN_ARGUMENTS[name])] if name in _HIDDEN_ARGUMENTS else []
            return Printed(f"_{name}({', '.join([*(operand.text for operand in operands), *hidden])})", ATOM)
        case "<", (left, right):
            return Printed(f"_less({left.text}, {right.text})", ATOM)
        case "/", (left, right) if not _is_number(right):
            return Printed(f"_divide({left.text}, {right.text})", ATOM)
        case "*" | "/", (left, right):
            text = f"{left.within(plain.precedence)} {node.name} {right.within(plain.precedence + 1)}"
            return plain._replace(text=text)
        case "neg", (operand,):
            return plain._replace(text=f"-{operand.within(plain.precedence + 1)}")
        case "^", (base,):
            # A constant that is still raised overflows, and Python's own floats would raise an error.
            text = f"np.float64({base.text})" if _is_number(base) else base.within(ATOM)
            return plain._replace(text=f"{text}{'**' if text.isidentifier() else ' ** '}{int(node.value)}")
    return plain


def assignment(target: str, expression: Expression, spelling: Spelling) -> list[str]:
    """`target = expression`, after any parts that would make the line too long."""
    parts: list[str] = []

    def within_width(node: Node, *operands: Printed) -> Printed:
        shortened = list(operands)
        while len((printed := _code(spelling, node, *shortened)).text) > _WIDTH:
            longest = max(shortened, key=lambda operand: len(operand.text))
            parts.append(f"part_{len(parts) + 1} = {longest.text}")
            shortened[shortened.index(longest)] = Printed(f"part_{len(parts)}", ATOM)
        return printed

    whole = fold(expression, within_width)
    return [*parts, f"{target} = {f'np.float64({whole.text})' if _is_number(whole) else whole.text}"]
