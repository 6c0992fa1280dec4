"""Each paper's study, on fewer problems or runs, against the paper's own figures."""

import itertools
import tomllib
from pathlib import Path

import numpy as np
import pytest

import gpforce
from gpforce.benchmarking.analysis.replication import mean_verdict
from gpforce.benchmarking.study.settings import Published

EXPERIMENTS = Path(__file__).parents[3] / "experiments"


def benchmarked(name, labels=None, **settings):
    """Only the optimizers with those labels run, if any are given."""
    entries = tomllib.loads((path := EXPERIMENTS / f"{name}.toml").read_text(encoding="utf-8"))["optimizers"]
    if labels:
        settings["optimizers"] = [each for each in entries if each.get("label", each["name"]) in labels]
    return gpforce.benchmark(path, settings=settings).as_dict()["published"]


def verdicts(cells, statistic="mean"):
    return {(cell["algorithm"], cell["problem"]): cell["verdict"] for cell in cells if cell["statistic"] == statistic}


def test_dichio():
    found = verdicts(benchmarked("dichio", runs=120, dimensions=10, functions="sphere,rastrigin,griewank,ackley"))
    assert len(found) == 32
    assert {verdict for (_, problem), verdict in found.items() if "ackley" in problem} == {"NO"}
    others = [verdict for (_, problem), verdict in found.items() if "ackley" not in problem]
    assert "NO" not in others
    assert others.count("yes") >= 18


def test_krohling_2005():
    names = "kpso", "gpso", "gpso-gj", "gpso-cj"
    found = verdicts(benchmarked("krohling2005", [*names, "pso-inertia"], runs=10, functions="schwefel_2_26,rastrigin"))
    for name in names:
        assert found[name, "schwefel_2_26"] == "yes"
        assert found[name, "rastrigin"] in ("yes", "near")
    assert found["pso-inertia", "rastrigin"] == "NO"


def test_krohling_2009():
    found = verdicts(cells := benchmarked("krohling2009", runs=15, functions="schwefel_2_26,rastrigin"))
    assert {verdict for (_, problem), verdict in found.items() if problem == "schwefel_2_26"} == {"yes"}
    assert [found[name, "rastrigin"] for name in ("bbpso", "bbpso-r unit cube", "bbpso-cj")] == ["yes", "yes", "NO"]
    cells += benchmarked("krohling2009", ["bbpso-gj", "bbpso-cj bounded"], runs=15, functions="ackley")
    jumps = verdicts(cells, "good_jumps_percent")
    assert jumps["bbpso-gj", "ackley"] == jumps["bbpso-cj bounded", "ackley"] == "yes"
    assert jumps["bbpso-cj bounded", "rastrigin"] != "NO"


def test_wang_2007():
    names = [f"opso{po}" for po in ("", " (po=0)", " (po=0.5)", " (po=0.7)")]
    counts = verdicts(benchmarked("wang2007", names, runs=10, functions="sphere"), "evaluations")
    assert [counts[name, "sphere"] for name in names] == ["yes"] * 4
    found = verdicts(benchmarked("wang2007", ["PSO", "opso"], runs=10, functions="ackley,quartic_noise"))
    assert {found[name, problem] for name in ("PSO", "opso") for problem in ("ackley", "quartic_noise")} == {"yes"}


def test_esquivel():
    functions = "sphere", "step", "schwefel_2_21", "schwefel_2_26", "penalized_1"
    found = verdicts(benchmarked("esquivel2007", runs=10, functions=functions, optimizers="bipso"))
    assert found == {("bipso", name): "yes" for name in functions}


def test_the_published_forces_win_only_at_the_centre():
    forces, rivals = ("psosbtime", "psolbdt"), ("gpso-gj", "gpso-cj", "bbpso-gj", "bbpso-cj", "opso")
    functions = "sphere", "rastrigin", "ackley", "griewank"
    settings = {"runs": 9, "centre_bias": False, "optimizers": forces + rivals, "functions": functions}
    result = gpforce.benchmark(EXPERIMENTS / "evolved_vs_designed.toml", settings=settings)
    median = {(row["algorithm"], row["problem"]): row["median"] for row in result.as_dict()["summary"]}
    for function, force in itertools.product(functions, forces):
        assert median[force, f"{function} centred"] < 1e-8
        assert max(median[name, f"{function} shifted"] for name in rivals) < median[force, f"{function} shifted"]
    assert median["bbpso-gj", "rastrigin centred"] < 1e-8 < 1 < median["bbpso-gj", "rastrigin shifted"]


@pytest.mark.parametrize(
    ("mean", "deviation", "verdict"),
    [(10.1, 1, "yes"), (20, 1, "near"), (40, 200, "weak"), (40, 1, "NO"), (-10, 1, "NO")],
)
def test_the_rule_for_a_cell(mean, deviation, verdict):
    assert mean_verdict(mean, deviation, np.linspace(9, 11, 50), Published(file="")) == verdict
