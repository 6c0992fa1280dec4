"""python -m experiments.specialists evolve|validate|test [CASE ...]

`evolve` makes a case's run, and keeps its record. `validate` picks among its forces and among the rivals. `test` lets
those picks meet the test classes, and with no case named writes the manual's tables and figure. Each can be resumed.
"""

import itertools
import json
import shutil
import sys
from pathlib import Path

import gpforce
from experiments.manual import DOCS, write_table
from experiments.specialists.cases import CASES, MIXED
from experiments.specialists.measure import HERE, best_on_validation, chance, recorded_forces, widened
from experiments.specialists.picture import Line, draw
from gpforce.stats.comparison import Chance

SPECIALISTS = ("few_evals", "few_rounds", "many_rounds", "in_noise", "with_constraints", "whole_numbers")
RIVAL_NAMES = {"dycors": "DYCORS", "slsqp": "SLSQP", "large-cma": "large CMA-ES", "crfmnes": "CR-FM-NES"}
RIVAL_NAMES |= {"cobyqa": "COBYQA", "lbfgs": "L-BFGS-B"}


def _shown(found: Chance) -> str:
    return f"{found.estimate:.2f} ({found.low:.2f}-{found.high:.2f})"


def evolve(name: str) -> None:
    folder, record = Path("runs/specialists", name), HERE / "records" / name
    print(gpforce.evolve(HERE / f"{name}.toml", out=folder, resume=True).verdict)
    record.mkdir(parents=True, exist_ok=True)
    for file in ("result.json", "history.csv"):
        shutil.copy(folder / file, record)


def _picks(name: str) -> list[str]:
    """The evolved force and the tuned one."""
    return [best_on_validation(*widened(name, CASES[name]), recorded_forces(name, kind)) for kind in ("bred", "tuned")]


def _rival(name: str) -> str:
    """The one that our forces beat least often on validation."""
    case, ours = CASES[name], ["flagship2", *_picks(name)]
    return min(
        case.rivals, key=lambda rival: sum(chance(name, case, "validation", own, rival).estimate for own in ours)
    )


def validate(name: str) -> None:
    print(f"{name}: the strongest rival is {_rival(name)}")
    for kind, force in zip(("evolved", "tuned"), _picks(name), strict=True):
        found = chance(*widened(name, CASES[name]), "validation", force, "flagship2")
        print(f"  {kind}, {_shown(found)} against flagship2: {force}", flush=True)
    print(f"  evolved against tuned: {_shown(chance(*widened(name, CASES[name]), 'validation', *_picks(name)))}")


def test(name: str) -> Line:
    case, (evolved, tuned) = CASES[name], _picks(name)
    rival = _rival(name)
    chances = (chance(name, case, "test", force, rival) for force in ("flagship2", tuned, evolved))
    return Line(case.label, RIVAL_NAMES.get(rival.partition("|")[0], "CMA-ES"), *chances, name in SPECIALISTS)


def _against_tuning(name: str) -> list[str]:
    case, picks = CASES[name], _picks(name)
    comparison = json.loads((HERE / "records" / name / "result.json").read_text(encoding="utf-8"))["comparison"]
    row = next(row for row in comparison if row["name"] == "tuned-control")
    over_seeds = Chance(row["beaten_on"], row["beaten_on_low"], row["beaten_on_high"], row["p_value"], 3)
    on_validation = chance(*widened(name, case), "validation", picks[0], "flagship2")
    return [case.label, *map(_shown, (on_validation, chance(name, case, "test", *picks), over_seeds))]


def _mixed(name: str) -> list[str]:
    """Only the specialists that were made for something like this work are tried."""
    case = MIXED[name]
    per_variable = case.per_variable or case.rounds * case.batch_size / case.dimensions[-1]
    is_short = per_variable <= 60 and (case.has_own_functions or not case.is_constrained)
    is_tried = (is_short, 0 < case.rounds <= 60, case.rounds >= 25, case.is_noisy, case.is_constrained)
    is_tried += (case.whole_share > 0,)
    shares = {
        force: chance(name, case, "validation", force, "flagship2").estimate
        for force in itertools.compress(SPECIALISTS, is_tried)
    }
    return [case.label, ", ".join(f"`{force}` {shares[force]:.2f}" for force in sorted(shares, key=shares.get)[:-3:-1])]


def publish() -> None:
    lines = [*map(test, CASES)]
    draw(lines, DOCS / "specialists.png")
    rows = [[line.case, line.rival, *(f"{each.estimate:.2f}" for each in line[2:4]), _shown(line[4])] for line in lines]
    write_table("specialists.md", "rivals", ["Case", "Rival", "`flagship2`", "Tuned", "Evolved"], rows)
    headers = ["Case", "`flagship2`, on validation", "Tuned, on test", "Tuned, over three seeds"]
    write_table("specialists.md", "tuning", headers, map(_against_tuning, CASES))
    write_table(HERE / "README.md", "mixed", ["Work", "The two best specialists"], map(_mixed, MIXED))


def main(step: str = "", *names: str) -> None:
    steps = {"evolve": evolve, "validate": validate, "test": lambda name: print(test(name))}
    if step not in steps or {*names} - CASES.keys():
        sys.exit(f"{__doc__}\nThe cases are: {', '.join(CASES)}")
    if step == "test" and not names:
        return publish()
    for name in names or CASES:
        steps[step](name)
    return None


if __name__ == "__main__":
    main(*sys.argv[1:])
