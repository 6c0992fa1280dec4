"""A benchmark's findings as the terminal shows them: the detail first, so that the verdict stays in view."""

import contextlib
import io
import textwrap

from gpforce.benchmarking.findings import Findings
from gpforce.reporting import benchmark_tables as tables
from gpforce.reporting.table import Table
from gpforce.terminal import print_table

_MOST_ROWS = 200
_WIDTH = 110


def _wrapped(text: str) -> str:
    return "\n".join(textwrap.fill(line, _WIDTH, break_on_hyphens=False) for line in text.splitlines())


def _table_text(table: Table) -> str:
    if len(table.rows) > _MOST_ROWS:
        return f"{table.title}: {len(table.rows):,} rows, too many to print. They are in the report and the JSON."
    with contextlib.redirect_stdout(io.StringIO()) as text:
        print_table(table.headers, table.shown_rows(), table.title)
    return text.getvalue() + _wrapped(table.note)


def findings_text(findings: Findings) -> str:
    shown = [tables.results(findings), *reversed(tables.published(findings))]
    shown += [tables.bias(findings), tables.aocc(findings), tables.ranking(findings)]
    return "\n\n".join([*(_table_text(table) for table in shown if table.rows), _wrapped("\n".join(findings.verdict))])
