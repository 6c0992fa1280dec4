"""A final test on other people's problems: those of CEC 2011 that have 6 to 40 variables, as minionpy computes them.

Nothing may be trained, tuned or picked by it. `python -m experiments.specialists.outside` writes the manual's table.
"""

import functools
import json

import minionpy
import numpy as np

from experiments.manual import write_table
from experiments.specialists.cases import CASES, EARLIER, Case
from experiments.specialists.measure import HERE, shown
from gpforce import Problem
from gpforce.optimize.methods import find_method, run_method
from gpforce.stats.comparison import Chance, chance_lower
from gpforce.support.seeds import seed_for
from pso_core.solving.outcome import Goal

NUMBERS = [number for number, (size, *_) in minionpy.CEC2011_METADATA.items() if 6 <= size <= 40]
RIVAL_RUNS, OWN_RUNS = 5, 8
RIVALS = dict.fromkeys(("few_rounds", "many_rounds"), ("dycors", "tuned-dycors"))
RIVALS |= {"few_evals": ("tuned-dycors",), "some_evals": ("biteopt",)}
"""With one point at a time, the plain DYCORS is far slower than the tuned one, and behind it on validation."""
_STORE = HERE / "results" / "outside.jsonl"


def _end(case: Case, method: str, number: int, run: int) -> float:
    function, (name, _, options) = minionpy.CEC2011Functions(number), method.partition("|")
    problem = Problem(lambda columns: function(columns.T.tolist()), function.bounds, vectorized=True)
    goal = Goal(case.rounds * case.batch_size or case.per_variable * function.dimension, batch_size=case.batch_size)
    return run_method(find_method(name, json.loads(options or "{}")), problem, goal, seed_for(run, number)).best_value


def rival_ends(name: str, rival: str, number: int) -> list[float]:
    """They are stored, and not measured again."""
    key = {"case": name, "method": rival, "problem": number}
    for row in map(json.loads, _STORE.read_text(encoding="utf-8").splitlines() if _STORE.exists() else []):
        if key.items() <= row.items():
            return row["ends"]
    ends = [_end(CASES[name], rival, number, run) for run in range(RIVAL_RUNS)]
    with _STORE.open("a", encoding="utf-8") as file:
        file.write(json.dumps(key | {"ends": ends}, separators=(",", ":")) + "\n")
    return ends


@functools.cache
def _own_ends(name: str, force: str, number: int) -> list[float]:
    return [_end(CASES[name], force, number, run) for run in range(OWN_RUNS)]


def standing(name: str, force: str) -> Chance:
    """Against the rival that it beats less often. Every run meets every other, and a problem counts as one unit."""

    def against(rival: str) -> Chance:
        pairs = [np.meshgrid(_own_ends(name, force, number), rival_ends(name, rival, number)) for number in NUMBERS]
        own, theirs = np.moveaxis(pairs, 1, 0).reshape(2, -1)
        return chance_lower(own, theirs, np.repeat(NUMBERS, RIVAL_RUNS * OWN_RUNS), CASES[name].tie)

    return min(map(against, RIVALS[name]), key=lambda each: each.estimate)


if __name__ == "__main__":
    rows = [
        [CASES[name].label, *(shown(standing(name, force)) for force in (CASES[name].force, earlier))]
        for name, earlier in EARLIER.items()
    ]
    write_table("specialists.md", "outside", ["Case", "The specialist", "Its predecessor"], rows)
