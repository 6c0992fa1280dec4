"""What both kinds of report share: the template engine, and figures that are embedded and also saved as PDF."""

import base64
import contextlib
import contextvars
import io
import logging
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import matplotlib
import matplotlib.style
from matplotlib.figure import Figure

from gpforce.reporting.common.panels import FOR_PRINT
from gpforce.reporting.common.table import Table
from gpforce.storage.atomic import write_file

REPORT = "report.html"
_DOTS_PER_INCH = 150

_STYLE: Any = {
    "text.parse_math": False,  # A dollar sign in a name is a dollar sign.
    "font.size": 8.5,
    "axes.titlesize": 9,
    "axes.titley": 1.0,  # A given height spares matplotlib a trial layout.
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e5e5e5",
    "legend.frameon": False,
    "pdf.fonttype": 42,
}
_PRINT_STYLE: Any = {
    "font.size": 6.5,
    "axes.titlesize": 7,
    "axes.titlepad": 3,
    "xtick.major.pad": 2,
    "ytick.major.pad": 2,
}


class Picture(NamedTuple):
    source: str
    """A data URL."""
    caption: str


def data_url(content: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


@contextlib.contextmanager
def drawing() -> Iterator[None]:
    """The same figures whatever the user's own style, and no complaint of letters that the font lacks."""
    logging.getLogger("fontTools").setLevel(logging.WARNING)  # It would fill the run's log.
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        yield


def _saved(figure: Figure, kind: str) -> bytes:
    content, undated = io.BytesIO(), {"pdf": {"CreationDate": None}, "png": {}}[kind]
    figure.savefig(content, format=kind, metadata=undated, dpi=_DOTS_PER_INCH)
    return content.getvalue()


def keep_figures(folder: Path, name: str, draw: Callable[[], Figure | Iterable[Figure]], caption: str) -> list[Picture]:
    """Drawn as PNG, which the page shows, and as PDF at the width of a column. The same data gives the same bytes."""

    def saved(kind: str) -> list[bytes]:
        FOR_PRINT.set(kind == "pdf")
        with drawing(), matplotlib.rc_context(_PRINT_STYLE if kind == "pdf" else {}):
            drawn = draw()
            pages = [_saved(figure, kind) for figure in ([drawn] if isinstance(drawn, Figure) else drawn)]
        for page, content in enumerate(pages, 1):
            (folder / "figures").mkdir(exist_ok=True)
            write_file(folder / "figures" / f"{name}{f'-{page}' * (page > 1)}.{kind}", content)
        return pages

    contextvars.copy_context().run(saved, "pdf")
    return [Picture(data_url(content, "png"), caption) for content in saved("png")]


def keep_table(folder: Path, table: Table) -> Table | None:
    if not table.rows:
        return None
    (folder / "tables").mkdir(exist_ok=True)
    write_file(folder / "tables" / f"{table.name}.tex", table.latex())
    return table


def write_page(folder: Path, template: str, **content: Any) -> Path:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("gpforce.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    write_file(folder / REPORT, environment.get_template(template).render(content))
    return folder / REPORT
