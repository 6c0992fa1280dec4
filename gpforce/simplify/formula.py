"""Shorten a formula without changing what it computes.

From the leaves up, sympy gathers each subtree into a polynomial, which is written out again with its common factors
taken out. The new form replaces the old only if it is shorter and rounds no worse.
"""

import contextlib
from collections import Counter
from collections.abc import Iterator

from gpforce.simplify.factoring import written
from gpforce.simplify.functions import function_forms
from gpforce.simplify.polynomials import Opening, Reader, TooLargeError
from gpforce.simplify.precision import is_as_precise
from pso_core.inputs.errors import InputError
from pso_core.language.constants import with_constants_folded
from pso_core.language.expression import Expression, names_in, operands_of, subtree_at, symbols_in, with_draws_numbered
from pso_core.language.lexer import FormulaError
from pso_core.language.parser import parse
from pso_core.language.printer import to_text
from pso_core.language.program import Program
from pso_core.language.shapes import require_consistent
from pso_core.language.symbols import DRAWS
from pso_core.language.units import Units, typed, units_of

_MOST_SWEEPS = 4
LARGEST_SUBTREE = 150
EFFORT = 6_000
"""The nodes in all the subtrees that are tried. A count and not a clock, so that one seed gives one result."""


def simplify_program(program: Program) -> Program:
    """Each of its formulas simplified, and nothing kept that nothing reads."""
    units = units_of(program) or {}
    simplified = program.mapped(lambda part: simplify(part.expression, units)).pruned()
    try:
        require_consistent(simplified, False)
    except InputError:  # A length that only an update marked as one has become a plain number, or the like.
        return program
    return simplified


def simplify(expression: Expression, units: Units | None = None) -> Expression:
    """The same force up to rounding, in no more nodes. One inside the typed grammar stays inside it.

    In a program, `units` are those of its own names.

    >>> to_text(simplify(parse("x_s*t*t - x*t + x_s*t - x")))
    '(t + 1)*(t*x_s - x)'
    """
    simplifier = _Simplifier(expression, units or {})
    for _ in range(_MOST_SWEEPS):
        if not simplifier.sweep():
            break
    calls = {node.name: node for node in expression if node.function}
    try:
        return parse(to_text(simplifier.result()), names_in(expression), **calls)
    except FormulaError:  # Regrouping has taken it past the limit on nesting.
        return expression


def _cost(expression: Expression) -> tuple[int, int]:
    return len(expression), len(to_text(expression))


def _is_shorter(form: Expression, subtree: Expression) -> bool:
    return len(form) <= len(subtree) and form != subtree and _cost(form) < _cost(subtree)


def _forms(subtree: Expression) -> Iterator[Expression]:
    """The subtree with ever more of its brackets multiplied out, and then factored again."""
    yield from function_forms(subtree)
    earlier_atoms = None
    with contextlib.suppress(TooLargeError):
        for opening in Opening:
            reader = Reader(subtree, opening)
            if reader.atoms != earlier_atoms:
                yield written(reader.polynomial, reader.atoms)
            earlier_atoms = reader.atoms


class _Simplifier:
    def __init__(self, expression: Expression, units: Units) -> None:
        # While it works, every draw has a number, so that sympy keeps `R - R` apart.
        numbered = with_draws_numbered(expression)
        self.bare_draws = set(numbered) - set(expression)
        self.expression = with_constants_folded(numbered)
        self.units, self.typed = units, typed(expression, units)
        self.effort = EFFORT
        self.rewritings: dict[Expression, list[Expression]] = {}

    def result(self) -> Expression:
        return tuple(node._replace(value=0.0) if node in self.bare_draws else node for node in self.expression)

    def sweep(self) -> bool:
        """Try every subtree, operands first. Returns whether anything changed."""
        before, tied = self.expression, self._places_that_may_tie()
        for start in reversed(range(len(before))):
            if start not in tied:
                self._shorten_at(start)
        self.expression = with_constants_folded(self.expression)
        return self.expression != before

    def _places_that_may_tie(self) -> set[int]:
        """Inside `rank + 0.1 < 0.3` the last bit can decide. Against a draw of its own, it never does."""
        places: set[int] = set()
        for start, node in enumerate(self.expression):
            if node.name in ("if", "ratio"):  # These jump where one operand is exactly 0.
                operands = operands_of(subtree_at(self.expression, start))
                first = start + 1 + (len(operands[0]) if node.name == "ratio" else 0)
                places.update(range(first, first + len(operands[node.name == "ratio"])))
            if node.name == "sign" or (node.function and symbols_in((node,)) & {"if", "ratio", "sign", "<"}):
                places.update(range(start + 1, start + len(subtree_at(self.expression, start))))
            if node.name == "<" and start not in places:
                comparison = subtree_at(self.expression, start)
                draws = [side[0] for side in operands_of(comparison) if side[0].name in DRAWS]
                if not any(comparison.count(draw) == 1 for draw in draws):
                    places.update(range(start + 1, start + len(comparison)))
        return places

    def _shorten_at(self, start: int) -> None:
        subtree = subtree_at(self.expression, start)
        if subtree not in self.rewritings:
            self.rewritings[subtree] = sorted(self._shorter_forms(subtree), key=_cost)
        for shorter in self.rewritings[subtree]:
            whole = self.expression[:start] + shorter + self.expression[start + len(subtree) :]
            if not self.typed or ((found := typed(whole, self.units)) and found.unit == self.typed.unit):
                self.expression = whole
                return

    def _shorter_forms(self, subtree: Expression) -> Iterator[Expression]:
        if not 1 < len(subtree) <= min(LARGEST_SUBTREE, self.effort):
            return
        self.effort -= len(subtree)
        for form in _forms(subtree):
            if (
                _is_shorter(form, subtree)
                and not self._repeats_a_bare_draw(form)
                and is_as_precise(form, subtree, self.units)
            ):
                yield form

    def _repeats_a_bare_draw(self, expression: Expression) -> bool:
        return any(count > 1 and node in self.bare_draws for node, count in Counter(expression).items())
