"""Anyone's optimizer: counted by us, stopped by us, and unable to harm the others' results."""

import json
import os

import numpy as np
import pytest

import gpforce
from gpforce import InputError, RunError

STUDY = {"functions": "sphere", "dimensions": 2, "runs": 2, "budget": 50, "centre_bias": False}
HEAD = "import ctypes, numpy as np\ndef optimize(fun, bounds, max_evals, rng, scale=1.0):\n"
HONEST = "    for _ in range(max_evals):\n        fun(scale * rng.uniform(*np.transpose(bounds)))\n"


def benchmark(*optimizers, settings=None, **more):
    study = {key: value for key, value in STUDY.items() if key != "functions" or "problem" not in more}
    return gpforce.benchmark(*optimizers, settings=study | (settings or {}), workers=1, **more)


def written(folder, body, name="mine"):
    (folder / f"{name}.py").write_text(HEAD + body)
    return f"{folder / name}.py:optimize"


def test_the_record_is_what_was_evaluated_not_what_was_claimed():
    def countdown(fun, bounds, max_evals, rng):
        assert (bounds, max_evals) == ([(0.0, 200.0)], 50)
        for x in range(100, 0, -1):
            fun([x])
        return -1e9

    def make(rng):
        return gpforce.Problem(lambda x: x[0], [(0, 200)], optimum=0)

    row = benchmark(countdown, problem=make).rows[0]
    assert (row["algorithm"], row["evaluations"], row["best_value"], row["fault"]) == ("countdown", 50, 51, None)
    assert row["aocc"] == pytest.approx(np.mean(1 - (np.log10(np.arange(100, 50, -1)) + 8) / 10))


def test_each_kind_of_fault_is_recorded_and_the_others_are_kept(tmp_path):
    bodies = {
        "raises": "    fun([1, 1]); 1 / 0\n",
        "hangs": "    fun([1, 1]); ctypes.PyDLL(None).sleep(1000)\n",
        "quits": "    fun([1, 1])\n",
        "batches": "    fun(np.zeros((5, 2)))\n",
        "strays": "    while True: fun([1e9, 0]); fun([np.nan, 0])\n",
        "crashes": "    fun([1, 1]); ctypes.string_at(0)\n",
    }
    files = [written(tmp_path, body, name) for name, body in bodies.items()]
    result = benchmark(*files, "kpso", settings={"runs": 1, "optimizer_timeout": 0.3}, out=tmp_path / "out")
    rows = {row["algorithm"]: row for row in result.rows}
    assert [(row["fault"], row["evaluations"]) for row in rows.values()] == [
        *(("raised", 1), ("hung", 1), ("stopped early", 1), ("raised", 0), (None, 50), ("crashed", 1), (None, 50))
    ]
    assert rows["raises"]["fault_detail"] == "ZeroDivisionError: division by zero (line 3)"
    assert "one point of shape (2,)" in rows["batches"]["fault_detail"]
    assert rows["hangs"]["best_value"] == rows["crashes"]["best_value"] == rows["quits"]["best_value"] < np.inf
    assert rows["strays"]["points_outside"] == 50
    assert rows["kpso"] == benchmark("kpso").rows[0]
    assert "hangs hung in 1" in result.verdict
    assert "left the box" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_one_that_catches_the_stop_gets_no_more_evaluations(tmp_path):
    body = "    while True:\n        try: fun(rng.random(2))\n        except BaseException: pass\n"
    (row,) = benchmark(written(tmp_path, body), settings={"runs": 1}).rows
    assert (row["evaluations"], row["fault"]) == (50, None)


def test_one_that_always_hangs_is_given_up(tmp_path):
    rows = benchmark(written(tmp_path, "    while True: pass\n"), settings={"runs": 9, "optimizer_timeout": 0.01}).rows
    assert [row["fault"] for row in (*rows[:3], rows[-1])] == ["hung", "hung", "hung", "skipped"]


def test_a_failing_objective_is_not_blamed_on_the_optimizer(tmp_path):
    with pytest.raises(RunError, match="the objective raised ZeroDivisionError"):
        benchmark(written(tmp_path, HONEST), problem=lambda rng: gpforce.Problem(lambda x: 1 / 0, [(0, 1)]))


def test_a_resume_notices_changed_code_and_options(tmp_path):
    file, out = written(tmp_path, "    raise KeyError\n"), tmp_path / "out"
    failed = benchmark(file, "kpso", out=out).rows
    written(tmp_path, HONEST)
    mended = benchmark(out=out, resume=True).rows
    assert [row["fault"] for row in failed + mended] == ["raised"] * 2 + [None] * 6
    with pytest.raises(InputError, match="other settings"):
        benchmark(file, "kpso", out=out, resume=True, settings={"mine.scale": "0.5"})
    written(tmp_path, HONEST + "    return None\n")
    with pytest.raises(InputError, match="the code of mine has changed"):
        benchmark(out=out, resume=True)


def test_an_exported_module_is_an_optimizer(tmp_path):
    gpforce.export("flagship", output=tmp_path / "exported.py")
    result = benchmark(tmp_path / "exported.py", "random", settings={"budget": 600, "runs": 8})
    assert result.verdict.startswith("exported wins")
    assert {row["fault"] for row in result.rows} == {None}


def test_a_file_and_an_entry_point_agree_in_worker_processes(run_gpforce, tmp_path):
    written(tmp_path, "    print('noise'); rng = np.random\n" + HONEST)
    (info := tmp_path / "mine-1.5.dist-info").mkdir()
    (info / "METADATA").write_text("Name: mine\nVersion: 1.5\n")
    (info / "entry_points.txt").write_text("[gpforce.optimizers]\ntheirs = mine:optimize\n")
    flags = [f"--set={key}={value}" for key, value in STUDY.items()]
    path = {"PYTHONPATH": os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])}
    found = json.loads(run_gpforce("benchmark", "mine.py:optimize", "theirs", *flags, "--json", env=path).stdout)
    assert found["verdict"].startswith("No winner: mine and theirs are tied")
    assert found["versions"]["mine"] == "1.5"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("def optimise(fun, bounds, max_evals, rng): ...", "Did you mean 'optimise'"),
        ("def optimize(fun, bounds): ...", r"cannot be called as optimize\(fun, bounds, max_evals, rng\)"),
        ("\nimport no_such_library", r"could not be loaded: ModuleNotFoundError.*line 2"),
    ],
)
def test_a_mistake_in_the_file_shows_before_any_work(tmp_path, text, message):
    (tmp_path / "mine.py").write_text(text)
    with pytest.raises(InputError, match=message):
        benchmark(f"{tmp_path}/mine.py:optimize", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
