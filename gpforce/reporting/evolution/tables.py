"""A run's tables, for the terminal and the report alike. `result` is what its result.json holds."""

import math
from typing import Any

from gpforce.reporting.common.table import Table, number, percent, with_interval


def comparison_table(result: dict[str, Any]) -> Table:
    rows, width = [], 4 + any(row["p_value"] is not None for row in result["comparison"])
    for row in result["comparison"]:
        averages = [number(math.inf if row[key] is None else row[key]) for key in ("mean", "median")]
        wins = with_interval(row["beaten_on"], row.get("beaten_on_low"), row.get("beaten_on_high"))
        rows.append([str(row["name"]), *averages, wins, number(row["p_value"], 2)][:width])
    headers = ["optimizer", "mean", "median", "evolved wins", "p"][:width]
    return Table("comparison", "The winner beside its rivals", headers, rows, result["measure"])


def replicates_table(result: dict[str, Any], baseline: str, width: int = 5) -> Table:
    rows = [
        [str(row["seed"]), row["offspring"], percent(row["beats_baseline_on"]), str(row["size"]), row["force"]][:width]
        for row in result.get("replicates", ())
    ]
    headers = ["seed", "offspring", f"beats {baseline}", "nodes", "force"][:width]
    return Table("replicates", "Each run's winner, on its seed's test problems", headers, rows)
