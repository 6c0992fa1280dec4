"""Wherever the manual prints a named force, that text alone gives the shipped result."""

import re
import textwrap
from pathlib import Path

import pytest

import gpforce
from gpforce.optimize.solve.auto_rule import RULES
from tests.gpforce.optimize.every_method import BOX, kinked

ROOT = Path(__file__).parents[2]
MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))])
IN_BLOCKS = re.findall(r"^\*\*`(\w+)`\*\*(?:.+\n)+\n((?: {4}.+\n)+)", MANUAL, re.MULTILINE)
IN_TABLES = [
    pair
    for names, texts in re.findall(r"^\| (`[^|]+`) \| (`[^|]*\bx_[ps]\b[^|]*`) \|", MANUAL, re.MULTILINE)
    for pair in zip(re.findall("`(.*?)`", names), re.findall("`(.*?)`", texts), strict=True)
]


def test_the_manual_prints_every_force_that_auto_picks_and_the_papers():
    assert {name for name, _ in IN_BLOCKS} == {name for name, _, _ in RULES}
    assert {"psog3", "psolbdt", "differential", "psor1"} <= {name for name, _ in IN_TABLES}


@pytest.mark.parametrize(("name", "text"), IN_BLOCKS + IN_TABLES, ids=[name for name, _ in IN_BLOCKS + IN_TABLES])
def test_the_printed_text_gives_the_shipped_result(name, text):
    printed, shipped = (gpforce.minimize(kinked, BOX, each, 150, 1) for each in (textwrap.dedent(text), name))
    assert gpforce.load_force(textwrap.dedent(text)).swarm == gpforce.load_force(name).swarm
    assert [*printed.trials["value"]] == [*shipped.trials["value"]]
