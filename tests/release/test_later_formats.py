"""What the releases with format 3 and later stored."""

import json
import shutil

import numpy as np
import pytest

import gpforce
from tests.release import searches
from tests.release.scenarios import BOUNDS, FIXTURES, assert_holds, bowl, recorded


@pytest.fixture(params=[3, 4])
def stored(request, tmp_path):
    return shutil.copytree(FIXTURES.with_name(f"format{request.param}"), tmp_path / str(request.param))


@pytest.mark.parametrize("case", searches.CASES)
def test_a_checkpoint_keeps_all_that_it_paid_for(stored, case):
    then, calls = recorded("searches", stored)[case], []
    result = searches.searched(case, stored / f"{case}.checkpoint", calls)
    assert len(calls) <= result.nfev - then["nfev"] + 2
    points = np.column_stack([result.trials[f"x{at + 1}"] for at in range(len(BOUNDS))])
    assert [*map(bowl, points)] == pytest.approx(result.trials["value"], rel=1e-9)
    assert result.fun <= then["fun"] or case == "noisy"
    assert searches.searched(case, stored / f"{case}.checkpoint", []).fun == result.fun


def test_points_that_were_out_are_still_pending(stored):
    search, out = searches.asking(stored / "points-out.checkpoint"), recorded("points-out", stored)
    assert_holds(search.pending.tolist(), out)
    search.tell(out, [*map(bowl, out)])
    assert (search.result().nfev, len(search.pending)) == (20, 0)


def test_so_are_those_of_a_search_whose_descent_now_rounds_otherwise(tmp_path):
    stored = shutil.copytree(FIXTURES.with_name("format3"), tmp_path / "3")
    search, out = searches.asking(stored / "returned-points-out.checkpoint"), recorded("returned-points-out", stored)
    assert_holds(search.pending.tolist(), out)
    search.tell(out, [*map(searches.limited, np.array(out))])
    assert (search.result().nfev, len(search.pending)) == (48, 0)


def test_runs_and_benchmarks_go_on(stored):
    own = {"problem": f"{stored / 'family.py'}:make", "resume": True, "workers": 1}
    then = json.loads((stored / "family-run/result.json").read_text())
    again = gpforce.evolve(out=stored / "family-run", **own)
    assert (again.force.text, again.verdict) == (then["force"], then["verdict"])
    assert gpforce.evolve(out=stored / "interrupted-family", **own).is_complete
    assert_holds(
        gpforce.benchmark(out=stored / "interrupted-benchmark", **own).rows, recorded("unbroken-benchmark", stored)
    )


def test_past_jobs_are_read(tmp_path):
    folder = shutil.copytree(FIXTURES.with_name("format4") / "past-jobs", tmp_path / "past")
    assert "Only the data differed from 1 past job" in searches.fitted(folder, 1.05).message
