"""A paper's figures, and the CSV file that holds them."""

from pathlib import Path
from typing import NamedTuple

from gpforce.storage.named_table import read_table
from pso_core.inputs.errors import InputError, suggestion

PUBLISHED_FILE = "published.csv"

STATISTICS = ("mean", "sd", "median", "best", "worst", "evaluations", "good_jumps_percent", "t", "kruskal_wallis_p")


class Figure(NamedTuple):
    algorithm: str
    """For a test, two of them: `A vs B`."""
    problem: str
    dimensions: int
    statistic: str
    value: float
    read_as: float | None = None
    """What the value is taken to be, where the printed one cannot be right."""

    @property
    def meant(self) -> float:
        return self.value if self.read_as is None else self.read_as


def read_figures(path: Path) -> list[Figure]:
    figures = read_table(path, Figure)
    for figure in figures:
        if figure.statistic not in STATISTICS:
            raise InputError(
                f"{path}: unknown statistic '{figure.statistic}'. {suggestion(figure.statistic, STATISTICS)}"
            )
    return figures
