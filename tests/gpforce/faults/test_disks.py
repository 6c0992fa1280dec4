"""Full disks, damaged files, folders from other versions, and installs that cannot be written to."""

import json
import os
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import gpforce
from tests.gpforce.faults.running import evolved
from tests.gpforce.small import PAPER, flags

ROOT = Path(__file__).parents[3]


@pytest.fixture
def unbroken(tmp_path):
    """A run of 6 generations to compare with, and `run`, which has saved after 2 and after 4."""
    gpforce.evolve(**PAPER | {"generations": 2}, out=tmp_path / "run", workers=1)
    gpforce.evolve(generations=4, out=tmp_path / "run", resume=True, workers=1)
    gpforce.evolve(**PAPER, out=tmp_path / "unbroken", workers=1)
    return evolved(tmp_path / "unbroken")


def test_a_full_disk_leaves_the_last_checkpoint(run_gpforce, tmp_path, unbroken):
    saved = (tmp_path / "run/checkpoint.json").read_bytes()
    arguments = ["evolve", "--resume", "--out", "run", "--set", "generations=6"]
    done = subprocess.run(
        [sys.executable, "-m", "gpforce", *arguments],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)),  # Longer writes fail part-way.
        capture_output=True,
        text=True,
        cwd=tmp_path,
    )
    assert done.returncode == 1
    assert "cannot write run/checkpoint.json" in done.stderr
    assert "Traceback" not in done.stderr
    assert (tmp_path / "run/checkpoint.json").read_bytes() == saved
    assert "Resuming after generation 4" in run_gpforce(*arguments).stderr
    assert evolved(tmp_path / "run") == unbroken


@pytest.mark.parametrize(
    "damage",
    [lambda data: data[: len(data) // 2], lambda data: b"", lambda data: data.replace(b"x_s", b"x_p", 1)],
    ids=["cut short", "empty", "one letter"],
)
def test_a_damaged_checkpoint_gives_way_to_the_one_before(run_gpforce, tmp_path, unbroken, damage):
    checkpoint = tmp_path / "run/checkpoint.json"
    checkpoint.write_bytes(damage(checkpoint.read_bytes()))
    errors = run_gpforce("evolve", "--resume", "--out", "run", "--set", "generations=6").stderr
    assert "checkpoint.json is damaged" in errors
    assert "Resuming after generation" in errors
    assert evolved(tmp_path / "run") == unbroken


@pytest.mark.parametrize("command", [("show",), ("export",), ("report",), ("evolve", "--resume", "--out")])
def test_a_newer_format_is_refused_by_name(run_gpforce, tmp_path, command):
    manifest = shutil.copytree(ROOT / "tests/fixtures/format1/paper-run", tmp_path / "run") / "folder.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format": 99}))
    assert "format version 99" in run_gpforce(*command, "run", code=2).stderr


def without_new_keys(new, old):
    if isinstance(old, dict):
        return {key: without_new_keys(new[key], value) for key, value in old.items()}
    return [without_new_keys(*pair) for pair in zip(new, old, strict=True)] if isinstance(old, list) else new


@pytest.mark.parametrize("name", ["paper-run", "general-run"])
def test_run_folders_of_format_1_open_whole(tmp_path, name):
    folder = shutil.copytree(ROOT / "tests/fixtures/format1" / name, tmp_path / name)
    stored = evolved(folder)
    assert gpforce.load_force(folder).text == stored[0]["force"]
    assert gpforce.evolve(out=folder, resume=True).verdict == stored[0]["verdict"]
    assert without_new_keys(evolved(folder)[0], stored[0]) == stored[0]
    assert evolved(folder)[1:] == stored[1:]
    longer = gpforce.evolve(out=folder, resume=True, generations=stored[0]["generations"] + 1)
    assert evolved(folder)[1].startswith(stored[1])
    assert len(longer.history) == stored[0]["generations"] + 2


def test_an_install_with_no_writable_cache_still_runs(run_gpforce, tmp_path):
    """A file stands wherever a cache folder would go, which stops even root."""
    for package in ("gpforce", "evolved", "pso_core"):
        shutil.copytree(ROOT / package, tmp_path / "site" / package, ignore=shutil.ignore_patterns("__pycache__"))
    for folder, _, _ in list(os.walk(tmp_path / "site")):
        Path(folder, "__pycache__").touch()
    nowhere = str(tmp_path / "site/__pycache__/nowhere")
    places = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "NUMBA_CACHE_DIR"), nowhere)
    done = run_gpforce("evolve", *flags(PAPER), "--json", env=places | {"PYTHONPATH": str(tmp_path / "site")})
    assert "Compiling" in done.stderr
    assert json.loads(done.stdout)["force"] == gpforce.evolve(**PAPER).force.text
