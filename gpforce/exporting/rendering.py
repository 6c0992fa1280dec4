"""Fill the templates of generated Python, in which users' text only ever stands inside a string literal."""

import functools
import re
from typing import Any

import jinja2
import jinja2.ext

_PIECE = 104
"""Characters of a long string on one line."""


def mark(kind: str) -> str:
    """The comment on an export's first line, by which a later export knows that it may replace the file."""
    return f"Written by gpforce export --to {kind}. Exporting to this file again replaces it."


def literal(text: str, indent: int = 0) -> str:
    """A Python string in ASCII, on several lines if it is long."""
    pieces = [""]
    for letter in text:
        if len(pieces[-1]) >= _PIECE:
            pieces.append("")
        pieces[-1] += '\\"' if letter == '"' else letter.encode("unicode_escape").decode()
    if len(pieces) == 1:
        return f'"{pieces[0]}"'
    margin = "\n" + " " * indent
    return "(" + "".join(f'{margin}    "{piece}"' for piece in pieces) + margin + ")"


class _KeepBlankLines(jinja2.ext.Extension):
    """Jinja would swallow those that follow a line statement."""

    def preprocess(self, source: str, name: str | None, filename: str | None = None) -> str:
        return re.sub(r"(?<=\n)(?=\n)", '{{ "" }}', source)


@functools.cache
def _environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("gpforce.exporting"),
        line_statement_prefix="%",
        extensions=[_KeepBlankLines],
        trim_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(literal=literal, **values)
