"""Where each optimizer ends on a case's problems. What is measured once is stored, and not measured again."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from experiments.specialists.cases import Case
from gpforce.stats.comparison import Chance, chance_lower
from gpforce.stats.paired import rank_shares

HERE = Path(__file__).parent


def ends(name: str, case: Case, part: str, method: str) -> np.ndarray:
    path = HERE / "results" / f"{name}-{part}.jsonl"
    for line in path.read_text(encoding="utf-8").splitlines() if path.exists() else []:
        if (stored := json.loads(line))["method"] == method:
            return np.array(stored["ends"])
    values = [float(f"{case.end(method, problem):.11g}") for problem in case.problems(part)]
    path.parent.mkdir(exist_ok=True)
    with path.open("a", encoding="utf-8") as file:
        file.write(json.dumps({"method": method, "ends": values}, separators=(",", ":")) + "\n")
    return np.array(values)


def chance(name: str, case: Case, part: str, first: str, second: str) -> Chance:
    return chance_lower(ends(name, case, part, first), ends(name, case, part, second), None, case.tie)


def recorded_forces(name: str, offspring: str) -> list[str]:
    """One for each seed. `offspring` is 'bred' or 'tuned'."""
    result = json.loads((HERE / "records" / name / "result.json").read_text(encoding="utf-8"))
    return [each["force"] for each in result["replicates"] if each["offspring"] == offspring]


def widened(name: str, case: Case) -> tuple[str, Case]:
    """More instances, for comparing forces, which are quicker than the rivals."""
    if case.is_constrained:
        return name, case
    return f"{name}-wide", case._replace(instances=20 if case.dimensions[0] > 50 else 90 // len(case.dimensions))


def best_on_validation(name: str, case: Case, methods: Sequence[str]) -> str:
    """By the mean rank among these and `flagship2`."""
    table = np.array([ends(name, case, "validation", method) for method in (*methods, "flagship2")])
    return methods[int(rank_shares(table, case.tie).mean(axis=1)[:-1].argmin())]
