"""Explaining a force, and watching a run."""

import csv
import itertools
import json
import re

import numpy as np
import pytest

import gpforce
from gpforce.evolution.common.lineage import Leader, Logged, line_of_descent, read_rows
from gpforce.evolution.general.breeding import name_of
from gpforce.evolution.general.variants import variants_of
from gpforce.reporting.evolution.descent import why_not_larger
from gpforce.reporting.evolution.page import write_evolution_report
from pso_core.language.invariance import depends_on_origin
from pso_core.language.units import units_of
from tests.gpforce.small import OWN, write_family

BOWLS = {"classes": "bowl", "dimensions": 4, "noise_share": 0}
SMALL = {"preset": "general", **BOWLS, "budget": 120, "population": 12, "race": [2, 4, 8], "generations": 4}
SMALL |= {"validation_problems": 10, "test_problems": 10, "tuning_rounds": 1}


def test_a_needed_part_costs_and_an_idle_one_costs_exactly_nothing():
    force = "x_w + s*z_w + 0*v - x - v; swarm s = 0.7 then s*exp(stride); define restart = lag - 1e9"
    force += "; kappa=1, speed_limit=10"
    parts = {
        (part.place, part.change): part
        for part in gpforce.explain(force, settings=BOWLS, budget=600, problems=40).parts
    }
    assert parts["formula", "without the term s*z_w"].whole_wins == 1
    assert parts["formula", "without the term s*z_w"].verdict == "costs"
    for idle in (parts["formula", "without the term 0*v"], parts["define.restart", "without it"]):
        assert (idle.whole_wins, idle.verdict) == (0.5, "no effect")
        assert idle.low < 0.5 < idle.high


@pytest.mark.parametrize("name", ["flagship2", "flagship", "constrained", "psog3"])
def test_variants_are_distinct_simpler_and_keep_the_types(name):
    force = gpforce.load_force(name)
    variants = [each.force for each in variants_of(force)]
    assert len({force, *variants}) == len(variants) + 1 > 4
    assert all(each.size <= force.size for each in variants)
    assert name == "psog3" or all(units_of(each.program) for each in variants)


@pytest.mark.parametrize("batch_size", [0, 8])
def test_the_searchers_shares_follow_the_rates_that_the_force_sets(batch_size):
    force = "x_u - x - v; define probe = x_u; define probe_rate = 1; particles=8, kappa=1, speed_limit=10"
    explanation = gpforce.explain(force, settings=BOWLS | {"batch_size": batch_size}, budget=808, problems=2)
    assert explanation.shares == pytest.approx({"swarm": 51 / 101, "probes": 50 / 101})


def test_the_watched_memory_is_the_forces_own():
    explanation = gpforce.explain("s*(x_g - x); swarm s = 3 then 0.5*s", settings=BOWLS, budget=50, problems=2)
    assert [moment.memories.get("s") for moment in explanation.watched.moments] == [None, 3, 1.5, 0.75, 0.375]


def test_the_nearest_force_and_the_difference_are_named():
    changed = gpforce.load_force("flagship2").text.replace("lag - 3", "lag - 7")
    nearest = gpforce.explain(changed, settings=BOWLS, budget=20, problems=2).nearest
    assert (nearest.name, nearest.likeness) == ("flagship2", 1)
    assert nearest.difference[:2] == ["- define restart = lag - 3", "+ define restart = lag - 7"]


def test_the_command_explains_a_constrained_force_and_never_overwrites(run_gpforce, tmp_path):
    facts = json.loads(
        run_gpforce("explain", "constrained", "--problems", "2", "--budget", "150", "--json", "--out", "why").stdout
    )
    assert facts["shares"]["descents"] > 0.5
    assert {path.name for path in (tmp_path / "why" / "figures").iterdir()} == {
        f"{name}.{kind}" for name in ("course", "swarm") for kind in ("pdf", "png")
    }
    with pytest.raises(gpforce.InputError, match="never overwritten"):
        gpforce.explain("psolbdt", out=tmp_path / "why")


def test_a_slow_family_is_not_solved_thousands_of_times_unasked():
    def make(rng):
        import time

        return gpforce.Problem(lambda x: time.sleep(0.01) or x @ x, [(-1, 2)] * 2)

    with pytest.raises(gpforce.InputError, match="--problems 10"):
        gpforce.explain("flagship2", problem=make, budget=1000, workers=1)


def test_a_callback_sees_each_generation_and_an_ended_run_resumes_with_the_same_log(tmp_path):
    seen = []
    whole = gpforce.evolve(SMALL, control="tuned", out=tmp_path / "whole", callback=seen.append, workers=1)
    assert seen == whole.history
    ended = gpforce.evolve(SMALL, control="tuned", out=tmp_path / "parts", callback=lambda row: np.equal(row[0], 2))
    assert (len(ended.history), ended.is_complete) == (3, False)
    assert gpforce.evolve(out=tmp_path / "parts", resume=True).force == whole.force
    for name in ("candidates.csv", "progress.csv"):
        assert (tmp_path / "parts" / name).read_text() == (tmp_path / "whole" / name).read_text()

    rows = read_rows(tmp_path / "whole", Logged)
    assert all(row.name == name_of(gpforce.load_force(row.force)) for row in rows)
    assert {parent for row in rows for parent in row.parents.split()} <= {row.name for row in rows}
    assert len(read_rows(tmp_path / "whole", Leader)) == 2 * 5
    seed, name, _ = json.loads((tmp_path / "whole" / "result.json").read_text())["picked"]
    line = line_of_descent(rows, seed, "bred", name)
    assert line[0].change in ("begin", "make a random program")
    assert line[-1].name == name


def test_an_unfinished_run_is_shown_exported_and_reported(tmp_path, monkeypatch):
    monkeypatch.setattr("gpforce.evolution.common.memo._SECONDS_BETWEEN_CHECKPOINTS", -1)
    seen = []

    def look(row):
        seen.append(row)
        if row.generation == 3:
            assert gpforce.load_force(tmp_path) == gpforce.load_force(seen[2].best_force)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        gpforce.evolve(SMALL, out=tmp_path, callback=look, workers=1)
    assert "unfinished run" in gpforce.export(tmp_path)
    page = write_evolution_report(tmp_path).read_text(encoding="utf-8")
    assert re.search("leader after generation 2.*What each part is worth.*How it evolved", page, re.DOTALL)


def test_the_report_says_why_a_larger_force_was_passed_over(tmp_path):
    with (tmp_path / "forces.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("size", "validation_error"), (10, 0.5), (30, 0.49), (40, 0.6)])
    settings = {"preset": "general", "parsimony": 0.002}
    assert re.search("30 nodes scored 0.01 better.*cost 0.02", why_not_larger(tmp_path, 10, settings))
    assert "did not keep" in why_not_larger(tmp_path, 10, settings | {"parsimony": 0})
    assert why_not_larger(tmp_path, 30, settings) == ""


@pytest.mark.parametrize(
    "changes",
    [
        {"classes": "rastrigin", "baseline": "de"},
        {"classes": "plant_layout", "baseline": "auto"},
        {"batch_sizes": [3, 8], "rounds": [5], "budget": 0, "noises": "outliers", "whole_shares": [0.5]},
        {"define": {"aim": "x_g - x"}, "terminals": ["aim", "x_p", "v", "U"]},
    ],
    ids=str,
)
def test_any_class_baseline_and_way_of_working_can_be_trained_on(changes):
    run = gpforce.evolve(SMALL | {"generations": 1} | changes, workers=1)
    assert changes.get("baseline", "flagship2") in [row.name for row in run.comparison]


def test_a_users_own_optimizer_can_be_the_baseline(tmp_path):
    (tmp_path / "mine.py").write_text(
        "def corner(fun, bounds, max_evals, rng):\n    while True:\n        fun([low for low, _ in bounds])\n"
        "def broken(fun, bounds, max_evals, rng):\n    1 / 0\n"
    )
    (tmp_path / "run.toml").write_text('preset = "general"\nbaseline = "mine.py:corner"')
    run = gpforce.evolve(tmp_path / "run.toml", settings=SMALL | {"generations": 1}, workers=1)
    assert [row.beaten_on for row in run.comparison if row.name.endswith("mine.py:corner")] == [1]
    with pytest.raises(gpforce.RunError, match=r"ZeroDivisionError.*line 5"):
        gpforce.evolve(SMALL, baseline=f"{tmp_path / 'mine.py'}:broken", workers=1)
    with pytest.raises(gpforce.InputError, match=r"^baseline: .*Did you mean 'corner'"):
        gpforce.evolve(SMALL, baseline=f"{tmp_path / 'mine.py'}:corne")


def test_the_shortest_form_is_printed_and_measured_against_the_whole():
    idle = "if(2 < rank, x_u, x_w + s*z_w + 0*v) - x - v; swarm s = 0.7 then s*exp(stride); restart_growth=2"
    explanation = gpforce.explain(f"{idle}, kappa=1, speed_limit=10", settings=BOWLS, budget=400, problems=20)
    shortest = gpforce.load_force(explanation.shortest.force)
    assert (
        {"x_w", "z_w"} <= shortest.program.symbols <= {"x_w", "z_w", "s", "exp", "stride", "x", "v", *"+-*", "constant"}
    )
    assert (shortest.swarm.restart_growth, shortest.swarm.kappa) == (1, 1)
    assert explanation.shortest.low < 0.5
    assert explanation.shortest.force in str(explanation)


def test_an_explanation_says_what_it_left_out_and_keeps_brackets_whole():
    force = " + ".join(f"{n}*exp(0.1*N*(U + 2*rank*spent))*(x_g - x)" for n in range(1, 6))
    explanation = gpforce.explain(force, settings=BOWLS, budget=20, problems=2, workers=1)
    assert len(explanation.parts) == len({part.change for part in explanation.parts}) == 40
    assert all(part.change.count("(") == part.change.count(")") for part in explanation.parts)
    assert len([*variants_of(explanation.force)]) == 40 + explanation.untried > 40
    assert f"left out the {explanation.untried}" in " ".join(str(explanation).split())


def test_an_explanation_says_when_the_problem_file_has_changed(tmp_path):
    family = write_family(tmp_path)
    gpforce.evolve(**OWN | {"generations": 0}, problem=family, learned_start="none", out=tmp_path / "run", workers=1)
    assert gpforce.explain(tmp_path / "run", problems=2, workers=1).caution == ""
    with open(family.partition(".py")[0] + ".py", "a") as file:  # noqa: PTH123
        file.write("\nSCALE = 2\n")
    assert "has changed since the run" in " ".join(
        str(gpforce.explain(tmp_path / "run", problems=2, workers=1)).split()
    )


def test_a_memory_that_is_never_updated_keeps_its_first_value():
    variants = variants_of(gpforce.load_force("x_s + s*N - x - v; swarm s = d then 0.5*s + 0.1*d"))
    assert [each.force.text for each in variants if each.change == "never updated"] == [
        "x_s + s*N - x - v; swarm s = d then s"
    ]


def test_a_published_force_is_explained_on_other_classes_by_their_own_names():
    explanation = gpforce.explain("pso", settings={"classes": "grid", "dimensions": 3}, budget=30, problems=2)
    assert explanation.watched.title == "grid in 3-D"
    assert len({part.change for part in explanation.parts}) == len(explanation.parts)


def test_progress_is_measured_on_the_same_problems_throughout(tmp_path):
    run = gpforce.evolve(SMALL, generations=12, offspring="random", race=[2, 30], out=tmp_path, workers=1)
    leaders = read_rows(tmp_path, Leader)
    assert len({row.name for row in leaders}) == len({(row.name, row.beats_baseline) for row in leaders}) < len(leaders)
    assert all(row.best_fitness <= row.median_fitness for row in run.history)


def test_a_type_error_names_its_entry():
    with pytest.raises(gpforce.InputError, match=r"define\.bad: "):
        gpforce.evolve(SMALL, define={"good": "x_g - x", "bad": "x + U"})


@pytest.mark.parametrize(
    ("force", "is_biased"),
    [
        ("min(max(x_s + N*d, -5), 5) - x - v", False),
        ("if(abs(x + v) < 5, x + v, x_p) - x", False),
        ("if(5 < x + v, 0.5*(5 + x_p), if(x + v < -5, 0.5*(x_p - 5), x + v)) - x", False),
        ("if(5 < x + v, 10 - x - v, x + v) - x", False),
        ("min(max(0.9*x_s, -5), 5) - x - v", True),
        ("if(abs(x) < 4, x_p, x_s) - x", True),
        ("5 - x", True),
        ("x_low + U*(x_high - x_low) - x - v", False),
        ("x_g + 0.05*(x_high - x_low)*N - x - v", False),
        ("x_low + 0.48*(x_high - x_low) + U*(x_p - x_q) - x - v", True),
    ],
)
def test_repairing_at_the_bounds_is_no_pull_to_the_origin(force, is_biased):
    assert depends_on_origin(gpforce.load_force(force).program) == is_biased


def test_a_shrinking_swarm_is_watched_at_each_size_and_apart_from_its_local_search():
    force = "x_s + z - x - v; define descent_rate = 1; particles=20, shrink_to=0.25"
    watched = gpforce.explain(force, settings=BOWLS | {"classes": "wells"}, budget=600, problems=2).watched
    sizes = [
        watched.searchers[first.evaluations : second.evaluations].count("swarm")
        for first, second in itertools.pairwise(watched.moments)
    ]
    assert sizes == sorted(sizes, reverse=True)
    assert (sizes[0], sizes[-1]) == (20, pytest.approx(5, abs=1))
    assert set(watched.searchers) == {"swarm", "descents"}
