"""A learned start travels with its force, and is used only where it applies."""

import dataclasses
import json
import re
import runpy
import subprocess
import sys

import numpy as np
import pytest

import gpforce
from gpforce.cli import report, show
from gpforce.registry.forces import DEFAULT_FORCE
from tests.gpforce.starts import families
from tests.gpforce.starts.families import BOX, BUDGET, centre_of, ends, funnel

CENTRE = centre_of(np.random.default_rng(0))


def rugged(rng):
    centre = rng.uniform(-4, 0, 4)
    return gpforce.Problem(lambda x: float(np.sum((x - centre) ** 2 - 3 * np.cos(3 * (x - centre)))), BOX)


def with_a_decoy(rng):
    """The family's own funnel is there, but a deeper one lies far from it."""
    centre = centre_of(rng)
    return gpforce.Problem(lambda x: min(funnel(x, centre), funnel(x, -centre) - 5), BOX)


@pytest.fixture(scope="module")
def greedy(run):
    """The start with a force that, alone, would stay where it began."""
    return dataclasses.replace(gpforce.load_force("0.5*(x_s - x) - v"), start=run.force.start)


def test_it_travels_in_a_folder_a_force_file_and_a_plugin(run, tmp_path):
    gpforce.export(run, "text", tmp_path / "force.toml")
    gpforce.export(run, "plugin", tmp_path / "plugin.py")
    plugin = runpy.run_path(str(tmp_path / "plugin.py"))["FORCE"]
    assert gpforce.load_force(run.folder) == gpforce.load_force(tmp_path / "force.toml") == plugin == run.force
    assert run.force != dataclasses.replace(run.force, start="")


def test_a_form_that_cannot_hold_it_says_so(run, caplog):
    gpforce.export(run, "text")
    assert "without its learned start" in caplog.text


def test_the_export_needs_only_numpy_and_does_as_well(run, tmp_path):
    gpforce.export(run, output=tmp_path / "fitter.py")
    alone = "import sys; sys.modules.update(gpforce=None, pso_core=None, scipy=None, numba=None); import fitter"
    subprocess.run([sys.executable, "-c", alone], cwd=tmp_path, check=True)
    minimize = runpy.run_path(str(tmp_path / "fitter.py"))["minimize"]
    centres = [centre_of(np.random.default_rng(seed)) for seed in range(20)]
    results = [minimize(lambda x, at=at: funnel(x, at), BOX, BUDGET, 1) for at in centres]
    assert {result.nfev for result in results} == {BUDGET}
    assert np.median([result.fun for result in results]) == pytest.approx(np.median(ends(run)), rel=0.5)


@pytest.mark.parametrize("family", [rugged, with_a_decoy])
def test_outside_the_family_it_is_no_worse_than_the_default_with_half_the_budget(greedy, family, tmp_path):
    half = ends(DEFAULT_FORCE, family, 200, count=30)
    assert np.mean(ends(greedy, family, 400, count=30) <= half) >= 0.5
    gpforce.export(greedy, output=tmp_path / "greedy.py")
    minimize = runpy.run_path(str(tmp_path / "greedy.py"))["minimize"]
    exported = [minimize(family(np.random.default_rng(seed)).fun, BOX, 400, seed).fun for seed in range(15)]
    assert np.median(exported) <= np.quantile(half, 0.7)


@pytest.mark.parametrize(
    ("bounds", "budget", "remark", "is_close"),
    [
        (BOX, 60, "The learned start was used.", True),
        ([(-500, 90)] * 4, 60, "kept in place within these wider bounds", True),
        ([(1, 5), (-5, 0), (0, 5), (0, 5)], 60, "[Oo]nly (its|the learned start's) solutions", True),
        (BOX, 16, "Only the learned start's solutions", True),
        ([(-5, 0)] * 4, 60, "its solutions lie outside these bounds", False),
        (BOX[:3], 60, "it is for 4 free variables, not 3", False),
    ],
)
def test_other_bounds_sizes_and_budgets_are_handled_and_named(run, bounds, budget, remark, is_close, tmp_path):
    gpforce.export(run, output=tmp_path / "fitter.py")
    for minimize, method in ((gpforce.minimize, [run]), (runpy.run_path(str(tmp_path / "fitter.py"))["minimize"], [])):
        tried = []

        def fun(x, tried=tried):
            tried.append(x.copy())
            return funnel(x, CENTRE[: len(x)])

        result, (low, high) = minimize(fun, bounds, *method, budget, 1), np.transpose(bounds)
        assert re.search(remark, result.message)
        assert len(tried) == budget
        assert np.all((low <= tried) & (tried <= high))
        assert not is_close or np.abs(result.x - CENTRE).max() < 2


@pytest.mark.parametrize("budget", [1, 2, 3, 7, 31])
def test_no_budget_is_too_small(run, budget):
    assert gpforce.minimize(funnel, BOX, run, budget, 1, args=(CENTRE,)).nfev == budget


def test_a_first_guess_options_and_ask_and_tell_work_with_it(run):
    assert gpforce.minimize(funnel, BOX, run, 50, 1, args=(CENTRE,), x0=CENTRE, options={"particles": 3}).fun == 0
    search = gpforce.AskTell(BOX, run, BUDGET, 1)
    while not search.done:
        search.tell([funnel(x, CENTRE) for x in search.ask()])
    assert search.result().fun == gpforce.minimize(funnel, BOX, run, BUDGET, 1, args=(CENTRE,)).fun


def test_a_benchmark_keeps_the_start_when_its_file_is_gone(run, tmp_path):
    gpforce.export(run, "text", file := tmp_path / "learned.toml")
    given = {"problem": families.make, "out": tmp_path / "out", "workers": 1}
    gpforce.benchmark(file, DEFAULT_FORCE, budget=BUDGET, settings={"runs": 4, "centre_bias": False}, **given)
    file.unlink()
    assert gpforce.benchmark(settings={"runs": 14}, resume=True, **given).winner == "learned"


def test_show_describes_it_and_the_report_draws_it(run, capsys):
    show.run(str(run.folder), as_json=True)
    (size,) = json.loads(capsys.readouterr().out)["start"]["sizes"]
    assert size["usual_range"][0] == pytest.approx([2.1, 3.9], abs=0.5)
    show.run(str(run.folder), as_json=False)
    assert "The start was learned from" in capsys.readouterr().out
    report.run(run.folder, verbose=False, reference=None, measure=None, only=None, out=None)
    assert "The learned start" in (run.folder / "report.html").read_text(encoding="utf-8")
    assert (run.folder / "figures/start_pairs.pdf").exists()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("tries = ", "tries = -"),
        ('data = "', 'data = "AAAAAAAA'),
        ("unit =", "units ="),
        ("[[start.sizes]]", "[start.sizes]"),
    ],
)
def test_a_damaged_start_is_refused(run, tmp_path, old, new):
    (tmp_path / "force.toml").write_text((run.folder / "force.toml").read_text().replace(old, new))
    with pytest.raises(gpforce.InputError, match=r"force\.toml: the learned start is damaged"):
        gpforce.load_force(tmp_path / "force.toml")
