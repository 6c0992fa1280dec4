"""Scripts that call a release's command keep working. Its layout and wording are free to change."""

import csv
import json
import os
import re
import shutil

import pytest

import gpforce
from tests.release import scenarios
from tests.release.scenarios import FIXTURES, recorded

THEN = recorded("command-line", FIXTURES.with_name("format3"))
FIRST = recorded("command-line")


@pytest.mark.parametrize("command", THEN["flags"])
def test_every_flag_is_offered(run_gpforce, command):
    offered = re.findall(r"--?[a-z][a-z-]*", run_gpforce(command, "-h").stdout)
    assert {*FIRST["flags"][command], *THEN["flags"][command]} <= set(offered)


@pytest.mark.parametrize(("command", "folder"), [("show", None), ("evolve", "run"), ("benchmark", "results")])
def test_json_keys_files_and_columns_stay(run_gpforce, tmp_path, command, folder):
    printed = json.loads(run_gpforce(*scenarios.JSON_COMMANDS[command]).stdout)
    assert {*FIRST["keys"][command], *THEN["keys"][command]} - scenarios.key_paths(printed) == set()
    for name, columns in [*FIRST["files"].items(), *THEN["files"].items()]:
        if name.startswith(f"{folder}/"):
            assert (tmp_path / name).exists()
            if columns:
                header = next(csv.reader((tmp_path / name).read_text(encoding="utf-8").splitlines()))
                assert header[: len(columns)] == columns


def test_a_run_on_a_family_resumes_from_the_command_line(run_gpforce, tmp_path):
    shutil.copytree(FIXTURES / "interrupted-family", tmp_path / "runs/run-1")
    given = ["--problem", f"{FIXTURES / 'family.py'}:make", "--budget", 80, "--time-limit", 600, "--workers", 1]
    printed = json.loads(run_gpforce("evolve", "--resume", *given, "--json").stdout)
    assert (printed["force"], printed["complete"]) == (gpforce.load_force(tmp_path / "runs/run-1").text, True)


def test_export_version_and_exit_code(run_gpforce, tmp_path):
    run_gpforce("export", "-x + x_s", "--to", "text", "-o", "force.txt")
    assert gpforce.load_force(tmp_path / "force.txt") == gpforce.load_force("-x + x_s")
    assert run_gpforce("--version").stdout.strip() == gpforce.__version__
    run_gpforce("show", "no-such-force", code=2)


def test_an_exported_plugin_is_found_beside_every_old_name(run_gpforce, tmp_path):
    (package := tmp_path / "site/old-1.0.dist-info").mkdir(parents=True)
    (package / "METADATA").write_text("Name: old\nVersion: 1.0\n")
    (package / "entry_points.txt").write_text("[gpforce.forces]\nold_plugin = old_plugin:FORCE\n")
    shutil.copy(FIXTURES / "exported/old_plugin.py", package.parent)
    env = {"PYTHONPATH": os.pathsep.join(filter(None, [str(package.parent), os.environ.get("PYTHONPATH")]))}
    shown = json.loads(run_gpforce("show", "old_plugin", "--json", env=env).stdout)
    assert shown["force"] == recorded("forces")["flagship"]["text"]
    assert {"old_plugin", *FIRST["names"], *THEN["names"]} <= set(
        re.findall(r"[\w-]+", run_gpforce("list", "--verbose", env=env).stdout)
    )
