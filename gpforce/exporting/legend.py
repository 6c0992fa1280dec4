"""A force's formulas as lines of text, and what their symbols mean."""

import textwrap

from pso_core.language.printer import to_text
from pso_core.language.program import Program
from pso_core.language.program_text import clauses_of
from pso_core.language.symbols import DIVISION_GUARD, DRAWS, FUNCTIONS, ROLES
from pso_core.language.terminals import TERMINALS

_OPERATORS = {
    "/": ("a/b", f"protected division: a where abs(b) <= {DIVISION_GUARD}"),
    "<": ("a < b", "1 where it holds, else 0"),
    **{
        name: (f"{name}({function.parameters})", function.meaning)
        for name, function in FUNCTIONS.items()
        if name not in ("abs", "min", "max")
    },
}

DRAW_RULE = "Each bare draw is a new random number; a numbered one, such as U1, is shared within the force."


def formula_lines(program: Program, width: int = 100) -> list[str]:
    wrapper = textwrap.TextWrapper(width, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False)
    return [piece for line in (f"F = {to_text(program.formula)}", *clauses_of(program)) for piece in wrapper.wrap(line)]


def program_meanings(program: Program) -> dict[str, str]:
    """Of the terminals, draws and unusual operators that it uses, and of the definitions that the engine reads."""
    used = program.symbols
    meanings = {name: table[name].meaning for table in (TERMINALS, DRAWS) for name in table if name in used}
    meanings |= dict(entry for name, entry in _OPERATORS.items() if name in used)
    return meanings | {name: meaning for name, meaning in ROLES.items() if name in program.names}
