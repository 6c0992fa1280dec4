"""The recipes in docs/development.md work: their diffs are applied to one copy of the project, and their checks run."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
SECTIONS = re.findall(
    r"^### (.*?)\n(.*?)(?=^##|\Z)", (ROOT / "docs/development.md").read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
)
RECIPES = {title: text for title, text in SECTIONS if "```diff" in text}
CHECKS = [shlex.split(re.search(r"Check it with `(.*?)`", text)[1]) for text in RECIPES.values()]


def apply(diff, folder):
    header, _, body = diff.partition("\n")
    path = folder / header.removeprefix("--- ")
    text = path.read_text(encoding="utf-8") if path.exists() else ""
    for hunk in body.split("@@\n"):
        lines = hunk.splitlines(keepends=True)
        before, after = ("".join(line[1:] for line in lines if line[0] != sign) for sign in "+-")
        assert text.count(before) == 1, f"{header}: {before}"
        text = text.replace(before, after)
    path.write_text(text, encoding="utf-8")


def test_each_recipe_passes_its_own_check(tmp_path):
    def printed(*command):
        env = os.environ | {"PYTHONPATH": str(tmp_path), "PYTHONUTF8": "1"}
        done = subprocess.run([sys.executable, "-m", *command], cwd=tmp_path, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    left_out = shutil.ignore_patterns("fixtures", "*.nb[ic]*", "*.lock", "*.pyc.*")  # Other tests may be writing these.
    for folder in ("gpforce", "evolved", "pso_core", "tests"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=left_out)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    for diff in re.findall(r"^```diff\n(.*?)^```", "".join(RECIPES.values()), re.DOTALL | re.MULTILINE):
        apply(diff, tmp_path)
    assert [check for check in CHECKS if check[0] != "pytest"] == [["gpforce", "list"]]
    assert "bbpso-ring" in printed("gpforce", "list")
    words = {path: word for _, path, _, word in (check for check in CHECKS if check[0] == "pytest")}
    passed = printed("pytest", "-rp", *words, "-k", " or ".join(words.values()))
    assert words and all(re.search(rf"(?m)^PASSED {path}::.*{word}", passed) for path, word in words.items())
