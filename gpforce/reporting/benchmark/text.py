"""A benchmark's analysis as the terminal shows it: the detail first, so that the verdict stays in view."""

from gpforce.benchmarking.analysis.analysis import Analysis
from gpforce.reporting.benchmark import overview, tables
from gpforce.reporting.common.table import Table
from gpforce.support.console import wrapped

_MOST_ROWS = 200


def _table_text(table: Table) -> str:
    if len(table.rows) > _MOST_ROWS:
        return wrapped(f"{table.title}: {len(table.rows):,} rows, too many to print. See the report or the JSON.")
    return table.text()


def _details(analysis: Analysis) -> list[Table]:
    makers = tables.results, overview.by_problem, overview.reaching, overview.aocc
    return [make(analysis) for make in makers]


def analysis_text(analysis: Analysis, verbose: bool = False) -> str:
    shown = []
    if verbose:
        for part in analysis.by_budget.values():
            shown += [overview.at_budget(table, part) for table in (*_details(part), overview.ranking(part))]
        shown += [] if analysis.by_budget else _details(analysis)
        shown += [*reversed(tables.published(analysis)), tables.bias(analysis)]
    elif not analysis.by_budget and len(analysis.aocc) > 1:
        shown.append(overview.mean_aocc(analysis))
    shown += [overview.faults(analysis), (overview.budgets if analysis.by_budget else overview.ranking)(analysis)]
    return "\n\n".join([*(_table_text(table) for table in shown if table.rows), wrapped("\n".join(analysis.verdict))])
