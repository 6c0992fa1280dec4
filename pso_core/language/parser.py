"""Read ordinary infix text into an expression. Nothing is ever evaluated."""

import re
from collections.abc import Collection, Mapping

from pso_core.language.expression import (
    MAX_DEPTH,
    MAX_EXPONENT,
    MAX_NODES,
    Expression,
    Node,
    binary,
    depth,
    negated,
    power,
    remembered,
)
from pso_core.language.lexer import FormulaError, Word, error_at, words
from pso_core.language.symbols import FUNCTIONS
from pso_core.language.terminals import PAPER_TERMINALS, TERMINALS

MAX_NESTING = 100

_CLOSING = {"(": ")", "[": "]"}
_IN_BRACKETS = re.compile(r"[(\[](\s*[\w{}.]+\s*|\s*t\s*[-+−]\s*1\s*)[)\]]")
"""One symbol or number, or a time step: what stands in the brackets of a call or an index, and not of a factor."""
_FACTORS = ("c_1", "c_2", "k")


def parse(text: str, own_names: Collection[str] = (), /, **own: Node) -> Expression:
    """The expression that `text` spells, or a `FormulaError` that points at the mistake.

    `own_names` are a program's definitions and memories, and `own` has its functions and their parameters.
    """
    return _parsed(text, tuple(own_names), tuple(own.items()))


@remembered
def _parsed(text: str, own_names: tuple[str, ...], own: tuple[tuple[str, Node], ...]) -> Expression:
    expression = _Parser(text, {name: Node(name) for name in own_names} | dict(own)).formula()
    if depth(expression) > MAX_DEPTH:
        raise FormulaError(f"the formula chains more than {MAX_DEPTH} operations; group some with brackets")
    return expression


class _Parser:
    """Recursive descent, one method for each level of precedence."""

    def __init__(self, text: str, own: Mapping[str, Node]) -> None:
        self.text = text
        self.words = words(text, own)
        self.next = next(self.words)
        self.nesting = 0

    def take(self) -> Word:
        taken, self.next = self.next, next(self.words, self.next)
        return taken

    def error(self, reason: str, word: Word | None = None) -> FormulaError:
        return error_at(self.text, (word or self.next).place, reason)

    def limited(self, expression: Expression) -> Expression:
        if len(expression) > MAX_NODES:
            raise self.error(f"the formula has more than {MAX_NODES:,} nodes")
        return expression

    def refuse_comma(self) -> None:
        if self.next.kind == ",":
            raise self.error("unexpected ',': write decimals with a point")

    def formula(self) -> Expression:
        expression = self.comparison()
        self.refuse_comma()
        if self.next.kind != "end":
            raise self.error(f"this '{self.next.kind}' closes no bracket")
        return self.limited(expression)

    def comparison(self) -> Expression:
        left = self.sum()
        if self.next.kind == "<":
            self.take()
            left = binary("<", left, self.sum())
        if self.next.kind == "<":
            raise self.error("a chain of '<' is ambiguous: add brackets")
        return left

    def sum(self) -> Expression:
        left = self.product()
        while self.next.kind in ("+", "-"):
            left = self.limited(binary(self.take().kind, left, self.product()))
        return left

    def product(self) -> Expression:
        left = self.signed()
        operator = "*"
        while self.next.kind in ("*", "/", "name", "number", "function", *_CLOSING):
            if self.next.kind in ("*", "/"):
                operator = self.take().kind
            elif self.next.kind == "number":
                raise self.error("an operator is missing before this number")
            elif operator == "/":
                raise self.error("'a/b c' is ambiguous: write 'a/b*c' or 'a/(b*c)'")
            left = self.limited(binary(operator, left, self.signed()))
        return left

    def signed(self) -> Expression:
        minuses = 0
        while self.next.kind in ("+", "-"):
            minuses += self.take().kind == "-"
        operand = self.raised()
        for _ in range(minuses):
            operand = self.limited(negated(operand))
        return operand

    def raised(self) -> Expression:
        base = self.atom()
        if self.next.kind != "^":
            return base
        self.take()
        start, exponent = self.next, self.atom() if self.next.kind in ("number", "(") else ()
        if len(exponent) != 1 or exponent[0].name != "constant" or exponent[0].value not in range(MAX_EXPONENT + 1):
            raise self.error(f"an exponent must be a whole number from 0 to {MAX_EXPONENT}", start)
        if self.next.kind == "^":
            raise self.error("a chain of powers is ambiguous: add brackets")
        return power(base, int(exponent[0].value))

    def atom(self) -> Expression:
        if self.next.kind in ("number", "name"):
            word = self.take()
            self.refuse_call_of(word)
            return (word.node,)
        if self.next.kind == "function":
            return self.call()
        if self.next.kind not in _CLOSING:
            found = "the formula ends" if self.next.kind == "end" else f"found '{self.next.kind}'"
            raise self.error(f"expected a number, a symbol or '(', but {found}")
        return self.bracketed(is_call=False)[0]

    def refuse_call_of(self, word: Word) -> None:
        """The papers print products such as `U(x_s - x)` and `d(x_s - x)`, but none such as `rank(x_a)` or `x(t)`."""
        name = word.node.name
        if name not in TERMINALS or self.next.kind not in _CLOSING:
            return
        found = _IN_BRACKETS.match(self.text, self.next.place)
        is_spaced = self.text[self.next.place - 1].isspace()
        if found or not (is_spaced or name in PAPER_TERMINALS or name in _FACTORS):
            inside = found[1].strip() if found else "..."
            raise self.error(
                f"{name} is a terminal, and takes no argument. For a product, write {name}*({inside}). "
                f"For another particle's value, write of({name}, partner_a)",
                word,
            )

    def call(self) -> Expression:
        word = self.take()
        name, _, own = word.node
        arguments = self.bracketed(is_call=True) if self.next.kind in _CLOSING else []
        if len(arguments) != word.node.arity:
            parameters = ", ".join(own.parameters) if own else FUNCTIONS[name].parameters
            raise self.error(f"this function is written {name}({parameters})", word)
        return self.limited(sum(arguments, (word.node,)))

    def bracketed(self, is_call: bool) -> list[Expression]:
        self.nesting += 1
        if self.nesting > MAX_NESTING:
            raise self.error(f"brackets are nested more than {MAX_NESTING} deep")
        opening = self.take()
        inside = [self.comparison()]
        while is_call and self.next.kind == ",":
            self.take()
            inside.append(self.comparison())
        self.refuse_comma()
        if self.take().kind != _CLOSING[opening.kind]:
            raise self.error(f"this '{opening.kind}' is never closed", opening)
        self.nesting -= 1
        return inside
