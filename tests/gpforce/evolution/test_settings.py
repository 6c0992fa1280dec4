import pytest

import gpforce
from gpforce.evolution.common.settings import PaperSettings
from gpforce.evolution.run.plan import make_plan
from tests.gpforce.small import write_family

CONFIG = (
    '# Grüße\nPopulation = 1e2\ngenerations = "1_0"\nclasses = ["GRIEWANGK", "City-Block"]\nneighbourhood = "Ring"\n'
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_configs_read_as_people_save_them(tmp_path, encoding, line_end):
    (tmp_path / "run.toml").write_bytes(CONFIG.replace("\n", line_end).encode(encoding))
    settings = make_plan(tmp_path / "run.toml", {}, None).settings
    assert (settings.population, settings.generations) == (100, 10)
    assert (settings.classes, settings.neighbourhood) == (("griewank", "city_block"), "ring")


def test_changes_win_over_the_config_and_its_paths_are_its_own(tmp_path):
    write_family(tmp_path)
    (tmp_path / "mine.txt").write_text("U*(x_q - x)")
    (tmp_path / "run.toml").write_text('problem = "family.py:make"\nstart_from = ["mine.txt"]\npopulation = -1\n')
    plan = make_plan(tmp_path / "run.toml", {"population": 20}, None)
    assert (plan.settings.preset, plan.settings.population) == ("general", 20)
    assert plan.first_forces[0].text == "U*(x_q - x)"
    assert gpforce.load_force("flagship") in plan.first_forces
    assert gpforce.load_force("psog3") not in plan.first_forces


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"populaton": 5}, "Did you mean 'population'"),
        ({"population": 1}, "from 2 to 1,000,000"),
        ({"population": "1,000"}, "ambiguous"),
        ({"population": 10**6, "max_nodes": 2000}, "GB of memory"),
        ({"particles": 10**5, "dimensions": 1000}, "GB of memory"),
        ({"crossover": 1.5}, "from 0 to 1"),
        ({"kappa": "nan"}, "finite"),
        ({"classes": "rastrign"}, "Did you mean 'rastrigin'"),
        ({"terminals": "x,x_ss"}, "Did you mean 'x_s'"),
        ({"terminals": ""}, "at least 1"),
        ({"preset": "genral"}, "Did you mean 'general'"),
        ({"survivors": 3}, "preset 'general'"),
        ({"start_from": "x_s - * x"}, "character 7"),
        ({"start_from": "psog3", "max_nodes": 5}, "max_nodes is 5"),
        ({"preset": "general", "start_from": "psog3"}, "outside the grammar"),
        ({"preset": "general", "terminals": "x,U"}, "typed grammar needs"),
        ({"preset": "general", "race": "8,4"}, "rising"),
        ({"preset": "paper", "problem": "family.py:make"}, "use 'general'"),
        ({"problem": "missing.py:make"}, "missing.py"),
        ({"time_limit": -1}, "above 0"),
        ({"workers": 0}, "from 1"),
    ],
)
def test_bad_input_is_named_before_any_work(tmp_path, changes, message):
    with pytest.raises(gpforce.InputError, match=message):
        gpforce.evolve(out=tmp_path / "run", **changes)
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def mak(rng): pass", "Did you mean 'mak'"),
        ("def make(rng): return 3", "must return a gpforce.Problem"),
        ("def make(rng):\n    return 1 / 0", r"ZeroDivisionError.*line 2"),
        ("def make(rng:", "SyntaxError"),
        ("import gpforce\ndef make(rng): return gpforce.Problem(sum, [(1, 0)])", "low <= high"),
    ],
)
def test_a_bad_family_is_named(tmp_path, source, message):
    (tmp_path / "family.py").write_text(source)
    with pytest.raises(gpforce.InputError, match=message):
        gpforce.evolve(problem=f"{tmp_path / 'family.py'}:make")


def test_the_command_exits_2(run_gpforce, tmp_path):
    (tmp_path / "run.toml").write_text("populaton = 10\n")
    assert "run.toml: unknown key 'populaton'. Did you mean" in run_gpforce("evolve", "run.toml", code=2).stderr
    assert "1,000,000" in run_gpforce("evolve", "--set", "population=1e11", code=2).stderr
    (tmp_path / "run.toml").write_text("#" * 2**21)
    assert "larger than the limit" in run_gpforce("evolve", "run.toml", code=2).stderr
    assert not (tmp_path / "runs").exists()


def test_a_first_force_may_have_commas():
    assert PaperSettings(start_from="x_s - x; kappa=0.3, particles=4").start_from == (
        "x_s - x; kappa=0.3, particles=4",
    )
    assert PaperSettings(start_from="psog3,0.5*x").start_from == ("psog3", "0.5*x")
    with pytest.raises(gpforce.InputError, match="decimals with a point"):
        gpforce.evolve(start_from="0,5*x")
