"""A family gives the same instances every time, is known again on a resume, and has its mistakes named."""

import json
import random

import numpy as np
import pytest

import gpforce
from gpforce.problems.family import Family

pytestmark = pytest.mark.usefixtures("no_figures")

BOX = [(-5, 5)] * 2
STUDY = {"budget": 30, "settings": {"runs": 4, "centre_bias": False}}


def global_centre(rng):
    centre = np.random.uniform(-3, 3, 2) + random.random()
    return gpforce.Problem(lambda x: ((x - centre) ** 2).sum(), BOX)


def global_noise(rng):
    return gpforce.Problem(lambda x: x @ x + np.random.normal() + random.random(), BOX)


def own_noise(rng):
    return gpforce.Problem(lambda x: x @ x + rng.normal(), BOX)


def bowls(height):
    def make(rng):
        centre = rng.uniform(-3, 3, 2)
        return gpforce.Problem(lambda x: height * ((x - centre) ** 2).sum(), BOX)

    return make


@pytest.mark.parametrize("make", [global_centre, global_noise, own_noise])
def test_results_repeat_whichever_stream_a_family_draws_from(make):
    first, second = (gpforce.benchmark("kpso", "random", problem=make, workers=n, **STUDY).rows for n in (1, 2))
    assert first == second


def test_instances_differ_and_the_callers_streams_go_on():
    np.random.seed(5)
    family = Family.load(global_centre)
    assert len({family.instance(seed).fun(np.zeros(2)) for seed in range(5)}) == 5
    assert np.random.random() == np.random.RandomState(5).random()


def test_a_family_with_a_generator_of_its_own_is_warned_of(caplog):
    Family.load(bowls(1.0))
    assert not caplog.text
    Family.load(lambda rng: bowls(1.0)(np.random.default_rng()))
    assert "no result can be repeated" in caplog.text


@pytest.mark.parametrize("fun", [lambda x: x[:, 0] + x[:, 1], lambda x: (x - np.ones(2)).sum(1), lambda x: x @ [1, 2]])
def test_an_objective_that_expects_rows_is_told_the_layout(fun):
    with pytest.raises((gpforce.InputError, gpforce.RunError), match=r"\(variables, points\)"):
        gpforce.evolve(problem=lambda rng: gpforce.Problem(fun, BOX, vectorized=True), budget=50, workers=1)


def test_a_resume_knows_a_function_by_its_values(tmp_path):
    gpforce.benchmark("kpso", problem=bowls(1.0), out=tmp_path, workers=1, **STUDY)
    gpforce.benchmark(problem=bowls(1.0), out=tmp_path, workers=1, resume=True)

    def make(rng):
        return gpforce.Problem(lambda x: abs(x).sum(), BOX)

    for other in (bowls(2.0), make):
        with pytest.raises(gpforce.InputError, match="another version of the family's function"):
            gpforce.benchmark(problem=other, out=tmp_path, workers=1, resume=True)

    manifest = json.loads((tmp_path / "folder.json").read_text())
    manifest["settings"]["problem_file"] += "-0123"  # As in format 3.
    del manifest["known_points"]
    (tmp_path / "folder.json").write_text(json.dumps(manifest))
    assert len(gpforce.benchmark(problem=bowls(1.0), out=tmp_path, workers=1, resume=True).rows) == 4
