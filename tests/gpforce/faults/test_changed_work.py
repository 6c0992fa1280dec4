"""A resume never mixes two pieces of work, and a refused command blocks nothing."""

import shutil

import numpy as np
import pytest

import gpforce
from tests.gpforce.small import OWN, PAPER, STUDY, write_family

BOX = [(-5, 5)] * 2
FAMILIES = {
    "value": lambda read: gpforce.Problem(lambda x: x @ x + read(), BOX),
    "limit": lambda read: gpforce.Problem(lambda x: gpforce.Evaluation(x @ x, ineq=[x[0] + 9 + read()]), BOX),
    "constraint": lambda read: gpforce.Problem(
        sum, BOX, constraints={"type": "ineq", "fun": lambda x: x[0] + 9 + read()}
    ),
    "bounds": lambda read: gpforce.Problem(lambda x: 1.0, [(0, 1 + read())]),
    "noise without a seed": lambda read: gpforce.Problem(lambda x: read() + np.random.default_rng().normal(), BOX),
}


@pytest.mark.parametrize("kind", FAMILIES)
def test_a_benchmark_goes_on_only_while_its_data_are_the_same(tmp_path, kind):
    data, build = tmp_path / "data", FAMILIES[kind]

    def run(runs):
        family = lambda rng: build(lambda: float(data.read_text()))  # noqa: E731
        given = {"problem": family, "budget": 12, "out": tmp_path / "out", "resume": True, "workers": 1}
        return gpforce.benchmark("random", settings={"runs": runs}, **given)

    data.write_text("0")
    run(4)
    data.write_text("50")
    with pytest.raises(gpforce.InputError, match="no longer give what they gave"):
        run(9)
    data.write_text("0")
    assert len(run(5).rows) == 5


def test_a_run_minds_one_changed_problem_of_its_list(tmp_path):
    def problems(last):
        return [gpforce.Problem(lambda x, at=at: abs(x - at).sum(), BOX) for at in (*np.linspace(0, 1, 7), last)]

    gpforce.evolve(**OWN | {"generations": 0}, problem=problems(2.0), out=tmp_path, workers=1)
    with pytest.raises(gpforce.InputError, match="no longer give"):
        gpforce.evolve(problem=problems(3.0), out=tmp_path, resume=True, generations=1, workers=1)


def test_a_new_comment_in_the_problem_file_changes_nothing(tmp_path):
    given = {"budget": 5, "out": tmp_path / "out", "resume": True, "workers": 1}
    first = gpforce.benchmark("kpso", problem=write_family(tmp_path), **given)
    assert gpforce.benchmark(problem=write_family(tmp_path, "pass  # At last."), **given).rows == first.rows


def test_the_files_of_other_work_are_refused(tmp_path):
    for name, seed in (("a", 1), ("b", 2)):
        gpforce.evolve(**PAPER, seed=seed, out=tmp_path / f"run {name}", workers=1)
        gpforce.benchmark("kpso", settings=STUDY, seed=seed, out=tmp_path / f"study {name}", workers=1)
    for kind, file, command in (("run", "checkpoint.json", gpforce.evolve), ("study", "runs.jsonl", gpforce.benchmark)):
        shutil.copy(tmp_path / f"{kind} b" / file, tmp_path / f"{kind} a")
        with pytest.raises(gpforce.InputError, match=f"{file} was saved by other work"):
            command(out=tmp_path / f"{kind} a", resume=True, workers=1)


@pytest.mark.parametrize("resume", [False, True])
@pytest.mark.parametrize("fun", [lambda x: 1 / 0, lambda x: gpforce.Evaluation(1.0, ineq=[True])])
def test_the_corrected_command_takes_the_folder_of_a_refused_one(tmp_path, fun, resume):
    given = {"out": tmp_path, "resume": resume, "workers": 1, "settings": {"runs": 2}}
    with pytest.raises((gpforce.InputError, gpforce.RunError)):
        gpforce.benchmark("kpso", problem=lambda rng: gpforce.Problem(fun, BOX), budget=10, **given)
    assert gpforce.benchmark("pso", problem=lambda rng: gpforce.Problem(sum, BOX), budget=20, **given).winner == "pso"
