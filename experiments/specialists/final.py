"""Each specialist against its rival, kind by kind, beside its tuned control and the general force."""

import json
from typing import NamedTuple

from experiments.manual import DOCS, write_table
from experiments.specialists.cases import CASES, EARLIER
from experiments.specialists.measure import HERE, Groups, by_kind, chance, picked_rivals, shown
from experiments.specialists.picture import Line, draw
from gpforce.stats.comparison import Chance

_RIVAL_NAMES = {"dycors": "DYCORS", "biteopt": "BiteOpt", "tpe": "TPE", "slsqp": "SLSQP", "crfmnes": "CR-FM-NES"}
_BY_KIND = "few_rounds", "many_rounds", "few_evals", "some_evals"


class Standing(NamedTuple):
    mean: Chance
    kinds: dict[str, float]

    @property
    def weakest(self) -> str:
        kind = min(self.kinds, key=self.kinds.get)
        return f"{self.kinds[kind]:.2f}, {kind}"

    def __str__(self) -> str:
        return f"{shown(self.mean)}: " + ", ".join(f"{kind} {share:.2f}" for kind, share in self.kinds.items())


def standing(name: str, part: str, force: str = "") -> Standing:
    """Where two rivals meet the force, each figure is against the one that it beats less often on those problems."""
    case, rivals = CASES[name].within(part), picked_rivals(name, CASES[name])

    def against_the_better(groups: Groups) -> Chance:
        chances = (chance(name, case, groups, force or case.force, rival) for rival in rivals)
        return min(chances, key=lambda each: each.estimate)

    kinds = {kind: against_the_better(groups).estimate for kind, groups in by_kind(case.groups(part)).items()}
    return Standing(against_the_better(case.groups(part)), kinds)


def _record(force: str) -> dict:
    return json.loads((HERE / "records" / force / "result.json").read_text(encoding="utf-8"))


def _control(name: str) -> str:
    """Empty for the earlier specialists, whose controls lacked a function or whose runs gained nothing."""
    if name not in _BY_KIND and not CASES[name].is_tuning:
        return ""
    return _record(CASES[name].force)["replicates"][1]["force"]


def _line(name: str) -> Line:
    case, control = CASES[name], _control(name)
    general, own = (standing(name, "test", force).mean for force in ("flagship2", case.force))
    rival = _RIVAL_NAMES.get(case.rivals[0].partition("|")[0], "CMA-ES")
    tuned = standing(name, "test", control).mean if control else None
    return Line(case.label, rival, general, tuned, None if case.force == "flagship2" else own)


def _against_tuning(name: str) -> list[str]:
    case = CASES[name]
    row = next(row for row in _record(case.force)["comparison"] if row["name"] == "tuned-control")
    in_run = Chance(row["beaten_on"], row["beaten_on_low"], row["beaten_on_high"], row["p_value"], 1)
    winner = _record(case.force)["replicates"][0]["force"]
    on_test = chance(name, case._replace(repeats=3), case.groups("test"), winner, _control(name))
    return [case.label, f"`{case.force}`", shown(in_run), shown(on_test)]


def _write_kinds(part: str) -> None:
    """With the forces that `auto` picked for the same work before."""
    found = {
        (name, force): standing(name, part, force) for name in _BY_KIND for force in (CASES[name].force, EARLIER[name])
    }
    rows = [
        [CASES[name].label, f"`{force}`", shown(each.mean), *(f"{share:.2f}" for share in each.kinds.values())]
        for (name, force), each in found.items()
    ]
    write_table(HERE / "README.md", part, ["Case", "Force", "All", *next(iter(found.values())).kinds], rows)


def publish() -> None:
    lines, rows = {name: _line(name) for name in CASES}, []
    draw([*lines.values()], DOCS / "specialists.png")
    for name, line in lines.items():
        own = standing(name, "test")
        rows.append([line.case, line.rival, shown(own.mean), own.weakest, f"{line.general.estimate:.2f}"])
    write_table("specialists.md", "rivals", ["Case", "Rival", "All classes", "Weakest kind", "`flagship2`"], rows)
    rows = [[CASES[name].label, shown((own := standing(name, "bbob")).mean), own.weakest] for name in _BY_KIND]
    write_table("specialists.md", "bbob", ["Case", "All functions", "Weakest group"], rows)
    headers = ["Case", "Force", "In the run's own test", "On the test classes"]
    write_table(HERE / "README.md", "tuning", headers, [_against_tuning(name) for name in CASES if _control(name)])
    for part in ("test", "bbob"):
        _write_kinds(part)
