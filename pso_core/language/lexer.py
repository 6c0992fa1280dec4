"""Cut a formula into words, reading what is pasted from a PDF the same as what is typed."""

import math
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from pso_core.inputs.errors import InputError, find_name, shown, suggestion
from pso_core.language.expression import Node
from pso_core.language.symbols import CONSTANT, DRAWS, FUNCTIONS
from pso_core.language.terminals import TERMINALS

MAX_LENGTH = 50_000

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_LOOKALIKES = {
    **dict.fromkeys("−‐‑‒–—―", "-"),
    **dict.fromkeys("·×⋅∙•∗", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("\u200b\u200c\u200d\u2060\u2062\ufeff\u00ad", " "),
    "ˆ": "^",
}
_WORD = re.compile(
    rf"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
       | (?P<name>[A-Za-z](?:_\{{[A-Za-z0-9_]*\}}|[A-Za-z0-9_])*)
       | (?P<superscript>[{_SUPERSCRIPTS}]+)
       | (?P<sign>\*\*|[-+*/^<(),\[\]])
       | (?P<other>\S)""",
    re.VERBOSE,
)
_AMBIGUOUS = {"D": "'d' (dispersion) or 'dim'", "n": "'N' (a normal draw) or 'dim'"}
_NO_FUNCTIONS = ("floor", "ln", "pow", "tan", "where")
_HINTS = {">": "turn it round and use '<'"}


class Word(NamedTuple):
    """`kind` is "number", "name", "function", "end" or the sign itself. The first three carry their node."""

    kind: str
    place: int
    node: Node = Node("")


class FormulaError(InputError):
    """A formula that cannot be read. The message points at the place."""


def error_at(text: str, place: int, reason: str) -> FormulaError:
    start = max(0, place - 40)
    excerpt = "".join(letter if letter.isprintable() else " " for letter in text[start : place + 30])
    lead = "..." if start else ""
    pointer = " " * (len(lead) + place - start) + "^"
    return FormulaError(f"formula, character {place + 1}: {reason}\n  {lead}{excerpt}\n  {pointer}")


def _plain(letter: str) -> str:
    """One character for one, so that errors point at the place in the user's own text."""
    if letter in _SUPERSCRIPTS:
        return letter
    compatible = unicodedata.normalize("NFKC", letter)
    return _LOOKALIKES.get(letter) or (compatible if len(compatible) == 1 else letter)


def symbol_named(spelling: str, own_names: Collection[str] = ()) -> Node:
    """The terminal or draw that a name spells: `xs`, `x_{s_i}` and `X_S` are all `x_s`.

    `own_names` are a program's, which an error may suggest.
    """
    if spelling in _AMBIGUOUS:
        raise InputError(f"'{spelling}' is ambiguous: write {_AMBIGUOUS[spelling]}")
    if spelling.lower() in _NO_FUNCTIONS:
        raise InputError(f"there is no function {spelling}. The functions are {', '.join(FUNCTIONS)}")
    bare = re.sub(r"[_{}]", "", spelling)
    # The papers index every vector by its coordinate, i.
    if terminal := find_name(bare, TERMINALS) or find_name(re.sub(r"^([xv].?)i$", r"\1", bare), TERMINALS):
        return Node(terminal)
    numbered = re.fullmatch(r"([A-Za-z]+)([1-9][0-9]{0,5})?", bare)
    if numbered and (draw := find_name(numbered[1], DRAWS)):
        return Node(draw, float(numbered[2] or 0))
    raise InputError(
        f"unknown symbol {shown(spelling)}. {suggestion(spelling, [*own_names, *TERMINALS, *DRAWS, *FUNCTIONS])}"
    )


def words(text: str, own: Mapping[str, Node]) -> Iterator[Word]:
    """The words of a formula, ending with one of kind "end". A program's `own` names must be spelt exactly."""
    if len(text) > MAX_LENGTH:
        raise FormulaError(f"the formula has {len(text):,} characters; the limit is {MAX_LENGTH:,}")
    plain = "".join(map(_plain, text))
    heading = re.match(r"\s*[Ff]\s*=", plain)
    for found in _WORD.finditer(plain, heading.end() if heading else 0):
        try:
            yield from _read(found, own)
        except InputError as error:
            raise error_at(text, found.start(), str(error)) from None
    yield Word("end", len(text.rstrip()))


def _read(found: re.Match[str], own: Mapping[str, Node]) -> Iterator[Word]:
    spelling, place = found[0], found.start()
    if found.lastgroup == "superscript":
        if "⁻" in spelling:
            raise InputError("an exponent cannot be negative: divide instead")
        yield Word("^", place)
        yield _number(unicodedata.normalize("NFKC", spelling), place)
    elif found.lastgroup == "number":
        yield _number(spelling, place)
    elif spelling in own:
        yield Word("function" if own[spelling].function else "name", place, own[spelling])
    elif spelling.lower() in FUNCTIONS:
        yield Word("function", place, Node(spelling.lower()))
    elif found.lastgroup == "name":
        yield Word("name", place, symbol_named(spelling, own))
    elif found.lastgroup == "sign":
        yield Word("^" if spelling == "**" else spelling, place)
    else:
        raise InputError(": ".join(filter(None, [f"unexpected {shown(spelling)}", _HINTS.get(spelling)])))


def _number(spelling: str, place: int) -> Word:
    value = float(spelling)
    if math.isinf(value):
        raise InputError("this number is too large")
    return Word("number", place, Node(CONSTANT, value))
