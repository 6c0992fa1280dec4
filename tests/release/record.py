"""Write a release's missing fixtures. It replaces nothing, and must run on that release's code.

Copy `tests/release` and `tests/fixtures` into a checkout of that release, and run there:

    python -m tests.release.record
"""

import csv
import importlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import gpforce
from gpforce.storage.format import FORMAT
from tests.release import format2, scenarios, searches

FIXTURES = scenarios.FIXTURES.with_name(f"format{FORMAT}")
FAMILY = FIXTURES / "family.py"
RUNS = {
    "paper": scenarios.PAPER | {"preset": "paper"},
    "general": scenarios.RACING | {"preset": "general", "dimensions": [2, 3], "budget": 150},
    "family": scenarios.RACING | {"problem": f"{FAMILY}:make"},
}
BENCHMARKS = {
    "benchmark": {"settings": scenarios.STUDY},
    "family-benchmark": {"problem": f"{FAMILY}:make", "budget": 100, "settings": {"runs": 6, "centre_bias": False}},
}
OPTIMIZERS = ["flagship", "kpso", "bbpso-cj"]


def interrupter(folder, files):
    """A profile hook that presses Ctrl-C once each file holds something, so that saved and unsaved work are left."""
    log, has_waited, own_process = folder / "run.log", False, os.getpid()

    def hook(frame, event, function):
        nonlocal has_waited
        if event == "c_return" and function.__name__ == "write" and os.getpid() == own_process:
            if all((folder / name).exists() and (folder / name).stat().st_size for name in files):
                raise KeyboardInterrupt
            if not has_waited and log.exists() and "Generation 0" in log.read_text():
                has_waited = True
                time.sleep(2.1)  # A checkpoint falls due every two seconds.

    return hook


def record(name, make):
    if not (path := FIXTURES / "recorded" / f"{name}.json").exists():
        path.parent.mkdir(exist_ok=True)
        path.write_text(json.dumps(make(), separators=(",", ":")) + "\n", encoding="utf-8")


def interrupt(name, work, *files):
    if (folder := FIXTURES / f"interrupted-{name}").exists():
        return
    sys.setprofile(interrupter(folder, files))
    try:
        work(out=folder, workers=1)
    except KeyboardInterrupt:
        as_if_from_elsewhere(folder)
    else:
        raise AssertionError(f"{name} ended before it was interrupted")


def as_if_from_elsewhere(folder):
    for file in folder.iterdir():
        if file.suffix != ".png":
            file.write_text(file.read_text().replace(str(FIXTURES), "/elsewhere"))


def command(folder, *arguments):
    line = [sys.executable, "-m", "gpforce", *arguments]
    return subprocess.run(line, cwd=folder, check=True, capture_output=True, text=True).stdout


def command_line():
    with tempfile.TemporaryDirectory() as folder:
        commands = ["evolve", "show", "export", "benchmark", "report", "list"]
        flags = {name: re.findall(r"(?<![\w-])--?[a-z][a-z-]*", command(folder, name, "--help")) for name in commands}
        printed = {name: json.loads(command(folder, *line)) for name, line in scenarios.JSON_COMMANDS.items()}
        files = {
            str(file.relative_to(folder)): next(csv.reader(file.open())) if file.suffix == ".csv" else []
            for file in sorted(Path(folder).glob("*/*"))
            if not file.name.startswith((".", "checkpoint", "runs.jsonl"))
        }
        return {
            "flags": {name: sorted(set(found)) for name, found in flags.items()},
            "keys": {name: sorted(scenarios.key_paths(value)) for name, value in printed.items()},
            "files": files,
            "names": sorted(set(re.findall(r"^([a-z][\w-]*)  ", command(folder, "list"), re.MULTILINE))),
        }


def signatures():
    found = {name: getattr(gpforce, name) for name in gpforce.__all__ if not name.endswith("Error")}
    found |= {"Force.from_text": gpforce.Force.from_text, "AskTell.tell": gpforce.AskTell.tell}
    return {name: scenarios.parameters(function) for name, function in found.items()}


def record_format_1():
    modules = {name: importlib.import_module(f"evolved.{name}") for name in scenarios.FORCES}
    record("forces", lambda: {name: scenarios.described(module.FORCE) for name, module in modules.items()})
    record("minimize", lambda: {case: scenarios.minimized(case) for case in scenarios.MINIMIZE})
    record("paper", lambda: {seed: scenarios.paper_run(seed) for seed in (1, 2)})
    for name, settings in RUNS.items():
        record(f"unbroken-{name}", lambda s=settings: scenarios.evolved(gpforce.evolve(s, workers=1)))
        saves = ["checkpoint.json", "history.csv" if name == "paper" else "journal.jsonl"]
        interrupt(name, lambda s=settings, **where: gpforce.evolve(s, **where), *saves)
    for name, given in BENCHMARKS.items():
        record(f"unbroken-{name}", lambda g=given: gpforce.benchmark(OPTIMIZERS, workers=1, **g).rows)
        interrupt(name, lambda g=given, **where: gpforce.benchmark(OPTIMIZERS, **g, **where), "runs.jsonl")
    exports = {"plugin": ("flagship", "plugin"), "module": ("flagship", "python"), "paper_module": ("psog3", "python")}
    for name, (force, kind) in exports.items():
        if not (path := FIXTURES / "exported" / f"old_{name}.py").exists():
            gpforce.export(force, kind, path)


def record_format_2():
    names = ["flagship2", "adaptive"]
    record("forces", lambda: {name: scenarios.described(gpforce.load_force(name)) for name in names})
    record("minimize", lambda: {case: format2.minimized(case) for case in format2.MINIMIZE})
    for name, settings in format2.RUNS.items():
        if not (folder := FIXTURES / f"{name}-run").exists():
            gpforce.evolve(settings, out=folder, workers=1)
            as_if_from_elsewhere(folder)
        interrupt(name, lambda s=settings, **where: gpforce.evolve(s, **where), "checkpoint.json", "journal.jsonl")
    record("started", lambda: format2.started(FIXTURES / "family-run"))
    study = {"settings": scenarios.STUDY}
    record("unbroken-benchmark", lambda: gpforce.benchmark(OPTIMIZERS, workers=1, **study).rows)
    interrupt("benchmark", lambda **where: gpforce.benchmark(OPTIMIZERS, **study, **where), "runs.jsonl")
    if not (path := FIXTURES / "corrected.checkpoint").exists():
        format2.corrected_search(path, callback=lambda x, fun: bool(fun < float("inf")))
    if not (folder := FIXTURES / "cec2022-results").exists():
        gpforce.benchmark("kpso", "random", settings=format2.CEC, out=folder, workers=1)
        (folder / "report.html").unlink()
        for name in ("figures", "tables"):
            shutil.rmtree(folder / name)
    for case in format2.CHECKPOINTS:
        if not (path := FIXTURES / f"{case}.checkpoint").exists():
            format2.minimized(case, checkpoint=path, callback=lambda x: True)
    exports = {"own_names.toml": (format2.OWN_NAMES, "text"), "old_plugin.py": (FIXTURES / "family-run", "plugin")}
    for name, (force, kind) in exports.items():
        if not (FIXTURES / name).exists():
            gpforce.export(force, kind, FIXTURES / name)


def record_later_format():
    shutil.copy(format2.FIXTURES / "family.py", FAMILY)
    if not (folder := FIXTURES / "family-run").exists():
        gpforce.evolve(RUNS["family"], out=folder, workers=1)
        as_if_from_elsewhere(folder)
    interrupt("family", lambda **where: gpforce.evolve(RUNS["family"], **where), "checkpoint.json", "journal.jsonl")
    study = BENCHMARKS["family-benchmark"]
    record("unbroken-benchmark", lambda: gpforce.benchmark(OPTIMIZERS, workers=1, **study).rows)
    interrupt("benchmark", lambda **where: gpforce.benchmark(OPTIMIZERS, **study, **where), "runs.jsonl")
    record("searches", lambda: {case: searches.begun(case, FIXTURES / f"{case}.checkpoint") for case in searches.CASES})
    record("points-out", lambda: searches.with_points_out(FIXTURES / "points-out.checkpoint"))
    if FORMAT == 3:
        path = FIXTURES / "returned-points-out.checkpoint"
        record("returned-points-out", lambda: searches.with_points_out(path, searches.limited, 12))
    if FORMAT >= 4 and not (folder := FIXTURES / "past-jobs").exists():
        searches.fitted(folder, 1.0)


if __name__ == "__main__":
    FIXTURES.mkdir(exist_ok=True)
    record("signatures", signatures)
    record("command-line", command_line)
    {1: record_format_1, 2: record_format_2}.get(FORMAT, record_later_format)()
    shutil.rmtree(FIXTURES / "__pycache__", ignore_errors=True)
