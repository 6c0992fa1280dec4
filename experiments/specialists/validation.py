"""What was decided or checked before any test: the rivals' settings, the new classes, and the rule of `auto`."""

import numpy as np

from experiments.manual import write_table
from experiments.specialists.cases import CASES, EDGES, Case
from experiments.specialists.measure import HERE, by_kind, chance, rival_ends, setting_ranks, shown
from gpforce.stats.comparison import chance_lower

PAGE = HERE / "README.md"
_ABLATIONS = {
    "without its model": 'dycors|{"model": false}',
    "moving every coordinate": 'dycors|{"coordinates": "all"}',
}


def rival_settings() -> None:
    rows = []
    for name, case in CASES.items():
        if len(case.rivals) == 1:
            continue
        ranks = setting_ranks(name, case)
        cells = (f"`{rival.replace('|', ' ')}` {ranks[rival]:.2f}" for rival in sorted(ranks, key=ranks.get))
        rows.append([case.label, ", ".join(cells)])
    write_table(PAGE, "settings", ["Case", "Mean ranks, the best first"], rows)


def coupling() -> None:
    """The test classes keep the three instances that were measured when they were first met."""
    rows = []
    for part, instances in (("training", 5), ("validation", 6), ("test", 3)):
        case = CASES["few_rounds"]._replace(instances=instances)
        groups = by_kind(case.groups(part))["loosely coupled"]
        whole, *ablated = (rival_ends("few_rounds", case, groups, each) for each in ("dycors", *_ABLATIONS.values()))
        rows.append([part, *(shown(chance_lower(np.ravel(ends), whole.ravel(), None, case.tie)) for ends in ablated)])
    write_table(PAGE, "coupling", ["Loosely coupled classes", *_ABLATIONS], rows)


def _edge(case: Case, forces: tuple[str, ...]) -> list[str]:
    shares = {force: chance("", case, case.groups("validation"), force, "flagship2").estimate for force in forces}
    return [case.label, ", ".join(f"`{force}` {shares[force]:.2f}" for force in sorted(forces, key=shares.get)[::-1])]


def edges() -> None:
    write_table(PAGE, "edges", ["Work", "Chance of ending lower than `flagship2`"], (_edge(*edge) for edge in EDGES))
