"""Formulas as lines of Python."""

import keyword
import re
from collections.abc import Callable, Iterable

from gpforce.exporting.copying import Copies
from pso_core.language import symbols
from pso_core.language.declarations import MODULE_OF
from pso_core.language.expression import Expression, Node, fold
from pso_core.language.functions import FUNCTIONS
from pso_core.language.printer import ATOM, Printed, print_node
from pso_core.language.program import Memory

_WIDTH = 96
_OPERATORS = "gpforce.exporting.numpy_engine.functions"

HIDDEN = {function.reads: Node(function.reads) for function in FUNCTIONS.values() if function.reads}
"""What functions read of the swarm, beside their arguments."""

Spelling = Callable[[Node], str]
"""How the code names a leaf."""


def is_hidden(node: Node) -> bool:
    """A user's definition of the same name is another object."""
    return node is HIDDEN.get(node.name)


def identifier(name: str) -> str:
    """A user's name that Python or the generated code has another use for gets an underscore, which no name has."""
    is_taken = re.fullmatch(r"np|rng|shape|self|acceleration|other_terminals|part_\d+|new_\w+", name)
    return f"{name}_" if is_taken or keyword.iskeyword(name) or name in HIDDEN.keys() - symbols.CODES.keys() else name


def copy_helpers(lines: Iterable[str], copies: Copies) -> None:
    """The NumPy form of each function and operator that these lines call."""
    for name in re.findall(r"\b_(\w+)(?=\()", " ".join(lines)):
        copies.add(MODULE_OF.get(name, _OPERATORS), f"_{name}")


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
        case name, _ if function := FUNCTIONS.get(name):
            arguments = [operand.text for operand in operands]
            arguments += [spelling(HIDDEN[function.reads])] if function.reads else []
            return Printed(f"{function.numpy or f'_{name}'}({', '.join(arguments)})", ATOM)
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


def assignment(target: str, expression: Expression, spelling: Spelling, starts_memory: bool = False) -> list[str]:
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
    value = f"np.float64({whole.text})" if _is_number(whole) else whole.text
    return [*parts, f"{target} = _finite_or({value}, 0.0)" if starts_memory else f"{target} = {value}"]


def update_lines(memories: tuple[Memory, ...], spelling: Spelling) -> list[str]:
    """All updates read the old memories."""
    lines = [line for name, _, _, update in memories for line in assignment(f"new_{name}", update, spelling)]
    return lines + [f"{spelling(Node(name))} = _finite_or(new_{name}, {spelling(Node(name))})" for name, *_ in memories]
