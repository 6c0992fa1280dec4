import json

import numpy as np
import pytest

import gpforce
from gpforce import InputError
from gpforce.benchmarking.folder import read_analysis
from gpforce.benchmarking.study.cases import suite_cases
from gpforce.benchmarking.study.published_suites import CEC2022
from gpforce.benchmarking.study.request import Source, read_study
from pso_core.problems.applied import SPLIT

APPLIED = {"suite": "applied", "functions": "valve_dispatch", "dimensions": 4, "runs": 8}


@pytest.mark.parametrize("classes", [None, *SPLIT])
def test_the_suite_applied_takes_one_part_of_the_split(classes):
    cases = suite_cases(read_study(Source({"suite": "applied"}), {"classes": classes} if classes else {}))
    assert {case.function for case in cases} == set(SPLIT[classes or "test"])
    assert len({(case.label, case.dimensions) for case in cases}) == len(cases)


def test_each_budget_has_its_own_runs_and_verdict(tmp_path):
    study = {"optimizers": ["pso-inertia", "centre"], **APPLIED, "budget_per_dimension": "100,500"}
    both = gpforce.benchmark(study, out=tmp_path / "out", workers=1)
    for budget in (100, 500):
        alone = gpforce.benchmark(study, settings={"budget_per_dimension": budget}, workers=1)
        assert [row for row in both.rows if row["budget"] == 4 * budget] == alone.rows
        assert both.as_dict()["budgets"][str(budget)].items() <= alone.as_dict().items()
    assert both.verdict.startswith("pso-inertia ranks first at 100 and 500 evaluations a dimension.")
    assert "Who wins at each budget" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert read_analysis(tmp_path / "out").as_json().items() <= both.as_dict().items()
    (tmp_path / "out/folder.json").unlink()
    assert list(read_analysis(tmp_path / "out").by_budget) == [400, 2000]


def test_the_evaluations_to_reach_a_result_are_counted():
    """The centre is the optimum here, so it reaches any result with its first evaluation."""

    def make(rng):
        return gpforce.Problem(lambda x: x @ x, [(-1, 1)] * 2)

    found = gpforce.benchmark("centre", "random", problem=make, budget=200, workers=1).as_dict()["reaching"]
    assert [(row["algorithm"], row["median_share"]) for row in found] == [("centre", 1 / 200), ("random", None)]


def test_no_verdict_depends_on_an_instances_scale():
    def standings(most_doublings):
        def make(rng):
            centre, scale = rng.uniform(-3, 3, 3), 2.0 ** int(rng.random() * most_doublings)
            return gpforce.Problem(lambda x: scale * np.abs(x - centre).sum(), [(-5, 5)] * 3)

        found = gpforce.benchmark("kpso", "bbpso", problem=make, budget=200, workers=1).as_dict()
        return found["standings"], [(row["p_holm"], row["verdict"]) for row in found["summary"]]

    assert standings(0) == standings(30)


def test_cec2022_has_its_published_optima():
    pytest.importorskip("minionpy")
    result = gpforce.benchmark("centre", suite="cec2022", settings={"runs": 1}, workers=1)
    optima = [300, 400, 600, 800, 900, 1800, 2000, 2200, 2300, 2400, 2600, 2700]
    assert [row["best_value"] - row["error"] for row in result.rows] == pytest.approx(optima, abs=1e-3)
    assert [result.rows[at]["best_value"] for at in (2, 4, 8)] == pytest.approx([741.78, 3843.94, 4768.75], abs=0.01)
    for label in CEC2022.functions:
        problem, place = CEC2022.problem(label, 1, 20)
        assert problem.fun(place[:, None]) == pytest.approx(problem.optimum)


def test_a_benchmark_of_format_1_goes_on_with_the_boundary_handling_that_it_had(tmp_path):
    pytest.importorskip("cma")
    settings, out = {"functions": "schwefel_2_26", "runs": 1, "budget": 100, "centre_bias": False}, tmp_path / "out"
    old = settings | {"cma.boundary": "transform"}
    gpforce.benchmark("cma", settings=old, out=out, workers=1)
    manifest = json.loads((out / "folder.json").read_text())
    del manifest["settings"]["optimizer"]["cma"]["options"]["boundary"]
    (out / "folder.json").write_text(json.dumps(manifest | {"format": 1}))
    resumed = gpforce.benchmark("cma", settings=settings | {"runs": 2}, out=out, resume=True, workers=1)
    assert resumed.rows == gpforce.benchmark("cma", settings=old | {"runs": 2}, workers=1).rows


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"budget": "10,000"}, "ambiguous"),
        ({"budget": [100, 0]}, "from 1 to"),
        ({"suite": "applied", "measure": "aocc"}, "needs the optimum"),
        ({"suite": "applied", "functions": "k_mean"}, "Did you mean 'k_means'"),
        ({"classes": "training"}, "needs suite = applied"),
        ({"suite": "cec2022", "dimensions": 5}, "10 or 20"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        gpforce.benchmark("kpso", settings=settings)


def test_classes_are_named_as_in_evolution():
    settings = {"classes": "grid,wells", "dimensions": 2, "runs": 1, "centre_bias": False}
    rows = gpforce.benchmark("kpso", budget=40, settings=settings, workers=1).rows
    assert {row["problem"] for row in rows} == {"grid", "wells"}
