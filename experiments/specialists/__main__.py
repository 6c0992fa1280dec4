"""python -m experiments.specialists STEP [NAME ...]

evolve     makes the run of each named config, and keeps its record
rivals     picks each rival's settings on the validation classes
coupling   checks that the loosely coupled classes reward moves of a few coordinates
edges      measures the specialists at the edges of the rule of `auto`, on the validation classes
validate   sets each named case's force beside the rival, on the validation classes
test       does so on the test classes and BBOB, and with no case named writes the manual's tables and figure
"""

import shutil
import sys
from pathlib import Path

import gpforce
from experiments.specialists import final, validation
from experiments.specialists.cases import CASES
from experiments.specialists.measure import HERE


def evolve(*names: str) -> None:
    for name in names:
        folder, record = Path("runs/specialists", name), HERE / "records" / name
        print(gpforce.evolve(HERE / f"{name}.toml", out=folder, resume=True).verdict)
        record.mkdir(parents=True, exist_ok=True)
        for file in ("result.json", "history.csv"):
            shutil.copy(folder / file, record)


def main(step: str = "", *names: str) -> None:
    tables = {"rivals": validation.rival_settings, "coupling": validation.coupling, "edges": validation.edges}
    if step == "evolve":
        evolve(*names)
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
