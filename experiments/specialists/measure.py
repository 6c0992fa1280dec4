"""Where each optimizer ends on a case's problems. A rival's results are stored, and not measured again."""

import functools
import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from experiments.specialists.cases import Case
from gpforce.benchmarking.study.published_suites import BBOB, bbob_group
from gpforce.problems.classes import kind_of
from gpforce.stats.comparison import Chance, chance_lower
from gpforce.stats.paired import rank_shares

HERE = Path(__file__).parent
Groups = Sequence[tuple[str, int]]
"""A group is a class at one size."""


def shown(found: Chance) -> str:
    return f"{found.estimate:.2f} ({found.low:.2f}-{found.high:.2f})"


def rival_ends(name: str, case: Case, groups: Groups, rival: str) -> np.ndarray:
    """By [group, instance]."""
    path = HERE / "results" / f"{name}.jsonl"
    rows = map(json.loads, path.read_text(encoding="utf-8").splitlines() if path.exists() else [])
    stored = {(row["class"], row["size"]): row["ends"] for row in rows if row["method"] == rival}
    for group in groups:
        if len(known := stored.setdefault(group, [])) < case.instances:
            known += [float(f"{case.end(rival, (*group, at)):.11g}") for at in range(len(known), case.instances)]
            row = {"method": rival, "class": group[0], "size": group[1], "ends": known}
            with path.open("a", encoding="utf-8") as file:
                file.write(json.dumps(row, separators=(",", ":")) + "\n")
    return np.array([stored[group][: case.instances] for group in groups])


def setting_ranks(name: str, case: Case) -> dict[str, float]:
    """The mean rank of each of the rivals on the validation classes, from 0 for the best to 1 for the worst."""
    case = case.within("validation")
    table = np.array([rival_ends(name, case, case.groups("validation"), rival).ravel() for rival in case.rivals])
    return dict(zip(case.rivals, rank_shares(table, case.tie).mean(axis=1).tolist(), strict=True))


def picked_rivals(name: str, case: Case) -> tuple[str, ...]:
    if case.meets_every_rival:
        return case.rivals
    ranks = setting_ranks(name, case)
    return (min(ranks, key=ranks.get),)


@functools.cache
def _force_ends(case: Case, group: tuple[str, int], force: str) -> list[list[float]]:
    return [[case.end(force, (*group, at), repeat) for repeat in range(case.repeats)] for at in range(case.instances)]


def chance(name: str, case: Case, groups: Groups, force: str, other: str) -> Chance:
    """That a run of the force ends lower than the other's. A force solves each instance several times."""
    own = np.array([_force_ends(case, group, force) for group in groups])
    if other in case.rivals:
        theirs = np.broadcast_to(rival_ends(name, case, groups, other)[:, :, None], own.shape)
    else:
        theirs = np.array([_force_ends(case, group, other) for group in groups])
    return chance_lower(own.ravel(), theirs.ravel(), np.arange(own.size) // case.repeats, case.tie)


def by_kind(groups: Groups) -> dict[str, Groups]:
    """The tuning classes are all of one kind, so each of them counts alone."""
    kinds: dict[str, list[tuple[str, int]]] = {}
    for name, size in groups:
        kind = bbob_group(name) if name in BBOB.functions else kind_of(name)
        kinds.setdefault(name if kind == "tuning" else kind, []).append((name, size))
    return dict(kinds)
