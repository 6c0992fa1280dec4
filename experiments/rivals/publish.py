"""Write the committed results into the manual: `python -m experiments.rivals.publish [FORCE]`.

docs/rivals.png shows FORCE, by default `flagship2`.
"""

import re
import sys
from pathlib import Path

from experiments.manual import markdown
from experiments.rivals.compare import matches, recorded, recorded_forces
from experiments.rivals.sets import BBOB, TEST
from experiments.rivals.tables import bbob_table
from gpforce.registry.forces import DEFAULT_FORCE

PAGE = Path(__file__).parents[2] / "docs" / "rivals.md"
_MARKED = re.compile(r"(<!-- rivals: bbob -->\n).*?(<!-- end -->)", re.DOTALL)


def page() -> str:
    """As the committed results would have it."""
    table = bbob_table({label: recorded(BBOB, label) for label in recorded_forces(BBOB)}, has_every_rival=False)
    text = markdown(table.headers, table.shown_rows())
    return _MARKED.sub(lambda mark: mark[1] + text + mark[2], PAGE.read_text(encoding="utf-8"))


def main(force: str = DEFAULT_FORCE) -> None:
    from experiments.rivals.picture import draw

    if force not in recorded_forces(TEST):
        sys.exit(f"{force} has no recorded results. Make them with: make rivals ARGS='{force} --record'")
    PAGE.write_text(page(), encoding="utf-8")
    draw(force, matches(TEST, recorded(TEST, force)), PAGE.with_suffix(".png"))


if __name__ == "__main__":
    main(*sys.argv[1:])
