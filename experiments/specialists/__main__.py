"""python -m experiments.specialists STEP [NAME ...]

evolve     makes the run of each named config, and keeps its record
control    makes a tuned control for each named older force, from its run's starting forces with `mirrored` too
rivals     picks each rival's settings on the validation classes
coupling   checks that the loosely coupled classes reward moves of a few coordinates
edges      measures the specialists at the edges of the rule of `auto`, on the validation classes
validate   sets each named case's force beside the rival, on the validation classes
test       does so on the test classes and BBOB, and with no case named writes the manual's tables and figure
"""

import shutil
import sys
import tomllib
from pathlib import Path

import gpforce
from experiments.specialists import final, validation
from experiments.specialists.cases import CASES
from experiments.specialists.measure import HERE
from gpforce.storage.force_file import force_line


def _record(name: str, config: Path, **changes: object) -> None:
    folder, record = Path("runs/specialists", name), HERE / "records" / name
    print(gpforce.evolve(config, out=folder, resume=True, **changes).verdict)
    record.mkdir(parents=True, exist_ok=True)
    for file in ("result.json", "history.csv"):
        shutil.copy(folder / file, record)


def evolve(name: str) -> None:
    _record(name, HERE / f"{name}.toml")


def control(name: str) -> None:
    starts = tomllib.loads((config := HERE / f"{name}.toml").read_text(encoding="utf-8"))["start_from"]
    lines = [force_line(gpforce.load_force(start)) for start in starts]
    starts += [line.replace("z_w", "mirrored(z_w)") for line in lines if "z_w" in line]
    changes = {"offspring": "tuned", "control": [], "seeds": 1, "baseline": name, "test_problems": 600}
    _record(f"{name}_control", config, start_from=starts, **changes)


def main(step: str = "", *names: str) -> None:
    tables = {"rivals": validation.rival_settings, "coupling": validation.coupling, "edges": validation.edges}
    if step in ("evolve", "control"):
        for name in names:
            (evolve if step == "evolve" else control)(name)
    elif step in tables:
        tables[step]()
    elif step == "test" and not names:
        final.publish()
    elif step in ("validate", "test") and {*names} <= CASES.keys():
        for name in names or CASES:
            print(final.standing(name, "validation" if step == "validate" else step))
    else:
        sys.exit(f"{__doc__}\nThe cases are: {', '.join(CASES)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
