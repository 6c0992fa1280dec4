"""A table whose cells are plain text, ready for a terminal, a page or LaTeX."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from gpforce.support.console import table_text, wrapped
from gpforce.support.escaping import latex_escaped

_LETTERS_IN_A_FLOAT, _LETTERS_IN_A_LINE, _LONG_TEXT = 150, 90, 36
_NUMBER = re.compile(r"-?[\d.,]+(e[-+]?\d+)?%?( .*)?|inf|-?")


def number(value: float | None, digits: int = 4) -> str:
    if value is None:
        return "-"
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e6 else f"{value + 0.0:.{digits}g}"


def telling_digits(values: Sequence[float], least: int) -> int:
    """The fewest significant digits, up to 10, that show different values as different."""
    counts = {digits: len({f"{value:.{digits}g}" for value in values}) for digits in range(least, 11)}
    return max(counts, key=counts.__getitem__)


def fixed(value: float | None, places: int) -> str:
    return "-" if value is None else f"{value:.{places}f}"


def percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.0%}"


def with_interval(share: float | None, low: float | None, high: float | None) -> str:
    """As in "62% (51-73)"."""
    return percent(share) + ("" if low is None or high is None else f" ({100 * low:.0f}-{100 * high:.0f})")


@dataclass(frozen=True)
class Table:
    name: str
    """Of its file."""
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    is_grouped: bool = False
    """Whether the first column is blank while it stays the same."""
    bold: Collection[tuple[int, int]] = ()
    """Rows and columns."""
    is_compact: bool = False
    """Whether its LaTeX is one float, made narrow enough for the page."""

    def shown_rows(self) -> list[Sequence[str]]:
        above = [None, *(row[0] for row in self.rows)]
        return [
            ["", *row[1:]] if self.is_grouped and row[0] == last else row
            for row, last in zip(self.rows, above, strict=False)
        ]

    def text(self) -> str:
        body = table_text(self.headers, self.shown_rows(), self.title, keys=1 + self.is_grouped)
        return f"{body}\n{wrapped(self.note)}".rstrip()

    def numeric_columns(self) -> list[bool]:
        return [all(map(_NUMBER.fullmatch, column)) for column in zip(*self.rows, strict=True)]

    def _latex_cell(self, text: str, place: tuple[int, int]) -> str:
        text = latex_escaped(text)
        text = re.sub(r"(?<= )[-+=]$|(?<=/)-$", r"$\g<0>$", text) if self.is_compact else text
        return rf"\textbf{{{text}}}" if place in self.bold else text

    def _latex_rows(self, columns: Sequence[int]) -> list[str]:
        return [
            " & ".join(self._latex_cell(row[column], (at, column)) for column in columns) + r" \\"
            for at, row in enumerate((self.headers, *self.shown_rows()), -1)
        ]

    def _widths(self) -> list[int]:
        """In letters, with the gaps."""
        return [max(map(len, column)) + 2 for column in zip(self.headers, *self.rows, strict=True)]

    def _float(self, columns: Sequence[int], caption: str) -> list[str]:
        (header, *body), is_numeric = self._latex_rows(columns), self.numeric_columns()
        kinds = "".join("r" if is_numeric[at] and all(is_numeric[1:]) else "l" for at in columns)
        return [
            *(r"\begin{table*}", caption, r"\centering\footnotesize\setlength{\tabcolsep}{4pt}"),
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            *(rf"\begin{{tabular}}{{{kinds}}}", r"\toprule", header, r"\midrule", *body),
            *(r"\bottomrule", r"\end{tabular}}", r"\end{table*}"),
        ]

    def _floats(self, caption: str) -> list[str]:
        """Columns that would shrink the text too far go on in a further float, beside the first column again."""
        widths, continued = self._widths(), rf"\caption{{{latex_escaped(self.title)} (continued).}}"
        count = min(math.ceil(sum(widths[1:]) / max(_LETTERS_IN_A_FLOAT - widths[0], 40)), len(widths) - 1)
        size, lines = math.ceil((len(widths) - 1) / count), [r"% \usepackage{booktabs,graphicx}"]
        for first in range(1, len(widths), size):
            lines += self._float([0, *range(len(widths))[first : first + size]], continued if first > 1 else caption)
        return lines

    def _long_table(self, caption: str) -> list[str]:
        """It may cross pages. One that is wide is set small, and may use both margins. Its longest texts are wrapped,
        without hyphens, which would pass for minus signs."""
        widths = self._widths()
        header, *body = self._latex_rows(range(len(widths)))
        kinds = ["r" if is_numeric else "l" for is_numeric in self.numeric_columns()]
        long = [at for at, width in enumerate(widths) if width > _LONG_TEXT]
        left = 1 - sum(width for at, width in enumerate(widths) if at not in long) / _LETTERS_IN_A_LINE
        for at in long:
            kinds[at] = rf"p{{{max(left, 0.2) / len(long):.2f}\linewidth}}"
        size = r"\tiny" if left < 0 else r"\scriptsize" if sum(widths) > 60 else ""
        return [
            r"% \usepackage{booktabs,longtable} % In a paper of two columns, this needs \onecolumn.",
            rf"\begingroup{size}\setlength{{\tabcolsep}}{{3pt}}\hyphenpenalty=10000\sloppy",
            r"\setlength{\LTleft}{0pt plus 1fill minus 1fill}\setlength{\LTright}{\LTleft}",
            *(rf"\begin{{longtable}}{{{''.join(kinds)}}}", caption + r" \\"),
            *(r"\toprule", header, r"\midrule", r"\endfirsthead", r"\toprule", header, r"\midrule", r"\endhead"),
            *(*body, r"\bottomrule", r"\end{longtable}", r"\endgroup"),
        ]

    def latex(self) -> str:
        """Its first line names the packages that it needs."""
        caption = rf"\caption{{{latex_escaped(f'{self.title}. {self.note}'.strip())}}}"
        return "\n".join(self._floats(caption) if self.is_compact else self._long_table(caption)) + "\n"
