"""The manual's examples work.

Each page runs from top to bottom in a folder of its own. A block whose first line is a comment with a file's name is
saved as that file, other `python` blocks are run, and so is each `$ gpforce` line of a `console` block. Blocks marked
`sh` are too slow for this, or need other machines. An export that a page shows is what the last command printed.
"""

import doctest
import inspect
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

import gpforce
from gpforce.benchmarking.study.settings import ProblemGroup, Study
from gpforce.evolution.common.settings import PRESETS
from gpforce.external.optimizers import EXTERNAL
from gpforce.registry.plugins import force_names
from pso_core.force import SwarmSettings
from pso_core.language.symbols import DRAWS
from pso_core.language.terminals import TERMINALS
from pso_core.optimizers.hand_designed import HAND_DESIGNED
from tests.command_server import forked

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(run_gpforce, tmp_path, page):
    if "experiments/" in "".join(re.findall(r"(?m)^\$ .*", page.read_text(encoding="utf-8"))):
        shutil.copytree(ROOT / "experiments", tmp_path / "experiments")
    program, printed = [], ""
    for kind, block in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE):
        if file := re.match(r"# (\w+\.(py|toml))\n", block):
            (tmp_path / file[1]).write_text(block, encoding="utf-8")
        elif block.startswith("# Written by gpforce"):
            assert block == printed
        elif kind == "python":
            program.append(block)
        elif kind == "console":
            for line in re.findall(r"^\$ gpforce (.*)", block, re.MULTILINE):
                printed = run_gpforce(*shlex.split(line)).stdout
    if program and (page.name == "README.md" or sys.platform != "linux"):
        subprocess.run([sys.executable, "-c", "\n".join(program)], cwd=tmp_path, check=True)
    elif program:
        (tmp_path / "examples.py").write_text("\n".join(program), encoding="utf-8")
        with forked(cwd=tmp_path, module="examples") as process:
            errors = process.communicate()[1]
        assert process.returncode == 0, errors


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_paths_into_the_project_exist(page):
    paths = re.findall(r"`((?:gpforce|pso_core|evolved|experiments|tests)/[\w/.-]*)`", page.read_text(encoding="utf-8"))
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_every_name_and_setting_is_in_the_manual():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    models = [*PRESETS.values(), SwarmSettings, Study, ProblemGroup]
    names = {*TERMINALS, *DRAWS, *HAND_DESIGNED, *EXTERNAL, *force_names()}
    names |= {key for model in models for key in model.model_fields} - {"preset"}
    assert {name for name in names if f"`{name}`" not in manual} == set()


def public_members(name):
    """The name itself, and the methods and properties of a class."""
    owner = getattr(gpforce, name)
    members = [key for key in vars(owner) if not key.startswith("_")] if inspect.isclass(owner) else []
    found = [getattr(owner, key) for key in members]
    return [owner, *(member for member in found if inspect.isroutine(member) or isinstance(member, property))]


def section(documented, title):
    found = re.search(rf"^{title}\n-+\n(.*?)(?=^\w+\n-+\n|\Z)", inspect.getdoc(documented), re.DOTALL | re.MULTILINE)
    return found[1] if found else ""


@pytest.mark.parametrize("name", gpforce.__all__)
def test_a_public_name_has_an_example_that_holds(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert ">>>" in section(getattr(gpforce, name), "Examples")
    for member in public_members(name):
        assert inspect.getdoc(member), member
        public = {key: getattr(gpforce, key) for key in gpforce.__all__}
        examples = doctest.DocTestParser().get_doctest(inspect.getdoc(member), public, name, None, None)
        assert not doctest.DocTestRunner().run(examples).failed


@pytest.mark.parametrize(
    "name", [name for name in gpforce.__all__ if not name.endswith(("Error", "Result", "Explanation"))]
)
def test_every_parameter_and_result_is_described(name):
    function = gpforce.Force.from_text if name == "Force" else getattr(gpforce, name)
    headings = " ".join(re.findall(r"^\S[^:\n]*", section(function, "Parameters"), re.MULTILINE))
    assert set(re.findall(r"\w+", headings)) == set(inspect.signature(function).parameters)
    assert inspect.isclass(function) or section(function, "Returns")


def test_the_wheel_tells_type_checkers_of_its_annotations():
    shipped = {Path(file.distribution_path) for file in WheelBuilder(str(ROOT)).recurse_included_files()}
    assert {Path(package, "py.typed") for package in ("gpforce", "evolved", "pso_core")} <= shipped
