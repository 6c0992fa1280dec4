import dataclasses
import json
import subprocess
import sys
import types

import numba
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

import gpforce
from gpforce.evolution.common.memo import Memo
from gpforce.evolution.common.scheme import Clock, Context
from gpforce.evolution.common.settings import OFFERED, GeneralSettings
from gpforce.evolution.common.trees import seeded
from gpforce.evolution.common.verdicts import compare_ranks
from gpforce.evolution.general import estimate
from gpforce.evolution.general.breeding import Breeder, Candidate
from gpforce.evolution.general.evaluator import Evaluator
from gpforce.evolution.general.family_problems import FamilyProblems
from gpforce.evolution.general.parameters import Parameters
from gpforce.evolution.general.problem_sets import MixedProblems, SyntheticProblems
from gpforce.evolution.general.tuning import tuned
from gpforce.parallel.opening import open_workers
from gpforce.parallel.workers import Inline
from pso_core.force import FORCE_HALF_WIDTH, Force
from pso_core.language.invariance import depends_on_origin, depends_on_scale
from pso_core.language.units import units_of
from pso_core.optimizers.parts import Optimizer
from pso_core.problems.synthetic import SYNTHETIC_CLASSES, draw_instance
from pso_core.solving.outcome import Goal
from tests.core.watching import trajectory
from tests.gpforce.exporting.test_same_steps import assert_same_steps
from tests.gpforce.small import GENERAL, OWN, QUICK_FUNCTIONS, flags, write_family

SEEDS = st.integers(0, 2**32)
WITHOUT_THE_BOX = {"local_search": False, "terminals": [name for name in OFFERED if name not in ("x_low", "x_high")]}
"""The bounds do not move in these tests, and descents measure their steps by them."""


def bred_force(seed, **settings):
    """A random force, varied for a few generations."""
    breeder, forces = Breeder(GeneralSettings(**settings)), []
    with seeded(seed):
        for _ in range(6):
            forces = breeder.offspring(forces, 2)
    return forces[0].force


def run(force, shift, scale, steps=12):
    """A solve on one problem, moved and stretched inside the engine's own coordinates, with no bounds."""
    base = draw_instance("narrow", 3, np.random.default_rng(1))
    start = shift - scale * FORCE_HALF_WIDTH, shift + scale * FORCE_HALF_WIDTH
    moved = {"location": shift + scale * base.location, "matrix": base.matrix / scale, "start": start, "bounded": False}
    swarm = force.swarm.changed({"speed_limit": scale * force.swarm.speed_limit})
    optimizer, goal = Optimizer.from_force(dataclasses.replace(force, swarm=swarm)), Goal(steps * swarm.size(3))
    return (np.vstack(list(trajectory(optimizer, dataclasses.replace(base, **moved), goal, 5))) - shift) / scale


@given(SEEDS)
def test_whole_trajectories_follow_a_shift_and_a_scaling(seed):
    force = bred_force(seed, **WITHOUT_THE_BOX)
    assume(force.swarm.size(3) > 1)  # A lone particle has no spread, so its first steps are measured by the bounds.
    plain = run(force, np.zeros(3), 1.0)
    assume(pdist(plain).min() > 1e-6)  # Where a point is met twice, rounding decides whether it is an improvement.
    nudged = run(force, np.full(3, 1e-12), 1.0)
    assume(nudged.shape == plain.shape and abs(nudged - plain).max() < 1e-3)  # A singular model magnifies any rounding.
    moved, early = run(force, np.array([300.0, -70.0, 11.0]), 37.0), len(plain) // 3
    np.testing.assert_allclose(moved[:early], plain[:early], atol=1e-5)
    np.testing.assert_allclose(moved, plain, 1e-4, 1e-3)  # Each fit of the model magnifies the rounding before it.


@given(SEEDS)
def test_a_scaling_that_rounds_nothing_is_followed_exactly(seed):
    force = bred_force(seed, **WITHOUT_THE_BOX)
    small, plain = (run(force, np.zeros(3), scale, 200) for scale in (2.0**-20, 1.0))
    gaps = abs(np.diff(plain, axis=0)).max(axis=1)
    collapsed = np.append((gaps > 0) & (gaps < 1e-13), True).argmax() + 1  # From here the engine's floors may act.
    np.testing.assert_array_equal(small[:collapsed], plain[:collapsed])


def test_a_force_outside_the_grammar_does_not():
    force = gpforce.load_force("psosbtime")
    assert np.abs(run(force, np.full(3, 3.0), 1.0) - run(force, np.zeros(3), 1.0)).max() > 1


@pytest.mark.parametrize("formula", ["x", "x_s*t - x", "v*v", "v/d", "x_s + x_p - x", "U", "(x < v)*v", "v + 1"])
def test_the_grammar_refuses(formula):
    assert units_of(Force.from_text(formula).program) is None


@given(SEEDS)
def test_offspring_are_typed_and_within_the_limits(seed):
    force = bred_force(seed)
    assert Force.from_text(force.text, **force.swarm.model_dump()) == force
    assert not depends_on_origin(force.program)
    assert not depends_on_scale(force.program)
    assert force.size <= 120
    assert len(force.memories) <= 4


@pytest.mark.parametrize("seed", range(40))
def test_the_export_of_a_random_program_takes_the_engines_steps(seed):
    force = bred_force(seed, local_search=False)
    # Points that a bound has put on one plane leave the model to rounding.
    force = dataclasses.replace(force, swarm=force.swarm.changed({"boundary": "redraw"}))
    assert_same_steps(force, compared=6 * force.swarm.size(4, 400), until_repeat=True)


def test_breeding_adds_changes_and_drops_memories():
    parent = Force.from_text("x_w + s*z_w - x - v; swarm s = 1 then s*exp(stride)")
    with seeded(1):
        children = [child.force for child in Breeder(GeneralSettings()).offspring([Candidate(parent, 0)], 600)]
    assert {len(child.memories) for child in children} >= {0, 1, 2}
    assert any(child.memories and child.memories[0].update[1:] != parent.memories[0].update[1:] for child in children)
    assert any("descent_rate" in child.program.names for child in children)


def test_a_configs_own_entries_become_terminals_and_stay_as_written():
    own = {"define": {"aim": "x_e + 0.5*z"}, "memory": {"size": {"start": 1, "update": "size*exp(wins - 0.2)"}}}
    settings = GeneralSettings(terminals=("x", "v", "U"), **own)
    with seeded(1):
        breeder = Breeder(settings)
        forces = [child.force for child in breeder.offspring(breeder.offspring([], 20), 100)]
    given = settings.given_program()
    assert {one for force in forces for one in force.definitions if one.name == "aim"} == set(given.definitions)
    assert {one for force in forces for one in force.memories if one.name == "size"} == set(given.memories)


def test_candidates_are_ranked_on_each_problem_whatever_its_scale():
    """The first problem's optimum is known. On the second, two candidates tie at the end."""
    results = np.array([[[0.25, 0, 0], [-1, 5e9, 3e9]], [[0.1, 0, 0], [-1, 4e9, 3e9]], [[0.9, 0, 0], [-1, 9e9, 1e9]]])
    expected = [[0.5, 0.2 * 0.5 + 0.8 * 0.75], [0, 0.8 * 0.75], [1, 0.2]]
    np.testing.assert_allclose(MixedProblems(("bowl",), (2,), (100,), 0).errors(results), expected)


def test_no_force_is_trained_on_a_held_out_class():
    with pytest.raises(gpforce.InputError, match="held out"):
        gpforce.evolve(preset="general", classes="k_means")


@pytest.mark.parametrize("kind", SYNTHETIC_CLASSES)
@pytest.mark.parametrize("dimensions", [1, 2, 7])
def test_no_point_of_a_training_problem_is_below_its_optimum(kind, dimensions):
    rng = np.random.default_rng(dimensions)
    for instance in (draw_instance(kind, dimensions, rng) for _ in range(5)):
        assert np.abs(instance.location).max() <= FORCE_HALF_WIDTH
        assert instance.values(instance.location[None])[0] == pytest.approx(instance.optimum, abs=1e-9)
        assert instance.values(rng.uniform(-5, 5, (500, dimensions))).min() >= instance.optimum - 1e-9


def test_one_seed_gives_one_result_on_any_workers():
    assert gpforce.evolve(**GENERAL, workers=1) == gpforce.evolve(**GENERAL, workers=3)


def test_a_short_run_beats_the_constricted_swarm():
    changes = {
        "shipped_starts": False,
        "population": 40,
        "generations": 10,
        "survivors": 6,
        "race": "3,9,18",
        "test_problems": 60,
    }
    run = gpforce.evolve(**GENERAL | changes | QUICK_FUNCTIONS | {"budget": 1500, "validation_problems": 40}, workers=1)
    assert "better than kpso" in run.verdict.partition(";")[0]
    assert units_of(run.force.program) is not None


def test_tuning_mends_a_bad_constant():
    problem_set = SyntheticProblems(("bowl",), (5,), (300,), 0)
    force = Force.from_text("x_e + 0.6*z - x - v", kappa=1, speed_limit=10, particles=20)
    with open_workers(1, python_objective=False) as workers:
        evaluator = Evaluator(problem_set, Context(workers, Clock(None), Memo(None), lambda _: None))
        better = tuned(Parameters(force), evaluator, seed=1, rounds=15, problems=6, until=1.0)
        before, after = evaluator.results([force, better], [(99, index) for index in range(30)]).mean(axis=(1, 2))
    assert after < before - 0.1


def test_verdicts_are_plain():
    own = np.arange(30.0)
    rivals = {"weak": own + 1, "twin": own.copy(), "strong": own - 1, "broken": np.full(30, np.inf)}
    expected = "The evolved force is better than weak and broken; not clearly different from twin; worse than strong"
    expected += " (at the 1% level)."
    assert compare_ranks("", own, rivals).verdict == expected
    p_values = [row.p_value for row in compare_ranks("", own, rivals).rows[1:3]]
    assert p_values == pytest.approx([4 * 2 * 0.5**30, 1])


@numba.njit
def compiled_ridge(x, centre):
    return abs(x[0] - centre[0]) + 9 * abs(x[1] - centre[1])


def ridge(x, centre):
    return abs(x[0] - centre[0]) + 9 * abs(x[1] - centre[1])


def test_plain_vectorized_and_compiled_objectives_give_one_result():
    def family(fun, vectorized=False):
        return lambda rng: gpforce.Problem(fun, [(0, 1), (0, 1e3)], vectorized=vectorized, args=(rng.random(2),))

    runs = [
        gpforce.evolve(**OWN, problem=make) for make in (family(ridge), family(ridge, True), family(compiled_ridge))
    ]
    assert runs[0].force == runs[1].force == runs[2].force
    assert runs[0].comparison == runs[1].comparison == runs[2].comparison


def test_only_the_order_of_a_instances_values_counts():
    def family(is_scaled):
        def make(rng):
            centre, height = rng.random(2), 2.0 ** (rng.integers(-40, 40) * is_scaled)
            return gpforce.Problem(lambda x: height * ridge(x, centre), [(0, 1)] * 2)

        return make

    assert gpforce.evolve(**OWN, problem=family(True)).history == gpforce.evolve(**OWN, problem=family(False)).history


def test_too_few_problems_give_no_verdict():
    assert compare_ranks("", np.zeros(5), {"kpso": np.ones(5)}).verdict.startswith("Too few problems")


def test_a_run_that_had_no_time_says_so_and_has_a_report(run_gpforce, tmp_path):
    family = write_family(tmp_path, "time.sleep(0.01)")
    verdict = run_gpforce("evolve", "--problem", family, "--budget", 20, "--time-limit", 0.001, "--out", "run").stdout
    assert "not yet evolved. No time was left to test" in " ".join(verdict.split())
    run_gpforce("report", "run")
    assert "not yet evolved" in (tmp_path / "run/report.html").read_text(encoding="utf-8")


def test_an_objective_that_is_never_finite_stops_the_run(tmp_path):
    with pytest.raises(gpforce.RunError, match="no finite value"):
        gpforce.evolve(**OWN, problem=write_family(tmp_path, "return np.nan"))


def test_a_family_may_print_and_cache_its_numba_functions(run_gpforce, tmp_path):
    lines = "import gpforce, numba", "print('loading')", "@numba.njit(cache=True)", "def f(x): return x @ x"
    maker = "def make(rng): return gpforce.Problem(f, [(-1, rng.uniform(1, 2))] * 2)"
    (tmp_path / "mine.py").write_text("\n".join([*lines, maker]))
    assert json.loads(run_gpforce("evolve", "--problem", "mine.py", *flags(OWN), "--json").stdout)["force"]
    subprocess.run([sys.executable, "-c", "import mine, numpy; mine.f(numpy.ones(2))"], cwd=tmp_path, check=True)


def test_the_command_estimates_and_compares(run_gpforce, tmp_path):
    done = run_gpforce("evolve", "--problem", write_family(tmp_path), *flags(OWN | {"learned_start": "none"}), "--json")
    result = json.loads(done.stdout)
    assert done.stderr.index("Estimated time") < done.stderr.index("Evolving")
    assert [row["name"] for row in result["comparison"]][:4] == ["evolved", "kpso", "de", "flagship2"]
    assert "Too few problems" in result["verdict"]  # Six instances can show nothing at p < 0.01.


@pytest.mark.parametrize("stalled_call", [0, 1, 30, 200])
def test_one_stall_does_not_change_the_estimate(monkeypatch, stalled_call):
    costs = []

    def fun(x):
        costs.append(60 if len(costs) == stalled_call else 0.001)
        return x @ x

    monkeypatch.setattr(estimate, "time", types.SimpleNamespace(perf_counter=lambda: sum(costs)))
    family = types.SimpleNamespace(member=lambda _: gpforce.Problem(fun, [(-1, 2)] * 3), is_built_in=False, replies="")
    assert estimate.estimated_seconds(FamilyProblems(family, 500), 40, Inline()) == pytest.approx(0.001 * 500 * 40)


@pytest.mark.parametrize(("held_back", "has_local_search"), [(0, True), (9, False)])
def test_local_search_waits_for_the_swarm_generations(held_back, has_local_search):
    run = gpforce.evolve(**GENERAL | {"population": 40, "swarm_generations": held_back, "shipped_starts": False})
    bred = [generation.best_force for generation in run.history] + [run.force.text]
    assert any("_rate =" in text or "probe =" in text for text in bred) == has_local_search
