"""A table whose cells are plain text, ready for a terminal, a page or LaTeX."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from gpforce.support.escaping import latex_escaped

_NUMBER = re.compile(r"-?[\d.,]+(e[-+]?\d+)?%?( .*)?|inf|-?")


def number(value: float | None, digits: int = 4) -> str:
    if value is None:
        return "-"
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e6 else f"{value + 0.0:.{digits}g}"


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

    def numeric_columns(self) -> list[bool]:
        return [all(map(_NUMBER.fullmatch, column)) for column in zip(*self.rows, strict=True)]

    def _latex_cell(self, text: str, place: tuple[int, int]) -> str:
        text = latex_escaped(text)
        text = re.sub(r"(?<= )[-+=]$|(?<=/)-$", r"$\g<0>$", text) if self.is_compact else text
        return rf"\textbf{{{text}}}" if place in self.bold else text

    def latex(self) -> str:
        """Its first line names the packages that it needs."""
        header, *body = (
            " & ".join(self._latex_cell(text, (at, column)) for column, text in enumerate(row)) + r" \\"
            for at, row in enumerate((self.headers, *self.shown_rows()), -1)
        )
        columns = "".join("r" if is_numeric else "l" for is_numeric in self.numeric_columns())
        columns = "l" * len(columns) if self.is_compact and "l" in columns[1:] else columns
        caption = rf"\caption{{{latex_escaped(f'{self.title}. {self.note}'.strip())}}}"
        if self.is_compact:
            lines = [
                *(r"% \usepackage{booktabs,graphicx}", r"\begin{table*}", caption),
                r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
                r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
                *(rf"\begin{{tabular}}{{{columns}}}", r"\toprule", header, r"\midrule"),
                *body,
                *(r"\bottomrule", r"\end{tabular}}", r"\end{table*}"),
            ]
        else:
            lines = [
                *(r"% \usepackage{booktabs,longtable}", rf"\begin{{longtable}}{{{columns}}}", caption + r" \\"),
                *(r"\toprule", header, r"\midrule", r"\endfirsthead", r"\toprule", header, r"\midrule", r"\endhead"),
                *body,
                *(r"\bottomrule", r"\end{longtable}"),
            ]
        return "\n".join(lines) + "\n"
